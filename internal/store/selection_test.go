package store

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func drawFilter(t *rapid.T, c *Catalog) Filter {
	labels := append(c.LabelNames(), "absent")
	f := Filter{Backward: rapid.Bool().Draw(t, "backward"), Only: rapid.Bool().Draw(t, "only"), Distinct: rapid.Bool().Draw(t, "distinct")}
	// A shuffle reaches the rare labels as often as the frequent ones.
	count := min(len(labels), rapid.SampledFrom([]int{0, 1, 1, 2, 5, 40, 100}).Draw(t, "count"))
	f.Labels = rapid.Permutation(labels).Draw(t, "labels")[:count]
	if rapid.Bool().Draw(t, "repeated") {
		f.Labels = append(f.Labels, f.Labels...)
	}
	return f
}

func (f Filter) passes(label string) bool { return slices.Contains(f.Labels, label) == f.Only }

func wantSelection(t fataler, p *Part, f Filter, scratch *Scratch) {
	s := p.Select(f)
	var owners []uint32
	for v := range uint32(p.Len()) {
		edges := slices.DeleteFunc(slices.Collect(p.Side(f.Backward).Edges(v)), func(e Edge) bool {
			return !f.passes(p.Catalog.Labels[e.Label].Name)
		})
		var neighbors []uint32
		for _, e := range edges {
			if !f.Distinct || !slices.Contains(neighbors, e.Neighbor) {
				neighbors = append(neighbors, e.Neighbor)
			}
		}
		wantEqual(t, "EdgesOf", slices.Collect(s.EdgesOf(v)), edges)
		wantEqual(t, "Neighbors", s.Neighbors(v, scratch), neighbors)
		wantEqual(t, "Degree", []int{s.Degree(v, scratch)}, []int{len(neighbors)})
		if whole := s.Whole(); whole != nil {
			wantEqual(t, "Whole", whole.All(v), neighbors)
		}
		if len(edges) > 0 {
			owners = append(owners, v)
			wantEqual(t, "MayHave", []bool{s.MayHave(v)}, []bool{true})
		}
	}
	wantEqual(t, "Owners", s.Owners(), owners)
}

func TestSelectionAgreesWithFilteringEachEdge(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := drawModel(t)
		whole := m.build(t)
		parts := append(mustSplit(t, whole, 2), whole)
		var scratch Scratch
		for range 8 {
			f := drawFilter(t, whole.Catalog)
			passing := slices.DeleteFunc(slices.Clone(m.arcs), func(a arc) bool { return !f.passes(a.label) })
			for _, p := range parts {
				wantSelection(t, p, f, &scratch)
				wantEqual(t, "Edges", []int64{p.Select(f).Edges()}, []int64{int64(len(passing))})
			}
		}
		wantEdges(t, whole, m.arcs)
	})
}

func TestUnion(t *testing.T) {
	set := func(list []uint32) []uint32 { return slices.Compact(slices.Sorted(slices.Values(list))) }
	lists := rapid.Map(rapid.SliceOf(rapid.Uint32Range(0, 20)), set)
	rapid.Check(t, func(t *rapid.T) {
		a, b := lists.Draw(t, "a"), lists.Draw(t, "b")
		wantEqual(t, "Union", Union(a, b), set(slices.Concat(a, b)))
	})
}
