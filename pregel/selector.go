package pregel

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/engine/messages"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// Selector picks some of a vertex's edges by direction and label. The zero value picks all
// out-edges. Making one allocates, so do it outside Compute. A label that the graph lacks matches
// nothing.
type Selector struct{ key messages.RouteKey }

// Out picks the out-edges with one of the labels, or all of them if none is given.
func Out(labels ...string) Selector {
	return selectorOf(store.Filter{Only: len(labels) > 0, Labels: labels})
}

// In picks the in-edges with one of the labels, or all of them if none is given.
func In(labels ...string) Selector {
	return selectorOf(store.Filter{Backward: true, Only: len(labels) > 0, Labels: labels})
}

// Both picks the out-edges and then the in-edges with one of the labels, or all of them if none is given. So it
// shows the graph without directions, in which a loop counts twice.
//
// A selector with Both or [Selector.NoLoops] copies the neighbour lists, once in a job, when it is first used.
func Both(labels ...string) Selector {
	return selectorOf(store.Filter{Both: true, Only: len(labels) > 0, Labels: labels})
}

// NoLoops leaves out the edges from a vertex to itself.
func (s Selector) NoLoops() Selector {
	f := s.filter()
	f.NoLoops = true
	return selectorOf(f)
}

// Except leaves out the edges with the given labels.
func (s Selector) Except(labels ...string) Selector {
	f := s.filter()
	if f.Only {
		f.Labels = slices.DeleteFunc(f.Labels, func(label string) bool { return slices.Contains(labels, label) })
	} else {
		f.Labels = append(f.Labels, labels...)
	}
	return selectorOf(f)
}

// Distinct counts a neighbour once however many of the edges lead to it, when sending, counting
// and listing neighbours. Where weights count, it has the least of theirs. A list of edges still has them all.
// Repeats are found once in a job that visits much of the graph.
func (s Selector) Distinct() Selector {
	f := s.filter()
	f.Distinct = true
	return selectorOf(f)
}

// Reversed picks the same edges, as their far ends see them.
func (s Selector) Reversed() Selector {
	return selectorOf(s.filter().Reversed())
}

// Takes reports whether edges with a label are picked.
func (s Selector) Takes(label string) bool {
	f := s.filter()
	return slices.Contains(f.Labels, label) == f.Only
}

func selectorOf(f store.Filter) Selector { return Selector{messages.MakeRouteKey(f.Key())} }

func (s Selector) filter() store.Filter {
	if s == (Selector{}) {
		return store.Filter{}
	}
	f, _ := store.ParseFilter(s.key.Value()) // The key was made from a filter.
	return f
}
