package route

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/search/shortest"
	"github.com/superstep-graph/superstep/pregel"
)

// maxRemembered bounds the moves that a reader keeps, which are quadratic for (A?){n}.
const maxRemembered = 1 << 20

// reader runs the automaton along a walk. A search is in a state when it comes to a vertex, whose
// owner then reads its labels.
type reader struct {
	*automaton.Automaton
	local pregel.LocalGraph
	// moves has for each state those that follow its empty ones.
	moves      [][]automaton.Move
	remembered int
	// accepts tells the states from which empty moves lead to an accepting one.
	accepts []bool
}

// searchExactly is one search over pairs of vertex and state.
func (p *plan) searchExactly(searcher *shortest.Searcher) (r Route, err error) {
	read := &reader{Automaton: p.automaton, local: p.local, moves: make([][]automaton.Move, len(p.automaton.States)), accepts: acceptingStates(p.automaton)}
	to, ownsTo := p.local.Own(p.to)
	walk, err := searcher.Walk(stepPhase, shortest.Search{
		Seeds: []shortest.Seed{{Place: shortest.At(p.from, 0)}}, Limit: shortest.NoLimit, Next: read.next,
		Goal: func(v pregel.Slot, state uint32) (uint32, bool) {
			if p.To != "" && (v != to || !ownsTo) {
				return 0, false
			}
			return read.finish(v, state)
		},
	}, read.category)
	for i, hop := range walk {
		r.extend(walk[i : i+1])
		if hop.Note != "" {
			r.stop(hop.Note)
		}
	}
	return r, err
}

// acceptingStates is AcceptsFrom for all states, by one search backwards along the empty moves.
func acceptingStates(a *automaton.Automaton) []bool {
	accepts := make([]bool, len(a.States))
	freeInto := make([][]int, len(a.States))
	var found []int
	for from, state := range a.States {
		for _, to := range state.Free {
			freeInto[to] = append(freeInto[to], from)
		}
		if state.Accepting {
			accepts[from] = true
			found = append(found, from)
		}
	}
	for ; len(found) > 0; found = found[1:] {
		for _, from := range freeInto[found[0]] {
			if !accepts[from] {
				accepts[from] = true
				found = append(found, from)
			}
		}
	}
	return accepts
}

func (r *reader) movesOf(state uint32) []automaton.Move {
	moves := r.moves[state]
	if moves == nil {
		moves = []automaton.Move{}
		for _, member := range r.Closure(int(state)) {
			moves = append(moves, r.States[member].Moves...)
		}
		r.remembered += len(moves)
		if r.remembered <= maxRemembered {
			r.moves[state] = moves
		}
	}
	return moves
}

// spells lets a vertex without labels match only _.
func (r *reader) spells(v pregel.Slot, step automaton.Step) bool {
	return step.Negated && len(step.Labels) == 0 ||
		slices.ContainsFunc(r.local.LabelNumbers(v), func(label uint32) bool { return step.Matches(r.local.LabelNames()[label]) })
}

func (r *reader) next(states []uint32, v pregel.Slot, state uint32) []uint32 {
	for _, move := range r.movesOf(state) {
		if r.spells(v, move.Step) {
			states = append(states, uint32(move.To))
		}
	}
	return states
}

// finish returns an accepting state that a vertex leads to.
func (r *reader) finish(v pregel.Slot, state uint32) (last uint32, ok bool) {
	for _, move := range r.movesOf(state) {
		if r.accepts[move.To] && r.spells(v, move.Step) {
			return uint32(move.To), true
		}
	}
	return 0, false
}

// category returns the one that a vertex has spelled between two states, or "" if the step names none.
func (r *reader) category(v pregel.Slot, state, next uint32) string {
	for _, move := range r.movesOf(state) {
		if move.To == int(next) && !move.Negated && r.spells(v, move.Step) {
			return move.Labels[0]
		}
	}
	return ""
}
