package join

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// list is the neighbours of one vertex along a step, ascending and without repeats.
type list struct {
	// of is the vertex plus one.
	of       pregel.Slot
	vertices []pregel.Slot
	// common is room for an intersection.
	common []pregel.Slot
}

func selectorOf(e *pathexpr.Expr) pregel.Selector {
	step, _ := e.AsStep()
	return product.Selector(automaton.Step{Backward: step.Backward, Negated: step.Negated, Labels: step.Labels})
}

func (s *step) hasOneLabel() bool {
	return s.path.Op == pathexpr.Step && !s.path.Negated && len(s.path.Labels) == 1
}

func (w *executor) neighbors(i int, v pregel.Slot) []pregel.Slot {
	l := &w.lists[i]
	if l.of != v+1 {
		l.of = v + 1
		l.vertices = append(l.vertices[:0], w.Neighbors(v, w.edges[i])...)
		if !w.steps[i].hasOneLabel() {
			slices.Sort(l.vertices)
		}
		l.vertices = slices.Compact(l.vertices)
	}
	return l.vertices
}

// sorted is neighbors without a copy where the graph has them in order. They may then repeat, and last
// only until the next call.
func (w *executor) sorted(i int, v pregel.Slot) []pregel.Slot {
	if w.steps[i].hasOneLabel() {
		return w.Neighbors(v, w.edges[i])
	}
	return w.neighbors(i, v)
}

func (w *executor) hasNeighbor(i int, v pregel.Slot, value uint64) bool {
	neighbor, found := w.Slot(graph.ID(value))
	if found {
		_, found = slices.BinarySearch(w.sorted(i, v), neighbor)
	}
	return found
}

// intersect returns the ends of an extend, and the step that is next for them. If the checks after it
// can be done here, it does them all at once, starting from the shortest list.
func (w *executor) intersect(i int, s *step, v pregel.Slot) (ends []pregel.Slot, next int) {
	isElsewhere := func(c step) bool { return !w.isOwn(w.row[c.from]) }
	if s.checks == 0 || slices.ContainsFunc(w.steps[i+1:][:s.checks], isElsewhere) {
		return w.neighbors(i, v), i + 1
	}
	next = i + 1 + s.checks
	listOf := func(j int) []pregel.Slot { return w.sorted(j, pregel.Slot(w.row[w.steps[j].from])) }
	shortest := i
	least := len(listOf(i))
	for j := i + 1; j < next && least > 0; j++ {
		if n := len(listOf(j)); n < least {
			shortest, least = j, n
		}
	}
	if least == 0 {
		return nil, next
	}
	w.lists[i].common = append(w.lists[i].common[:0], listOf(shortest)...)
	ends = w.lists[i].common
	for j := i; j < next && len(ends) > 0; j++ {
		if j != shortest {
			ends = keepCommon(ends, listOf(j))
		}
	}
	return slices.Compact(ends), next
}

// keepCommon drops from a short list what a long one lacks. Both ascend. It merges them, or if one is much longer
// searches that for each member of the other, so the time follows the shorter up to a logarithm.
func keepCommon(short, long []pregel.Slot) []pregel.Slot {
	const worthSkipping = 16
	kept := 0
	if len(long) > worthSkipping*len(short) {
		for _, v := range short {
			at, found := slices.BinarySearch(long, v)
			long = long[at:]
			short[kept] = v
			if found {
				kept++
			}
		}
		return short[:kept]
	}
	// The comparisons are as good as random, so they are done by arithmetic.
	for i, j := 0, 0; i < len(short) && j < len(long); {
		a, b := int64(short[i]), int64(long[j])
		less, greater := int(uint64(a-b)>>63), int(uint64(b-a)>>63)
		if less|greater == 0 {
			short[kept] = short[i]
			kept++
		}
		i, j = i+1-greater, j+1-less
	}
	return short[:kept]
}
