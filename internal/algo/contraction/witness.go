package contraction

import (
	"math"

	"github.com/superstep-graph/superstep/internal/base/minheap"
)

// How many arcs a search for witnesses may follow, for each neighbour that it looks for. One that gives
// up early only adds a needless shortcut.
const hasty, thorough = 24, 400

// witnesses is one thread's search for walks that make a shortcut needless.
type witnesses struct {
	*contraction
	marks []mark
	// search numbers the searches, so that marks need no clearing.
	search uint32
	open   minheap.Heap
	found  []shortcut
	work   int64
	_      [64]byte
}

type mark struct {
	cost float64
	// reached and wanted are numbers of searches.
	reached, wanted uint32
	// enough is the cost at which a wanted vertex needs no shortcut.
	enough float64
}

// importance weighs what the contraction of a vertex would add against what it would remove. Depth
// spreads the early vertices evenly over the graph.
func (w *witnesses) importance(v uint32) float32 {
	if len(w.in[v])*len(w.out[v]) > maxPairs {
		return float32(math.Inf(1))
	}
	arcs := len(w.in[v]) + len(w.out[v])
	edges := float32(1)
	added := float32(0)
	shortcuts := w.shortcuts(v, hasty)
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
func (w *witnesses) shortcuts(v uint32, patience int) []shortcut {
	w.found = w.found[:0]
	for _, first := range w.in[v] {
		w.explore(v, first, patience*len(w.out[v]))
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
// cheap as the one through v, and avoids all vertices that are leaving.
func (w *witnesses) explore(v uint32, first arc, budget int) {
	w.search++
	if w.search == 1 || w.search == 0 {
		w.marks = make([]mark, len(w.out))
		w.search = 1
	}
	missing, limit := 0, 0.0
	for _, second := range w.out[v] {
		if m := &w.marks[second.end]; second.end != first.end {
			m.wanted, m.enough = w.search, first.weight+second.weight
			missing, limit = missing+1, max(limit, m.enough)
		}
	}
	w.open = w.open[:0]
	w.marks[first.end].cost = 0
	w.marks[first.end].reached = w.search
	w.open.Push(0, uint64(first.end))
	for missing > 0 && budget > 0 && len(w.open) > 0 {
		top := w.open.Pop()
		if top.Cost() > w.marks[top.Value].cost {
			continue
		}
		arcs := w.out[top.Value]
		arcs = arcs[:min(len(arcs), maxPairs)]
		budget, w.work = budget-len(arcs), w.work+int64(len(arcs))
		for _, a := range arcs {
			cost := top.Cost() + a.weight
			m := &w.marks[a.end]
			if cost > limit || m.reached == w.search && cost >= m.cost || a.end == v || w.leaving.Has(a.end) {
				continue
			}
			m.cost, m.reached = cost, w.search
			if m.wanted == w.search && cost <= m.enough {
				m.wanted, missing = 0, missing-1
			}
			w.open.Push(cost, uint64(a.end))
		}
	}
}
