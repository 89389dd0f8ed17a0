package partition

import (
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/pregel"
)

// Quality describes a partition.
type Quality struct {
	Parts int
	// CrossEdges counts the edges whose ends are in different parts, and CrossWeight adds up their weights.
	CrossEdges  int64
	CrossWeight float64
	// InputNodes counts the vertices that have an in-edge from another part.
	InputNodes int64
	// Balance is the size of the largest part over the mean size, in vertices. The best is 1.
	Balance float64
}

// Measure returns the quality of an assignment of vertices to parts. If parts is 0, their number is
// the highest in use plus one.
func Measure(assignment *pregel.Values[int], parts int) pregel.Job[Quality] {
	return func(d *pregel.Driver) (Quality, error) {
		limit := MaxParts
		if parts != 0 {
			limit = parts
		}
		if err := checkParts(limit); err != nil {
			return Quality{}, err
		}
		ghostParts, err := pregel.GhostValues(d, "measure", valueIn(assignment))
		if err != nil {
			return Quality{}, err
		}
		totals, err := pregel.RunPartitions(d, "measure", measuring{assignment, ghostParts, limit})
		if err != nil {
			return Quality{}, err
		}
		sizes := partSizes.Get(totals)
		q := Quality{max(parts, len(sizes), 1), crossEdges.Get(totals), crossWeight.Get(totals), inputNodes.Get(totals), 1}
		if len(sizes) > 0 {
			q.Balance = float64(slices.Max(sizes)) * float64(q.Parts) / float64(d.NumVertices())
		}
		return q, nil
	}
}

var (
	crossEdges  = pregel.NewAggregator(pregel.Sum[int64]())
	crossWeight = pregel.NewAggregator(pregel.Sum[float64]())
	inputNodes  = pregel.NewAggregator(pregel.Sum[int64]())
	partSizes   = pregel.NewAggregator(pregel.Combine(func(a, b []int64) []int64 {
		sum := make([]int64, max(len(a), len(b)))
		copy(sum, a)
		for part, size := range b {
			sum[part] += size
		}
		return sum
	}))
)

// measuring counts each cross edge at its target, in one pass over the in-edges.
type measuring struct {
	assignment *pregel.Values[int]
	ghostParts *pregel.Ghosts[int]
	limit      int
}

func (measuring) Globals() []pregel.Global {
	return []pregel.Global{crossEdges, crossWeight, inputNodes, partSizes}
}

func (m measuring) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	parts := withGhosts(p.Thread, m.assignment, m.ghostParts)
	in := p.Select(pregel.In())
	var q Quality
	var sizes []int64
	for _, v := range ownVertices(p.Thread) {
		own, before := parts[v], q.CrossEdges
		if own < 0 || own >= m.limit {
			p.Fail(fmt.Errorf("the vertex %q is in part %d, which is not from 0 to %d", p.Name(v), own, m.limit-1))
			return
		}
		for len(sizes) <= own {
			sizes = append(sizes, 0)
		}
		sizes[own]++
		for e := range p.Edges(v, in) {
			if parts[e.Neighbor] != own {
				q.CrossEdges++
				q.CrossWeight += e.Weight
			}
		}
		q.InputNodes += min(q.CrossEdges-before, 1)
	}
	crossEdges.Add(p, q.CrossEdges)
	crossWeight.Add(p, q.CrossWeight)
	inputNodes.Add(p, q.InputNodes)
	partSizes.Add(p, sizes)
}
