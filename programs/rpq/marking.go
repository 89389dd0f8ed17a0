package rpq

import (
	"math/bits"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/search/bitsearch"
	"github.com/superstep-graph/superstep/pregel"
)

// stateSet is a set of states among the first maxMarkedStates.
type stateSet = uint16

const maxMarkedStates = 16

// marking is a flood that prepares a search from many starts, by finding what lies before or behind some places.
type marking struct {
	flooding
	driver *pregel.Driver
	states []automaton.State
	// The flood begins at a partition's seeds, in each of seedStates.
	seeds      func(*pregel.Thread) []pregel.Slot
	seedStates stateSet
	// marks, if set, gets the states in which each vertex is reached.
	marks *pregel.Values[stateSet]
}

// marked counts the vertices that a marking has reached in each state.
var marked = pregel.NewAccumulator(pregel.Combine(func(a, b [maxMarkedStates]int64) [maxMarkedStates]int64 {
	for state := range a {
		a[state] += b[state]
	}
	return a
}))

func (m marking) run(phase string) (counts [maxMarkedStates]int64, err error) {
	totals, err := pregel.RunPartitions(m.driver, phase, &m)
	if err != nil {
		return counts, err
	}
	return marked.Get(totals), nil
}

func (*marking) Globals() []pregel.Global { return []pregel.Global{marked} }

func (m *marking) Compute(p *floodPartition, inbox []crossing) {
	p.Halt()
	m.bind(p, statistics{m.driver}, m.states)
	if p.Superstep() == 0 {
		seeds := m.seeds(p.Thread)
		for rest := m.seedStates; rest != 0; rest &= rest - 1 {
			m.flood.Enter(seeds, uint32(bits.TrailingZeros16(rest)))
		}
	}
	var counts [maxMarkedStates]int64
	m.spread(p, inbox, func(state uint32, own []bitsearch.Group) bool {
		for _, g := range own {
			counts[state] += int64(bits.OnesCount64(g.Bits))
			if m.marks != nil {
				marks := m.marks.Local()
				for v := range g.Slots {
					marks[v] |= 1 << state
				}
			}
		}
		return true
	})
	marked.Add(p, counts)
}

// turnedRound returns the states with every move reversed.
func turnedRound(states []automaton.State) []automaton.State {
	turned := make([]automaton.State, len(states))
	for from, state := range states {
		for _, move := range state.Moves {
			move.Backward = !move.Backward
			turned[move.To].Moves = append(turned[move.To].Moves, automaton.Move{Step: move.Step, To: from})
		}
		for _, to := range state.Free {
			turned[to].Free = append(turned[to].Free, from)
		}
	}
	return turned
}
