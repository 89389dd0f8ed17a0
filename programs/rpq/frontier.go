package rpq

import (
	"math/bits"

	"github.com/superstep-graph/superstep/internal/automaton"
	"github.com/superstep-graph/superstep/internal/bitset"
	"github.com/superstep-graph/superstep/internal/derive"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// maxBitStates is the most states that fit in one message.
const maxBitStates = 64

// single is what the vertex programs that search from one start have in common.
type single struct {
	run    *run
	origin origin
}

// abandoned counts the vertices at which a search has run out of patience.
var abandoned = pregel.NewAggregator(pregel.Sum[int64]())

func (single) Globals() []pregel.Global { return []pregel.Global{answers, abandoned} }

// stopAtGoals ends the search once it has found every goal.
func (s single) stopAtGoals(m *pregel.Master) {
	if s.run.goal.bound && answers.Get(m) == int64(len(s.run.goal.ids)) {
		m.Stop()
	}
}

// matched is a vertex at which a match ends.
type matched interface {
	pregel.Writer
	ID() graph.ID
	Name() string
	ThreadIndex() int
}

func (s *single) found(v matched) {
	if s.run.goal.bound && !s.run.isGoal(v.ID()) || s.run.answered != nil && s.run.answered(pregel.Slot(v.ID())) {
		return
	}
	if answers.Add(v, 1); s.run.pairs != nil {
		s.run.pairs.Emit(v, s.run.pair(s.origin.Name, v.Name()))
	} else if s.run.ended != nil {
		s.run.ended(v.ThreadIndex(), pregel.Slot(v.ID()))
	}
}

// frontier is the vertex program of a large search. A message is a set of states, as bits, and a
// vertex's value is the set of states in which it has been reached. B is as narrow as the states
// allow, so that more of the graph fits in the cache.
type frontier[B pregel.Integer] struct {
	single
	moves     [][]bitMove[B]
	accepting B
	patience  int
	// The search begins in seedStates: at its origin or, without one, at all vertices with seedEdges.
	seedStates B
	seedEdges  pregel.Selector
}

type bitMove[B pregel.Integer] struct {
	along pregel.Selector
	to    B
}

func newFrontier[B pregel.Integer](r *run, start origin) *frontier[B] {
	closure := func(state int) (states B) {
		for _, member := range r.automaton.Closure(state) {
			states |= 1 << member
		}
		return states
	}
	f := &frontier[B]{single: single{r, start}, moves: make([][]bitMove[B], len(r.automaton.States)), seedStates: closure(0), patience: r.patience}
	for i, state := range r.automaton.States {
		if state.Accepting {
			f.accepting |= 1 << i
		}
		for _, move := range state.Moves {
			f.moves[i] = append(f.moves[i], bitMove[B]{derive.Selector(move.Step), closure(move.To)})
		}
	}
	return f
}

// aimedFrontier has the master hook that only a search with goals needs. On a cluster a hook costs a
// round trip in every superstep.
type aimedFrontier[B pregel.Integer] struct{ *frontier[B] }

func (f aimedFrontier[B]) AfterSuperstep(m *pregel.Master) { f.stopAtGoals(m) }

func (f *frontier[B]) program() pregel.Program[B, B] {
	if f.run.goal.bound {
		return aimedFrontier[B]{f}
	}
	return f
}

func (f *frontier[B]) Start(s *pregel.Start) {
	if f.run != nil {
		s.At(f.origin.ID)
	} else {
		s.WithEdges(f.seedEdges)
	}
}

func (*frontier[B]) Combiner() pregel.Combiner[B] { return pregel.Or[B]().Cumulative() }

func (f *frontier[B]) Compute(v *pregel.Vertex[B, B], inbox []B) {
	v.Halt()
	old, fresh := v.Value(), f.seedStates
	if len(inbox) > 0 {
		fresh = inbox[0] &^ old
	}
	v.SetValue(old | fresh)
	if fresh&f.accepting != 0 && old&f.accepting == 0 {
		f.found(v)
	}
	if f.patience > 0 && v.Superstep() == f.patience {
		abandoned.Add(v, 1)
		return
	}
	for ; fresh != 0; fresh &= fresh - 1 {
		for _, move := range f.moves[bits.TrailingZeros64(uint64(fresh))] {
			v.SendAlong(move.along, move.to)
		}
	}
}

// wideFrontier is frontier for automata of any size. A message is one state, and a vertex's value
// has a bit for each state and a last one for having matched.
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
		if state.Tail.Rank++; state.Tail.Family != 0 {
			f.next[i] = byTail[state.Tail]
		}
		for _, move := range state.Moves {
			f.selectors[i] = append(f.selectors[i], derive.Selector(move.Step))
		}
	}
	return f
}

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
	if v.Interrupted() {
		return
	}
	for _, state := range inbox {
		f.enter(v, state)
	}
}

func (f *wideFrontier) enter(v *pregel.Vertex[bitset.Set, uint32], number uint32) {
	reached := v.Value()
	if reached.Has(number) {
		return
	}
	reached.Add(number)
	for outranked := f.next[number]; outranked != 0 && !reached.Has(outranked); outranked = f.next[outranked] {
		reached.Add(outranked)
	}
	state, hasMatched := &f.run.automaton.States[number], uint32(len(f.selectors))
	if state.Accepting && !reached.Has(hasMatched) {
		reached.Add(hasMatched)
		f.found(v)
	}
	for i, move := range state.Moves {
		v.SendAlong(f.selectors[number][i], uint32(move.To))
	}
	for _, to := range state.Free {
		f.enter(v, uint32(to))
	}
}
