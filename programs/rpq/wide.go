package rpq

import (
	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
)

// wideFrontier is frontier for automata of any size, as a vertex program. A message is one state, and
// a vertex's value has a bit for each state and a last one for having matched.
type wideFrontier struct {
	single
	selectors [][]pregel.Selector
	// next has the state of the next higher rank in each state's family, or 0.
	next []uint32
}

func newWideFrontier(r *run, start origin) *wideFrontier {
	f := &wideFrontier{single{r, start}, make([][]pregel.Selector, len(r.automaton.States)), make([]uint32, len(r.automaton.States))}
	byTail := map[automaton.Tail]uint32{}
	for i, state := range r.automaton.States {
		byTail[state.Tail] = uint32(i)
	}
	for i, state := range r.automaton.States {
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

func (*wideFrontier) Globals() []pregel.Global { return counted }

func (f *wideFrontier) AfterSuperstep(m *pregel.Master) { f.stopAtGoals(m) }

func (f *wideFrontier) Start(s *pregel.Start) { s.At(f.origin.ID) }

func (f *wideFrontier) Compute(v *pregel.Vertex[bitset.Set, uint32], inbox []uint32) {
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

func (f *wideFrontier) enter(v *pregel.Vertex[bitset.Set, uint32], number uint32) {
	reached := v.Value()
	if reached.Has(number) || v.Interrupted() {
		return
	}
	reached.Add(number)
	for outranked := f.next[number]; outranked != 0 && !reached.Has(outranked); outranked = f.next[outranked] {
		reached.Add(outranked)
	}
	state, hasMatched := &f.run.automaton.States[number], uint32(len(f.selectors))
	if state.Accepting && !reached.Has(hasMatched) {
		reached.Add(hasMatched)
		if slot := pregel.Slot(v.ID()); f.run.isAnswer(v.ID(), slot) {
			answers.Add(v, 1)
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
