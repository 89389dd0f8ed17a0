package automaton

import (
	"math/bits"
	"slices"
)

const (
	// A set of states must fit in a word.
	maxStatesToDeterminize = 64
	maxLabelsToDeterminize = 64
)

// determinized applies the subset construction (Rabin and Scott, 1959) to an automaton without empty moves: a new
// state is the set of old ones that some path leads to. That can take exponentially many, so it returns nil at twice
// the states, where merging them is unlikely to make up for it.
func (a *Automaton) determinized() *Automaton {
	labels := a.labels()
	if len(a.States) > maxStatesToDeterminize || len(labels) > maxLabelsToDeterminize {
		return nil
	}
	result := &Automaton{}
	subsets := []uint64{1}
	for i := 0; i < len(subsets); i++ {
		if len(subsets) > 2*len(a.States) {
			return nil
		}
		var state State
		var moves []Move
		for members := subsets[i]; members != 0; members &= members - 1 {
			member := a.States[bits.TrailingZeros64(members)]
			state.Accepting = state.Accepting || member.Accepting
			moves = append(moves, member.Moves...)
		}
		for _, letter := range alphabet(labels) {
			targets := follow(moves, letter)
			if targets == 0 {
				continue
			}
			to := slices.Index(subsets, targets)
			if to < 0 {
				to = len(subsets)
				subsets = append(subsets, targets)
			}
			state.Moves = append(state.Moves, Move{letter, to})
		}
		state.Moves = mergeMoves(state.Moves)
		result.States = append(result.States, state)
	}
	return result
}

func (a *Automaton) labels() []string {
	var labels []string
	for _, state := range a.States {
		for _, move := range state.Moves {
			labels = append(labels, move.Labels...)
		}
	}
	slices.Sort(labels)
	return slices.Compact(labels)
}

// alphabet cuts all edges into classes that no move tells apart: each label, and all the others.
func alphabet(labels []string) []Step {
	var letters []Step
	for _, backward := range []bool{false, true} {
		for i := range labels {
			letters = append(letters, Step{Backward: backward, Labels: labels[i : i+1 : i+1]})
		}
		letters = append(letters, Step{Backward: backward, Negated: true, Labels: labels})
	}
	return letters
}

// follow returns the states, as bits, that some moves lead to with a letter.
func follow(moves []Move, letter Step) (targets uint64) {
	for _, move := range moves {
		if move.Backward != letter.Backward {
			continue
		}
		if letter.Negated && move.Negated || !letter.Negated && move.Matches(letter.Labels[0]) {
			targets |= 1 << move.To
		}
	}
	return targets
}
