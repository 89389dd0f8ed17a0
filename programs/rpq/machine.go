package rpq

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/base/sorted"
	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
)

// machine is a plan's automaton bound to one partition, for the searches that run within it.
type machine struct {
	*run
	states []boundState
	// final is the only accepting state, so a start reaches it at most once at each vertex.
	final uint32
	// startsOnce is set if no move leads to the first state, whose visits then need no record.
	startsOnce bool
	// own is the number of the partition's own vertices.
	own pregel.Slot
	// slots counts the ghosts too. visitable is the number of their pairs with states, or 0 if there are families.
	slots, visitable int
	// marks are those of the scope, and flip turns them into the states in which a vertex may be visited.
	marks []stateSet
	flip  stateSet
	// onlyCounts is set if nothing is asked of a match but that it is one.
	// With endsAtFinal, nothing goes on from one either: along a move, or to another partition.
	onlyCounts, endsAtFinal bool
}

// firstFamily is above the number of any state.
const firstFamily = 1 << 24

type boundState struct {
	moves []boundMove
	free  []uint32
	// family, if not zero, is the key under which a table keeps the state's automaton.Tail.
	family, rank uint32
	// pruned is the state's bit if the scope prunes it, and else zero.
	pruned stateSet
}

type boundMove struct {
	edges    *pregel.Edges
	backward bool
	to       uint32
}

// selections binds each step to a partition once.
type selections map[pregel.Selector]*pregel.Edges

func (s selections) of(t *pregel.Thread, step automaton.Step) *pregel.Edges {
	along := product.Selector(step)
	if s[along] == nil {
		s[along] = t.Select(along)
	}
	return s[along]
}

// withOneFinal returns the states of an automaton and the only one in which matches end. That is a new one
// if several accept.
func withOneFinal(a *automaton.Automaton) (states []automaton.State, final uint32) {
	accepts := func(s automaton.State) bool { return s.Accepting }
	first := slices.IndexFunc(a.States, accepts)
	if !slices.ContainsFunc(a.States[first+1:], accepts) {
		return a.States, uint32(first)
	}
	states = append(slices.Clip(a.States), automaton.State{})
	for i, state := range a.States {
		if state.Accepting {
			states[i].Free = append(slices.Clip(state.Free), len(a.States))
		}
	}
	return states, uint32(len(a.States))
}

func newMachine(r *run, t *pregel.Thread) *machine {
	states, final := withOneFinal(r.automaton)
	m := &machine{run: r, states: make([]boundState, len(states)), final: final, own: pregel.Slot(t.Len()), startsOnce: true}
	m.slots = t.Slots()
	m.visitable = t.Slots() * len(states)
	selected := selections{}
	for i, state := range states {
		bound := &m.states[i]
		for _, move := range state.Moves {
			m.startsOnce = m.startsOnce && move.To != 0
			bound.moves = append(bound.moves, boundMove{selected.of(t, move.Step), move.Backward, uint32(move.To)})
		}
		for _, to := range state.Free {
			bound.free = append(bound.free, uint32(to))
		}
		if state.Tail.Family != 0 {
			bound.family, bound.rank = firstFamily+uint32(state.Tail.Family), uint32(state.Tail.Rank)
			m.visitable = 0
		}
		bound.pruned = r.scope.pruned & (1 << i)
	}
	if r.scope.marks != nil {
		m.marks = r.scope.marks.Local()
	}
	if r.scope.marksBar {
		m.flip = ^stateSet(0)
	}
	m.onlyCounts = !r.goal.bound && r.answered == nil && r.batch == nil && r.ended == nil && r.pairs == nil
	m.endsAtFinal = m.onlyCounts && len(states[final].Moves)+len(states[final].Free) == 0 && bitset.Words(t.Slots()) == bitset.Words(t.Len())
	return m
}

// hopeless reports whether an own vertex in a state is outside the scope.
func (m *machine) hopeless(v pregel.Slot, state uint32) bool {
	bit := m.states[state].pruned
	return bit != 0 && (m.marks[v]^m.flip)&bit == 0
}

// Starts lists the partition's vertices to search from.
func (m *machine) Starts(t *pregel.Thread) []pregel.Slot {
	if m.scope.skips != nil {
		return slices.DeleteFunc(slices.Clone(m.allStarts(t)), m.scope.skips)
	}
	return m.allStarts(t)
}

func (m *machine) allStarts(t *pregel.Thread) (starts []pregel.Slot) {
	traced := m.marks != nil && !m.scope.marksBar
	switch {
	case m.batch != nil:
		return m.ownStarts
	case m.start.bound:
		for _, id := range m.start.ids {
			if owner, v := t.Locate(id); owner == t.Partition() {
				starts = append(starts, v)
			}
		}
	case traced || m.automaton.AcceptsEmpty():
		if !traced {
			starts = mem.Large[pregel.Slot](t.Len())[:0]
		}
		for v := range m.own {
			if (!traced || !m.hopeless(v, 0)) && !t.Removed(v) {
				starts = append(starts, v)
			}
		}
	default:
		for _, step := range m.automaton.FirstSteps() {
			starts = sorted.Union(starts, t.Select(product.Selector(step)).Owners())
		}
	}
	return starts
}

// appendNames appends the names of some starts, if the answers need them.
func (m *machine) appendNames(names []string, t *pregel.Thread, starts []pregel.Slot) []string {
	if m.pairs == nil {
		return names
	}
	for _, v := range starts {
		names = append(names, t.Name(v))
	}
	return names
}

// handOver counts the answers that a thread has found, and lets go of their rows.
func (m *machine) handOver(t *pregel.Thread, found int) {
	answers.Add(t, int64(found))
	if m.pairs != nil {
		m.pairs.Flush(t)
	}
}
