// Package bind matches the labels that a query names with those that the vertices have, in all partitions.
package bind

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/base/suggest"
	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel"
)

const (
	// None is what a vertex without labels spells. Each negated list must exclude it.
	None = ""
	// unknown stands for a label that no vertex has, if its name would be mistaken for None.
	unknown = "\x00"
)

// Resolve is a phase. It returns how the graph spells each wanted label, and warns of those that no vertex has.
func Resolve(d *pregel.Driver, wanted []string, warn func(string)) (spelling func(label string) string, err error) {
	totals, err := pregel.RunPartitions(d, "labels", labelCensus{derived.PartOf(d), wanted})
	if err != nil {
		return nil, err
	}
	census := labelsFound.Get(totals)
	find := func(label string) (string, bool) {
		for _, spelling := range []string{label, pathexpr.WithoutBrackets(label)} {
			if _, ok := slices.BinarySearch(census, spelling); ok {
				return spelling, true
			}
		}
		if label == None {
			return unknown, false
		}
		return label, false
	}
	missing := slices.DeleteFunc(slices.Clone(wanted), func(label string) bool { _, ok := find(label); return ok })
	suggest.Warn(warn, "no vertex has the label", missing, slices.Values(census))
	return func(label string) string {
		spelling, _ := find(label)
		return spelling
	}, nil
}

// labelCensus finds which of the wanted labels the vertices have, and some that are spelled much like the others.
type labelCensus struct {
	part   *store.Part
	wanted []string
}

var labelsFound = pregel.NewAggregator(pregel.Combine(func(a, b []string) []string {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}))

func (labelCensus) Globals() []pregel.Global { return []pregel.Global{labelsFound} }

func (c labelCensus) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	known := slices.DeleteFunc(slices.Sorted(slices.Values(c.part.LabelNames)), func(label string) bool { return label == None })
	var found []string
	guesses := 0
	for _, label := range c.wanted {
		before := len(found)
		for _, spelling := range []string{label, pathexpr.WithoutBrackets(label)} {
			if _, ok := slices.BinarySearch(known, spelling); ok {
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
