package swrp

import (
	"fmt"
	"maps"
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/selectwhere/syntax"
	"github.com/superstep-graph/superstep/internal/query/bind"
	"github.com/superstep-graph/superstep/pregel"
)

// fallBackToBareLabels makes the query look for iri where it says <iri> and the input has only that.
// It is compiled again, because rules for two spellings have become rules for one label.
func (r *run) fallBackToBareLabels(viewed bool) error {
	parsed, err := syntax.Parse(r.Text, r.namespaces())
	if err != nil {
		return err
	}
	sought, built := syntax.Labels(parsed)
	bare, err := bind.Respellings(r.driver, sought, func(labels []string) (map[string]bool, error) {
		return r.presentLabels(labels, viewed)
	})
	if err != nil {
		return err
	}
	spellings := map[string][]string{}
	for label, spelling := range bare {
		spellings[label] = []string{spelling}
		if built[label] {
			spellings[label] = append(spellings[label], label)
		}
	}
	if len(spellings) == 0 {
		return nil
	}
	if err := syntax.Respell(parsed, spellings); err != nil {
		return err
	}
	respelled := r.Query
	respelled.Text = parsed.String()
	respelled.Base = ""
	c, err := respelled.compile()
	if err != nil {
		return fmt.Errorf("with its IRIs spelled as in the graph, the query fails at %w", err)
	}
	r.spec = c.planned
	r.alphabet = newAlphabet(r.driver.Local(), c.planned.Labels)
	return nil
}

// presentLabels tells which of some labels the input has, or its rooted view.
func (r *run) presentLabels(labels []string, viewed bool) (map[string]bool, error) {
	present := map[string]bool{}
	for _, label := range labels {
		_, present[label] = r.driver.EdgeLabel(label)
	}
	if !viewed || len(labels) == 0 {
		return present, nil
	}
	totals, err := pregel.RunPartitions(r.driver, rootPhase, textFinder{r.driver.PropertyNames(), present})
	if err != nil {
		return nil, err
	}
	for _, text := range foundTexts.Get(totals) {
		present[text] = true
	}
	return present, nil
}

// textFinder looks for the keys of wanted among the texts that the rooted view turns into labels.
type textFinder struct {
	properties []string
	wanted     map[string]bool
}

var foundTexts = pregel.NewAggregator(pregel.Concat[string]())

func (textFinder) Globals() []pregel.Global { return []pregel.Global{foundTexts} }

func (f textFinder) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	found := map[string]bool{}
	see := func(text string) {
		if _, ok := f.wanted[text]; ok {
			found[text] = true
		}
	}
	visitTexts(p.Thread, f.properties, see, see)
	foundTexts.Add(p, slices.Collect(maps.Keys(found)))
	p.Halt()
}
