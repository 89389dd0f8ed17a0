package rpq

import (
	"math/bits"
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
)

const (
	// Tracing back costs a few passes over the vertices, so it must spare a search this large,
	minEdgesToSpare = 1 << 12
	// and begin from a step that is this many times rarer than the first.
	rarity = 4
)

// rareStep is a step with few edges that every match must take. Most of the graph leads to none of
// them, and one search backwards from them all finds the rest.
type rareStep struct {
	step  automaton.Step
	edges int64
	// before has the states that can be entered without the step, and takers those that take it.
	before, takers stateSet
}

func sameStep(a, b automaton.Step) bool {
	return a.Backward == b.Backward && a.Negated == b.Negated && slices.Equal(a.Labels, b.Labels)
}

func findRareStep(a *automaton.Automaton, stats statistics) (rarest *rareStep) {
	if slices.ContainsFunc(a.States, func(s automaton.State) bool { return len(s.Free) > 0 }) {
		return nil
	}
	var first int64
	for _, step := range a.FirstSteps() {
		first += stats.of(step).edges
	}
	if first < minEdgesToSpare {
		return nil
	}
	for _, state := range a.States[:min(len(a.States), maxMarkedStates)] {
		for _, move := range state.Moves {
			edges := stats.of(move.Step).edges
			if edges*rarity > first || rarest != nil && edges >= rarest.edges {
				continue
			}
			if candidate := (&rareStep{step: move.Step, edges: edges}); candidate.unavoidable(a) && candidate.narrows(a, stats) {
				rarest = candidate
			}
		}
	}
	return rarest
}

// unavoidable fills in before and takers, and reports whether no match does without the step.
func (r *rareStep) unavoidable(a *automaton.Automaton) bool {
	for todo := stateSet(1); todo != 0; todo &^= r.before {
		state := bits.TrailingZeros16(todo)
		r.before |= 1 << state
		if a.States[state].Accepting {
			return false
		}
		for _, move := range a.States[state].Moves {
			switch {
			case sameStep(move.Step, r.step):
				r.takers |= 1 << state
			case move.To >= maxMarkedStates:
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
func (r *rareStep) narrows(a *automaton.Automaton, stats statistics) bool {
	takenBy := stats.of(r.step).from
	for from, state := range a.States {
		for _, move := range state.Moves {
			if r.before>>from&1 != 0 && r.takers>>move.To&1 != 0 && stats.of(move.Step).to > rarity*takenBy {
				return true
			}
		}
	}
	return false
}

// traceBack returns the scope of the pairs of vertex and state from which the rare step is in reach.
func (r *rareStep) traceBack(d *pregel.Driver, a *automaton.Automaton) (scope, error) {
	early := make([]automaton.State, bits.Len16(r.before))
	for from := range early {
		if r.before>>from&1 != 0 {
			early[from].Moves = slices.DeleteFunc(slices.Clone(a.States[from].Moves), func(move automaton.Move) bool { return sameStep(move.Step, r.step) })
		}
	}
	marks := pregel.NewValues[stateSet](d)
	_, err := marking{
		driver: d, states: turnedRound(early), marks: marks, seedStates: r.takers,
		seeds: func(t *pregel.Thread) []pregel.Slot { return t.Select(product.Selector(r.step)).Owners() },
	}.run("trace-back")
	return scope{marks: marks, pruned: r.before}, err
}
