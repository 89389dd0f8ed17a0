package contraction

import (
	"math"

	"github.com/superstep-graph/superstep/internal/base/minheap"
)

// How many arcs a witness search may follow for each neighbour that it looks for: when it estimates the importance of
// a vertex, and when that is contracted. One that gives up early only adds a needless shortcut.
const estimateArcs, contractArcs = 24, 400

// witnessSearch is one thread's search for walks that make a shortcut needless. It is Dijkstra's algorithm, cut off
// by cost and by the number of arcs.
type witnessSearch struct {
	*contraction
	marks []mark
	// search numbers the searches, so that marks need no clearing.
	search uint32
	queue  minheap.Heap
	found  []shortcut
	work   int64
	_      [64]byte
}

// mark is what the searches know of a vertex.
type mark struct {
	cost float64
	// reached and wanted are numbers of searches.
	reached, wanted uint32
	// enough is the cost at which a wanted vertex needs no shortcut.
	enough float64
}

// importance weighs what the contraction of a vertex would add against what it would remove. Depth
// spreads the early vertices evenly over the graph.
func (w *witnessSearch) importance(v uint32) float32 {
	if len(w.in[v])*len(w.out[v]) > maxPairs {
		return float32(math.Inf(1))
	}
	arcs := len(w.in[v]) + len(w.out[v])
	edges := float32(1)
	added := float32(0)
	shortcuts := w.shortcuts(v, estimateArcs)
	if len(shortcuts) > maxGrowth*arcs {
		return float32(math.Inf(1))
	}
	for _, list := range [][]arc{w.in[v], w.out[v]} {
		for _, a := range list {
			edges += float32(a.edges)
		}
	}
	for _, s := range shortcuts {
		added += float32(s.edges)
	}
	return float32(w.depth[v])/4 + float32(2*len(shortcuts))/float32(arcs+1) + added/edges
}

// shortcuts returns those that must replace a vertex, in a slice that the next call uses again.
func (w *witnessSearch) shortcuts(v uint32, arcsPerTarget int) []shortcut {
	w.found = w.found[:0]
	for _, first := range w.in[v] {
		w.explore(v, first, arcsPerTarget*len(w.out[v]))
		for _, second := range w.out[v] {
			if w.marks[second.end].wanted == w.search {
				edges := uint32(min(uint64(first.edges)+uint64(second.edges), math.MaxUint32))
				w.found = append(w.found, shortcut{first.end, arc{second.end, v, edges, first.weight + second.weight}})
			}
		}
	}
	return w.found
}

// explore leaves wanted the successors of v to which it finds no way from a predecessor that is as
// cheap as the one through v, and avoids all vertices of this round.
func (w *witnessSearch) explore(v uint32, first arc, budget int) {
	w.search++
	if w.search == 1 || w.search == 0 {
		w.marks = make([]mark, len(w.out))
		w.search = 1
	}
	missing, limit := 0, 0.0
	for _, second := range w.out[v] {
		if m := &w.marks[second.end]; second.end != first.end {
			m.wanted = w.search
			m.enough = first.weight + second.weight
			missing++
			limit = max(limit, m.enough)
		}
	}
	w.queue = w.queue[:0]
	w.marks[first.end].cost = 0
	w.marks[first.end].reached = w.search
	w.queue.Push(0, uint64(first.end))
	for missing > 0 && budget > 0 && len(w.queue) > 0 {
		top := w.queue.Pop()
		if top.Cost() > w.marks[top.Value].cost {
			continue
		}
		arcs := w.out[top.Value]
		arcs = arcs[:min(len(arcs), maxPairs)]
		budget -= len(arcs)
		w.work += int64(len(arcs))
		for _, a := range arcs {
			cost := top.Cost() + a.weight
			m := &w.marks[a.end]
			if cost > limit || m.reached == w.search && cost >= m.cost || a.end == v || w.contracting.Has(a.end) {
				continue
			}
			m.cost, m.reached = cost, w.search
			if m.wanted == w.search && cost <= m.enough {
				m.wanted = 0
				missing--
			}
			w.queue.Push(cost, uint64(a.end))
		}
	}
}
