package rpq

import (
	"github.com/superstep-graph/superstep/internal/automaton"
	"github.com/superstep-graph/superstep/internal/derive"
	"github.com/superstep-graph/superstep/internal/mem"
	"github.com/superstep-graph/superstep/internal/store"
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
	// live has, for each own vertex, the states before the rare step that can lead to a match.
	live []earlyStates
}

// firstFamily is above the number of any state.
const firstFamily = 1 << 24

type boundState struct {
	moves []boundMove
	free  []uint32
	// family, if not zero, is the key under which a table keeps the state's automaton.Tail.
	family, rank uint32
	// pruned is the state's bit if it comes before the rare step, and else zero.
	pruned earlyStates
}

type boundMove struct {
	edges    *pregel.Edges
	backward bool
	to       uint32
}

// selections binds each step to a partition once.
type selections map[pregel.Selector]*pregel.Edges

func (s selections) of(t *pregel.Thread, step automaton.Step) *pregel.Edges {
	along := derive.Selector(step)
	if s[along] == nil {
		s[along] = t.Select(along)
	}
	return s[along]
}

func newMachine(r *run, t *pregel.Thread) *machine {
	m := &machine{run: r, states: make([]boundState, len(r.automaton.States)), own: pregel.Slot(t.Len()), startsOnce: true}
	selected := selections{}
	var accepting []uint32
	for i, state := range r.automaton.States {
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
		}
		if state.Accepting {
			accepting = append(accepting, uint32(i))
		}
		if r.rare != nil {
			m.live, bound.pruned = r.promising.Local(), r.rare.before&(1<<i)
		}
	}
	if m.final = accepting[0]; len(accepting) > 1 {
		m.final, m.states = uint32(len(m.states)), append(m.states, boundState{})
		for _, state := range accepting {
			m.states[state].free = append(m.states[state].free, m.final)
		}
	}
	return m
}

// hopeless reports whether tracing back has shown that no match goes on from an own vertex in a state.
func (m *machine) hopeless(v pregel.Slot, state uint32) bool {
	bit := m.states[state].pruned
	return bit != 0 && m.live[v]&bit == 0
}

// Starts lists the partition's vertices to search from.
func (m *machine) Starts(t *pregel.Thread) (starts []pregel.Slot) {
	switch {
	case m.batch != nil:
		return m.ownStarts
	case m.start.bound:
		for _, id := range m.start.ids {
			if owner, v := t.Locate(id); owner == t.Partition() {
				starts = append(starts, v)
			}
		}
	case m.rare != nil || m.automaton.AcceptsEmpty():
		if m.rare == nil {
			starts = mem.Large[pregel.Slot](t.Len())[:0]
		}
		for v := range m.own {
			if !m.hopeless(v, 0) && !t.Removed(v) {
				starts = append(starts, v)
			}
		}
	default:
		for _, step := range m.automaton.FirstSteps() {
			starts = store.Union(starts, t.Select(derive.Selector(step)).Owners())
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
	if answers.Add(t, int64(found)); m.pairs != nil {
		m.pairs.Flush(t)
	}
}
