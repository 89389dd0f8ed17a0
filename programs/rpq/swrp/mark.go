package swrp

import (
	"github.com/superstep-graph/superstep/pregel"
)

// mark finds the states of each vertex: the functions that are applied to it, and the terms that
// make a vertex of the result there. It spreads them from the root as an automaton's states are
// spread, and takes only the branches that the conditions choose.
type mark[B pregel.Integer] struct {
	*machine
	sets  *sets[B]
	first []B
	// moves and branches are by state.
	moves    [][]move[B]
	branches [][2][]B
	fresh    []padded[[]uint32]
}

func (m *machine) mark(d *pregel.Driver) (stateSets, error) {
	first, transitions := m.explore()
	return byWidth(len(m.states), markWith[uint8], markWith[uint32], markWith[uint64])(d, m, first, transitions)
}

func markWith[B pregel.Integer](d *pregel.Driver, m *machine, first []int, transitions []transition) (stateSets, error) {
	s := newSets[B](d, len(m.states))
	program := &mark[B]{machine: m, sets: s, first: s.messages(first...), fresh: make([]padded[[]uint32], d.Threads())}
	for _, t := range transitions {
		var moves []move[B]
		for i, along := range t.along {
			moves = append(moves, move[B]{along, s.messages(t.sent[i]...)})
		}
		program.moves = append(program.moves, moves)
		program.branches = append(program.branches, [2][]B{s.messages(t.branches[0]...), s.messages(t.branches[1]...)})
	}
	_, err := pregel.RunVertices(d, markPhase, program)
	return s, err
}

func (m *mark[B]) Combiner() pregel.Combiner[B] { return m.sets.combiner() }

func (m *mark[B]) Start(s *pregel.Start) { s.At(m.source.root) }

func (m *mark[B]) Compute(v *pregel.Vertex[struct{}, B], inbox []B) {
	if v.Halt(); v.Superstep() == 0 {
		inbox = m.first
	}
	slot, room := uint32(v.ID()), &m.fresh[v.ThreadIndex()].value
	fresh := m.sets.admit((*room)[:0], slot, inbox)
	for i := 0; i < len(fresh); i++ {
		for _, move := range m.moves[fresh[i]] {
			move.send(v)
		}
		if s := m.states[fresh[i]]; s.role >= innerGuard {
			taken := 1
			if m.holds(s.code.parts[0], slot) {
				taken = 0
			}
			fresh = m.sets.admit(fresh, slot, m.branches[fresh[i]][taken])
		}
	}
	*room = fresh
}
