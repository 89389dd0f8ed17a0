package closest

import (
	"github.com/superstep-graph/superstep/internal/lang/selectwhere/recursion"
	"github.com/superstep-graph/superstep/internal/search/nearest"
	"github.com/superstep-graph/superstep/pregel"
)

// Probe is the probe of a [recursion.Closest], compiled for the input and marked on it. Its conditions are decided.
// Many threads call it at once, for own vertices.
type Probe interface {
	// Terms returns by their IDs the terms that the probe may come to, and nil for the others.
	Terms() []*recursion.Term
	// Body returns what a call evaluates at the far end of an edge with a numbered label.
	Body(call *recursion.Term, label uint32) *recursion.Term
	// Bodies returns all that Body may return for a call.
	Bodies(call *recursion.Term) []*recursion.Term
	// Branch returns the part that an if takes at a vertex.
	Branch(conditional *recursion.Term, v pregel.Slot) *recursion.Term
	// Calls reports whether the probe calls a flag at a vertex, under any origin.
	Calls(flag *recursion.Term, v pregel.Slot) bool
}

// nothing is the ID of the term {}.
const nothing = 0

func isNothing(t *recursion.Term) bool { return t.Op == recursion.Union && len(t.Operands) == 0 }

// stateOf returns the state of a search for bindings that stands for a term. It is the ID of the term, or that
// of {} if the probe never comes to it.
func (f *finder) stateOf(t *recursion.Term) uint32 {
	if t == nil || t.ID >= len(f.terms) || f.terms[t.ID] == nil {
		return nothing
	}
	return uint32(t.ID)
}

// expandBindings is the function of a search that evaluates the probe for one origin. The search so reaches a
// vertex in the state of a flag just if that vertex is bound under its origin.
func (f *finder) expandBindings(frontier *nearest.Frontier, v pregel.Slot, state uint32) {
	if state == nothing {
		return
	}
	t := f.terms[state]
	if t.Op != recursion.Call {
		f.enter(frontier, v, t)
		return
	}
	if len(t.Function.Rules) == 0 && isNothing(t.Function.Otherwise) {
		return
	}
	for run := range f.out.Runs(v) {
		if body := f.Probe.Body(t, run.Label); !isNothing(body) {
			frontier.Step(run.Neighbors, uint32(body.ID))
		}
	}
}

// enter reaches the calls that a term makes at a vertex.
func (f *finder) enter(frontier *nearest.Frontier, v pregel.Slot, t *recursion.Term) {
	switch t.Op {
	case recursion.Call:
		frontier.Stay(v, uint32(t.ID))
	case recursion.If:
		frontier.Stay(v, uint32(f.Probe.Branch(t, v).ID))
	default:
		for _, part := range t.Operands {
			f.enter(frontier, v, part)
		}
	}
}
