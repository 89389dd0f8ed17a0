package automaton

import "slices"

// Reverse returns the states with every move turned round: it leads from its target to its source, and walks its
// edges the other way. So a search from a state finds what leads to that state. The states keep their numbers. None
// accepts or is in a family, since the caller chooses where to begin and end.
func Reverse(states []State) []State {
	reversed := make([]State, len(states))
	for from, state := range states {
		for _, move := range state.Moves {
			move.Backward = !move.Backward
			reversed[move.To].Moves = append(reversed[move.To].Moves, Move{move.Step, from})
		}
		for _, to := range state.Free {
			reversed[to].Free = append(reversed[to].Free, from)
		}
	}
	return reversed
}

// WithOneFinal returns the states, and the only one in which matches end. If several accept, that is a new last
// state, with an empty move from each. A search then finds a vertex once, however many ways there are to match.
func (a *Automaton) WithOneFinal() (states []State, final uint32) {
	accepts := func(s State) bool { return s.Accepting }
	first := slices.IndexFunc(a.States, accepts)
	if !slices.ContainsFunc(a.States[first+1:], accepts) {
		return a.States, uint32(first)
	}
	states = append(slices.Clip(a.States), State{})
	for i, state := range a.States {
		if state.Accepting {
			states[i].Free = append(slices.Clip(state.Free), len(a.States))
		}
	}
	return states, uint32(len(a.States))
}
