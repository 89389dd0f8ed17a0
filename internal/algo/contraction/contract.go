// Package contraction builds and searches contraction hierarchies (Geisberger, Sanders, Schultes and Delling, 2008).
//
// Vertices are contracted, which takes them out of the graph, the least important first. The position of a vertex
// in that order is its rank. Shortcuts keep the costs among the vertices that are left, and an arc is an edge or a
// shortcut. For example, to contract v in
//
//	u -2-> v -3-> w
//
// adds the shortcut u -5-> w, unless there is a witness: a walk from u to w that avoids v and costs at most 5.
//
// So between any two vertices some cheapest walk first goes up in rank and then down, and a search needs only such
// arcs. On a road map those are few. Vertices that would need too many shortcuts stay as the core, at the top.
package contraction

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/base/parallel"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

const (
	// A vertex stays in the core if it joins more pairs of neighbours than this, or would need over
	// maxGrowth shortcuts for each arc that goes with it.
	maxPairs  = 1 << 14
	maxGrowth = 4
	// Contraction ends once its searches have followed this many arcs for each vertex and edge of the
	// graph, which is several times what a road map needs.
	workPerElement = 4000
)

var (
	errNegative = errors.New("the graph has a negative weight, but a hierarchy needs them to be zero or more")
	errTooLarge = errors.New("the hierarchy is beyond the limit of 4,000,000,000 arcs, " +
		"or a shortcut beyond the largest weight")
)

// Hierarchy is what Contract builds and a Sweeper searches.
type Hierarchy = store.Hierarchy

type arc struct {
	// middle is the vertex that a shortcut passes, or store.NoMiddle.
	end, middle uint32
	// edges counts those that it stands for.
	edges  uint32
	weight float64
}

// shortcut is an arc out of a vertex.
type shortcut struct {
	from uint32
	arc
}

// contraction works in rounds. Each contracts in parallel the vertices that are less important than all their
// neighbours, so no two are adjacent. The result does not depend on the threads. The time is linear in the size of
// the graph only because workPerElement bounds it.
type contraction struct {
	// out and in have the arcs among the vertices that are left. A contracted vertex keeps its last ones.
	out, in [][]arc
	// importance is +Inf for a vertex that is too costly to contract.
	importance []float32
	// depth is the longest chain of contracted vertices below each.
	depth []uint32
	// contracting has the vertices of this round, and stale those whose neighbours have changed.
	contracting, stale bitset.Set
	// left has the vertices that are not contracted, and order the others by rank.
	left, order []uint32
	searchers   []*witnessSearch
}

// Contract returns the hierarchy of a whole graph. progress is told how many vertices are done.
func Contract(ctx context.Context, p *store.Part, threads int, progress func(done int64)) (*Hierarchy, error) {
	if p.Catalog.Negative {
		return nil, errNegative
	}
	c := newContraction(p, parallel.Threads(threads))
	budget := workPerElement * int64(p.Len()+len(p.Out.Neighbors))
	for changed := slices.Clone(c.left); c.work() < budget; {
		c.each(ctx, changed, func(w *witnessSearch, i int) { c.importance[changed[i]] = w.importance(changed[i]) })
		round := c.choose()
		shortcuts := make([][]shortcut, len(round))
		c.each(ctx, round, func(w *witnessSearch, i int) {
			shortcuts[i] = slices.Clone(w.shortcuts(round[i], contractArcs))
		})
		if err := context.Cause(ctx); err != nil {
			return nil, err
		} else if len(round) == 0 {
			break
		}
		changed = c.remove(round)
		if err := c.add(ctx, shortcuts); err != nil {
			return nil, err
		}
		progress(int64(len(c.order)))
	}
	return c.finish()
}

func newContraction(p *store.Part, threads int) *contraction {
	n := p.Len()
	c := &contraction{
		out: arcsOf(&p.Out, n), in: arcsOf(&p.In, n), importance: make([]float32, n), depth: make([]uint32, n),
		contracting: bitset.New(n), stale: bitset.New(n), left: make([]uint32, n),
	}
	for v := range c.left {
		c.left[v] = uint32(v)
	}
	for range threads {
		c.searchers = append(c.searchers, &witnessSearch{contraction: c})
	}
	return c
}

// arcsOf keeps the lightest of repeated edges, and no loops.
func arcsOf(side *store.Adjacency, vertices int) [][]arc {
	lists := make([][]arc, vertices)
	all := make([]arc, len(side.Neighbors))
	for v := range uint32(vertices) {
		list := all[side.Start[v]:side.Start[v]:side.Start[v+1]]
		for at := side.Start[v]; at < side.Start[v+1]; at++ {
			if side.Neighbors[at] != v {
				weight := math.Abs(side.Weight(at)) // -0 becomes 0.
				list = append(list, arc{side.Neighbors[at], store.NoMiddle, 1, weight})
			}
		}
		slices.SortFunc(list, func(a, b arc) int {
			return cmp.Or(cmp.Compare(a.end, b.end), cmp.Compare(a.weight, b.weight))
		})
		lists[v] = slices.CompactFunc(list, func(a, b arc) bool { return a.end == b.end })
	}
	return lists
}

func (c *contraction) work() (sum int64) {
	for _, w := range c.searchers {
		sum += w.work
	}
	return sum
}

func (c *contraction) each(ctx context.Context, vertices []uint32, body func(w *witnessSearch, i int)) {
	parallel.For(len(c.searchers), len(vertices), min(len(vertices)/64+1, 256), func(thread, lo, hi int) {
		for i := lo; i < hi && ctx.Err() == nil; i++ {
			body(c.searchers[thread], i)
		}
	})
}

// precedes breaks ties by a hash, so that a long chain loses many vertices in each round.
func (c *contraction) precedes(v, w uint32) bool {
	const odd = 0x9e3779b1
	return c.importance[v] < c.importance[w] || c.importance[v] == c.importance[w] && v*odd < w*odd
}

// choose returns the vertices of the next round.
func (c *contraction) choose() (round []uint32) {
	for _, v := range c.left {
		yields := func(a arc) bool { return c.precedes(a.end, v) }
		canContract := c.importance[v] < math.MaxFloat32
		if canContract && !slices.ContainsFunc(c.out[v], yields) && !slices.ContainsFunc(c.in[v], yields) {
			round = append(round, v)
			c.contracting.Add(v)
		}
	}
	return round
}

// remove takes the vertices of a round out of the graph, and returns their neighbours.
func (c *contraction) remove(round []uint32) (changed []uint32) {
	for _, v := range round {
		for _, arcs := range [][]arc{c.out[v], c.in[v]} {
			for _, a := range arcs {
				c.depth[a.end] = max(c.depth[a.end], c.depth[v]+1)
				c.stale.Add(a.end)
			}
		}
	}
	changed = slices.Collect(c.stale.All())
	clear(c.stale)
	gone := func(a arc) bool { return c.contracting.Has(a.end) }
	for _, v := range changed {
		c.out[v] = slices.DeleteFunc(c.out[v], gone)
		c.in[v] = slices.DeleteFunc(c.in[v], gone)
	}
	c.order = append(c.order, round...)
	c.left = slices.DeleteFunc(c.left, c.contracting.Has)
	return changed
}

// add can take long, since each shortcut to or from a hub moves much of its list.
func (c *contraction) add(ctx context.Context, shortcuts [][]shortcut) error {
	for _, some := range shortcuts {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		for _, s := range some {
			c.out[s.from] = withArc(c.out[s.from], s.arc)
			c.in[s.end] = withArc(c.in[s.end], arc{s.from, s.middle, s.edges, s.weight})
		}
	}
	return nil
}

// withArc keeps a list in the order of its ends, with the lightest arc to each.
func withArc(arcs []arc, a arc) []arc {
	at, found := slices.BinarySearchFunc(arcs, a.end, func(b arc, end uint32) int { return cmp.Compare(b.end, end) })
	if !found {
		return slices.Insert(arcs, at, a)
	} else if a.weight < arcs[at].weight {
		arcs[at] = a
	}
	return arcs
}

// finish renumbers the vertices by rank. The core keeps all its arcs as upward ones.
func (c *contraction) finish() (h *store.Hierarchy, err error) {
	h = &store.Hierarchy{
		Slots: slices.Concat(c.order, c.left),
		Ranks: make([]uint32, len(c.out)),
		Core:  []uint32{uint32(len(c.order))},
	}
	for rank, v := range h.Slots {
		h.Ranks[v] = uint32(rank)
	}
	for _, v := range c.left {
		c.in[v] = nil
	}
	h.Up, err = flatten(h, c.out)
	if err == nil {
		h.Down, err = flatten(h, c.in)
	}
	return h, err
}

func flatten(h *store.Hierarchy, lists [][]arc) (flat store.Arcs, err error) {
	for _, v := range h.Slots {
		flat.Start = append(flat.Start, uint32(len(flat.Ends)))
		for _, a := range lists[v] {
			if a.middle != store.NoMiddle {
				a.middle = h.Ranks[a.middle]
			}
			flat.Ends = append(flat.Ends, h.Ranks[a.end])
			if math.IsInf(a.weight, 0) || int64(len(flat.Ends)) > store.MaxEdges {
				return flat, errTooLarge
			}
			flat.Weights = append(flat.Weights, a.weight)
			flat.Middles = append(flat.Middles, a.middle)
		}
	}
	flat.Start = append(flat.Start, uint32(len(flat.Ends)))
	return flat, nil
}
