package bind

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/base/suggest"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
)

// unknown stands for a label that no vertex has, if its name would be mistaken for product.NoLabel.
const unknown = "\x00"

// VertexLabels returns how the graph spells each wanted label, and warns of those that no vertex has. It is a phase,
// since each partition knows only the labels of its own vertices.
func VertexLabels(d *pregel.Driver, warn func(string), wanted []string) (spelling func(string) string, err error) {
	totals, err := pregel.RunPartitions(d, "labels", labelSearch(wanted))
	if err != nil {
		return nil, err
	}
	found := labelsFound.Get(totals)
	missing := slices.DeleteFunc(slices.Clone(wanted), func(label string) bool {
		_, ok := firstKnown(labelSpellings(label), isAmong(found))
		return ok
	})
	suggest.Warn(warn, "no vertex has the label", missing, slices.Values(found))
	return func(label string) string {
		if label == product.NoLabel {
			return unknown
		}
		spelling, _ := firstKnown(labelSpellings(label), isAmong(found))
		return spelling
	}, nil
}

// isAmong returns the test for membership in a sorted list.
func isAmong(labels []string) func(string) bool {
	return func(label string) bool {
		_, ok := slices.BinarySearch(labels, label)
		return ok
	}
}

// labelSearch is the program that finds which spellings of some labels the vertices have. For a label without any,
// it finds some that are spelled much like it.
type labelSearch []string

var labelsFound = pregel.NewAggregator(pregel.Combine(func(a, b []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}))

func (labelSearch) Globals() []pregel.Global { return []pregel.Global{labelsFound} }

func (wanted labelSearch) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	known := slices.Sorted(slices.Values(p.LabelNames()))
	known = slices.DeleteFunc(known, func(label string) bool { return label == product.NoLabel })
	isKnown := isAmong(known)
	var found []string
	guesses := 0
	for _, label := range wanted {
		before := len(found)
		for _, spelling := range labelSpellings(label) {
			if isKnown(spelling) {
				found = append(found, spelling)
			}
		}
		if len(found) == before && guesses < suggest.MaxWarnings {
			found = append(found, suggest.Nearest(label, slices.Values(known))...)
			guesses++
		}
	}
	slices.Sort(found)
	labelsFound.Add(p, found)
}
