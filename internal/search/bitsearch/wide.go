package bitsearch

import (
	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
)

// wide is the program of From for automata of any size: a plain breadth-first search as a vertex program. A message
// is one state, and a vertex's value has a bit for each state and a last one for having matched.
//
// A traversal would need a set of all slots for each state that it enters, and p{5000} enters 5,000. This needs a set
// of all states for each vertex that it reaches, and knows the families of long repetitions.
type wide struct {
	single
	selectors [][]pregel.Selector
	// next has the state of the next higher rank in each state's family, or 0.
	next []uint32
}

func newWide(one single) *wide {
	states := one.search.Automaton.States
	f := &wide{one, make([][]pregel.Selector, len(states)), make([]uint32, len(states))}
	byTail := map[automaton.Tail]uint32{}
	for i, state := range states {
		byTail[state.Tail] = uint32(i)
	}
	for i, state := range states {
		state.Tail.Rank++
		if state.Tail.Family != 0 {
			f.next[i] = byTail[state.Tail]
		}
		for _, move := range state.Moves {
			f.selectors[i] = append(f.selectors[i], product.Selector(move.Step))
		}
	}
	return f
}

func (*wide) Globals() []pregel.Global { return product.Globals() }

func (f *wide) AfterSuperstep(m *pregel.Master) { f.stopAtGoals(m) }

func (f *wide) Start(s *pregel.Start) { s.At(f.start.ID) }

func (f *wide) Compute(v *pregel.Vertex[bitset.Set, uint32], inbox []uint32) {
	v.Halt()
	if v.Value() == nil {
		v.SetValue(bitset.New(len(f.selectors) + 1))
	}
	if v.Superstep() == 0 {
		f.enter(v, 0)
	}
	for _, state := range inbox {
		f.enter(v, state)
	}
}

// enter brings a vertex into a state, and marks as reached the later copies of a repetition that this dominates.
func (f *wide) enter(v *pregel.Vertex[bitset.Set, uint32], number uint32) {
	reached := v.Value()
	if reached.Has(number) || v.Interrupted() {
		return
	}
	reached.Add(number)
	for dominated := f.next[number]; dominated != 0 && !reached.Has(dominated); dominated = f.next[dominated] {
		reached.Add(dominated)
	}
	state, hasMatched := &f.search.Automaton.States[number], uint32(len(f.selectors))
	if state.Accepting && !reached.Has(hasMatched) {
		reached.Add(hasMatched)
		if slot := v.Slot(); f.search.IsAnswer(v.ID(), slot) {
			product.Answers.Add(v, 1)
			f.emit(v, slot, func(pregel.Slot) string { return v.Name() })
		}
	}
	for i, move := range state.Moves {
		// Each further state that a vertex sends takes a message for every edge.
		if v.Interrupted() {
			return
		}
		v.SendAlong(f.selectors[number][i], uint32(move.To))
	}
	for _, to := range state.Free {
		f.enter(v, uint32(to))
	}
}
