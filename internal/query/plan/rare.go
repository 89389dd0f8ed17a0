package plan

import (
	"math/bits"
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/search/bitsearch"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
)

const (
	// Tracing back costs a few passes over the vertices, so it must spare a search this large,
	minEdgesToSpare = 1 << 12
	// and begin from a step that is this many times rarer than the first.
	rarity = 4
)

// rareStep is a step with few edges that every match must take (after the rare labels of Koschmieder and Leser, 2012).
// In knows+/founded, few people founded anything. One search backwards from all such edges marks the nodes that lead to
// one, and the search from all starts then keeps to those. It costs one pass over what it marks.
type rareStep struct {
	step  automaton.Step
	edges int64
	// before has the states that can be entered without the step, and takers those that take it.
	before, takers product.StateSet
}

func sameStep(a, b automaton.Step) bool {
	return a.Backward == b.Backward && a.Negated == b.Negated && slices.Equal(a.Labels, b.Labels)
}

// findRareStep returns the rarest step that is worth tracing back from, or nil.
func findRareStep(d *pregel.Driver, a *automaton.Automaton) (rarest *rareStep) {
	if slices.ContainsFunc(a.States, func(s automaton.State) bool { return len(s.Free) > 0 }) {
		return nil
	}
	var first int64
	for _, step := range a.FirstSteps() {
		first += product.Count(d, step).Edges
	}
	if first < minEdgesToSpare {
		return nil
	}
	for _, state := range a.States[:min(len(a.States), product.MaxMarkedStates)] {
		for _, move := range state.Moves {
			edges := product.Count(d, move.Step).Edges
			if edges*rarity > first || rarest != nil && edges >= rarest.edges {
				continue
			}
			candidate := &rareStep{step: move.Step, edges: edges}
			if candidate.unavoidable(a) && candidate.narrows(d, a) {
				rarest = candidate
			}
		}
	}
	return rarest
}

// unavoidable fills in before and takers, and reports whether no match does without the step.
func (r *rareStep) unavoidable(a *automaton.Automaton) bool {
	for todo := product.StateSet(1); todo != 0; todo &^= r.before {
		state := bits.TrailingZeros16(todo)
		r.before |= 1 << state
		if a.States[state].Accepting {
			return false
		}
		for _, move := range a.States[state].Moves {
			switch {
			case sameStep(move.Step, r.step):
				r.takers |= 1 << state
			case move.To >= product.MaxMarkedStates:
				return false
			default:
				todo |= 1 << move.To
			}
		}
	}
	return true
}

// narrows reports whether most vertices that a search brings to the step lack it. A step can have
// few edges and still be taken by all, when the steps before it converge.
func (r *rareStep) narrows(d *pregel.Driver, a *automaton.Automaton) bool {
	takenBy := product.Count(d, r.step).From
	for from, state := range a.States {
		for _, move := range state.Moves {
			leadsToStep := r.before>>from&1 != 0 && r.takers>>move.To&1 != 0
			if leadsToStep && product.Count(d, move.Step).To > rarity*takenBy {
				return true
			}
		}
	}
	return false
}

// traceBack returns the pruning that keeps a search to the nodes from which the rare step is in reach.
func (r *rareStep) traceBack(d *pregel.Driver, a *automaton.Automaton) (product.Pruning, error) {
	takesStep := func(move automaton.Move) bool { return sameStep(move.Step, r.step) }
	early := make([]automaton.State, bits.Len16(r.before))
	for from := range early {
		if r.before>>from&1 != 0 {
			early[from].Moves = slices.DeleteFunc(slices.Clone(a.States[from].Moves), takesStep)
		}
	}
	marks := pregel.NewValues[product.StateSet](d)
	_, err := bitsearch.Marking{
		States: automaton.Reverse(early), Marks: marks, SeedStates: r.takers,
		Seeds: func(t *pregel.Thread) []pregel.Slot { return t.Select(product.Selector(r.step)).Owners() },
	}.Run(d, "trace-back")
	return product.Pruning{Marks: marks, States: r.before}, err
}
