package store

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func drawFilter(t *rapid.T, c *Catalog) Filter {
	labels := append(c.LabelNames(), "absent")
	f := Filter{Backward: rapid.Bool().Draw(t, "backward"), Only: rapid.Bool().Draw(t, "only"),
		Distinct: rapid.Bool().Draw(t, "distinct")}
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
	wantGathered(t, p, s, scratch)
}

func wantGathered(t fataler, p *Part, s *Selection, scratch *Scratch) {
	var all []uint32
	for v := range uint32(p.Len()) {
		all = append(all, v)
	}
	for _, size := range []int{1, 3, MaxGathered} {
		for vertices := range slices.Chunk(all, size) {
			got := make([][]uint32, len(vertices))
			s.Gather(vertices, scratch, func(neighbors []uint32, owners []uint8) bool {
				for i, w := range neighbors {
					got[owners[i]] = append(got[owners[i]], w)
				}
				return true
			})
			for i, v := range vertices {
				wantEqual(t, "Gather", slices.Sorted(slices.Values(got[i])),
					slices.Sorted(slices.Values(s.Neighbors(v, scratch))))
			}
		}
	}
}

func TestGatherListsOfEveryLength(t *testing.T) {
	lengths := []int{
		0, 1, tinyList, tinyList + 1, shortList + 1, pieceLength, pieceLength + 1, 3 * pieceLength, minEdgesToWarm,
	}
	// A full piece of the longest lists that are copied, and last a list that ends the array.
	lengths = slices.Concat(slices.Repeat([]int{shortList}, MaxGathered), lengths, []int{2})
	p := &Part{Catalog: &Catalog{Labels: []LabelCounts{{Name: "p"}}}}
	p.Out.Start = []uint32{0}
	p.Names.Ends = make([]uint64, len(lengths))
	for _, length := range lengths {
		for i := range length {
			p.Out.Neighbors = append(p.Out.Neighbors, uint32(i*len(lengths)/length))
		}
		p.Out.Start = append(p.Out.Start, uint32(len(p.Out.Neighbors)))
	}
	p.Out.Index(make([]uint32, len(p.Out.Neighbors)), 1)
	wantEqual(t, "Len", []int{p.Len()}, []int{len(lengths)})
	s := p.Select(Filter{})
	calls := 0
	wantGathered(t, p, s, new(Scratch))
	if s.Gather([]uint32{0, MaxGathered + 7}, new(Scratch), func([]uint32, []uint8) bool {
		calls++
		return false
	}) || calls != 1 {
		t.Errorf("went on for %d calls after being stopped", calls)
	}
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
