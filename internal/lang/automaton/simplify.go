package automaton

import (
	"cmp"
	"fmt"
	"slices"
)

const (
	// freeMoveBudget bounds the work of removing empty moves, which is quadratic for (p?){n}.
	freeMoveBudget = 200_000
	// maxStatesToReduce bounds the work of merging states, which is quadratic for p{n}.
	maxStatesToReduce = 128
	// maxSizeToReduce does the same for moves and their labels.
	maxSizeToReduce = 4000
)

// mergeMoves leaves one move for each direction and target, in a fixed order.
func mergeMoves(moves []Move) []Move {
	order := func(a, b Move) int {
		return cmp.Or(cmp.Compare(a.To, b.To), cmp.Compare(direction(a.Backward), direction(b.Backward)))
	}
	slices.SortFunc(moves, order)
	var merged []Move
	for len(moves) > 0 {
		n := 1
		for n < len(moves) && order(moves[0], moves[n]) == 0 {
			n++
		}
		merged = append(merged, unite(moves[:n]))
		moves = moves[n:]
	}
	return merged
}

func direction(backward bool) int {
	if backward {
		return 1
	}
	return 0
}

// unite returns the move that takes the edges of some, which have one direction and target.
func unite(moves []Move) Move {
	if len(moves) == 1 {
		return moves[0]
	}
	union := moves[0]
	if i := slices.IndexFunc(moves, func(m Move) bool { return m.Negated }); i >= 0 {
		union.Negated = true
		union.Labels = slices.DeleteFunc(slices.Clone(moves[i].Labels), func(label string) bool {
			return slices.ContainsFunc(moves, func(m Move) bool { return m.Matches(label) })
		})
		return union
	}
	union.Labels = nil
	for _, m := range moves {
		union.Labels = append(union.Labels, m.Labels...)
	}
	slices.Sort(union.Labels)
	union.Labels = slices.Compact(union.Labels)
	return union
}

// withoutFreeMoves returns an equivalent automaton with no empty moves, or nil past the budget.
func (a *Automaton) withoutFreeMoves(budget int) *Automaton {
	result := &Automaton{}
	kept := []int{0}
	numbers := map[int]int{0: 0}
	work := 0
	for i := 0; i < len(kept); i++ {
		state := State{Tail: a.States[kept[i]].Tail}
		for _, member := range a.Closure(kept[i]) {
			state.Accepting = state.Accepting || a.States[member].Accepting
			work++
			for _, move := range a.States[member].Moves {
				if _, known := numbers[move.To]; !known {
					numbers[move.To] = len(kept)
					kept = append(kept, move.To)
				}
				state.Moves = append(state.Moves, Move{move.Step, numbers[move.To]})
				work += 1 + len(move.Labels)
			}
		}
		if work > budget {
			return nil
		}
		state.Moves = mergeMoves(state.Moves)
		result.States = append(result.States, state)
	}
	return result
}

func (a *Automaton) smallEnoughToReduce() bool {
	size := 0
	for _, state := range a.States {
		for _, move := range state.Moves {
			size += 1 + len(move.Labels)
		}
	}
	return len(a.States) <= maxStatesToReduce && size <= maxSizeToReduce
}

// reduced merges the states that behave alike, which makes a deterministic automaton minimal. There must be no empty
// moves. It is partition refinement (Moore, 1956): all states begin in one class, and each round splits those that
// differ in accepting or in the classes that their moves lead to. There are at most as many rounds as states.
func (a *Automaton) reduced() *Automaton {
	if !a.smallEnoughToReduce() {
		return a
	}
	classes := make([]int, len(a.States))
	for count := 1; ; {
		result := &Automaton{}
		refined := make([]int, len(classes))
		numbers := map[string]int{}
		for i, state := range a.States {
			moves := slices.Clone(state.Moves)
			for j := range moves {
				moves[j].To = classes[moves[j].To]
			}
			state.Moves = mergeMoves(moves)
			signature := state.signature(classes[i])
			if _, known := numbers[signature]; !known {
				numbers[signature] = len(numbers)
				result.States = append(result.States, state)
			}
			refined[i] = numbers[signature]
		}
		if len(numbers) == count {
			return result
		}
		classes, count = refined, len(numbers)
	}
}

func (s State) signature(class int) string {
	signature := fmt.Append(nil, class, s.Accepting)
	for _, move := range s.Moves {
		signature = fmt.Appendf(signature, " %v %d", move.Step, move.To)
	}
	return string(signature)
}
