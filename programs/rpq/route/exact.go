package route

import (
	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/internal/search/shortest"
	"github.com/superstep-graph/superstep/pregel"
)

// maxRemembered bounds the moves that a reader keeps, which are quadratic for (A?){n}.
const maxRemembered = 1 << 20

// reader runs the automaton along a walk. A search is in a state when it comes to a vertex, whose
// owner then reads its labels.
type reader struct {
	*automaton.Automaton
	alphabet *product.Alphabet
	// moves has for each state those that follow its empty ones.
	moves      [][]automaton.Move
	remembered int
	// accepts tells the states from which empty moves lead to an accepting one.
	accepts []bool
}

// searchExactly is one shortest-path search of the product of the graph and the automaton (Barrett, Jacob and Marathe
// 2000). It costs a search of the graph for each state that is reached.
func (p *plan) searchExactly(searcher *shortest.Searcher) (r Route, err error) {
	// A vertex without labels matches only _.
	a, err := automaton.WriteOut(p.spelled.expr.AlsoExcluding(product.NoLabel), p.spelled.before)
	if err != nil {
		return r, err
	}
	read := &reader{
		Automaton: a,
		alphabet:  product.NewAlphabet(p.local, p.spelled.expr.AllLabels()),
		moves:     make([][]automaton.Move, len(a.States)),
		accepts:   acceptingStates(a),
	}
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
	// The search begins in an extra state, which leads to all that accept.
	var end automaton.State
	for number, state := range a.States {
		if state.Accepting {
			end.Free = append(end.Free, number)
		}
	}
	reversed := automaton.Automaton{States: append(automaton.Reverse(a.States), end)}
	accepts := make([]bool, len(reversed.States))
	for _, state := range reversed.Closure(len(a.States)) {
		accepts[state] = true
	}
	return accepts
}

// movesOf returns the moves of a state and of all that its empty moves lead to.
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

// next appends the states that the labels of a vertex lead to.
func (r *reader) next(states []uint32, v pregel.Slot, state uint32) []uint32 {
	for _, move := range r.movesOf(state) {
		if r.alphabet.Spells(v, move.Step) {
			states = append(states, uint32(move.To))
		}
	}
	return states
}

// finish returns an accepting state that a vertex leads to.
func (r *reader) finish(v pregel.Slot, state uint32) (last uint32, ok bool) {
	for _, move := range r.movesOf(state) {
		if r.accepts[move.To] && r.alphabet.Spells(v, move.Step) {
			return uint32(move.To), true
		}
	}
	return 0, false
}

// category returns the one that a vertex has spelled between two states, or "" if the step names none.
func (r *reader) category(v pregel.Slot, state, next uint32) string {
	for _, move := range r.movesOf(state) {
		if move.To == int(next) && !move.Negated && r.alphabet.Spells(v, move.Step) {
			return move.Labels[0]
		}
	}
	return ""
}
