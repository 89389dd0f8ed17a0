package bitsearch

import (
	"math/bits"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
)

// Marking finds the nodes of the product that some seeds lead to. A planner runs it before a search from many
// starts, to learn what that can leave out. With the states of automaton.Reverse it finds what leads to the seeds.
type Marking struct {
	// States may number up to product.MaxMarkedStates.
	States []automaton.State
	// Seeds lists a partition's vertices at which the search begins, in each of SeedStates.
	Seeds      func(*pregel.Thread) []pregel.Slot
	SeedStates product.StateSet
	// Marks, if set, gets the states in which each vertex is reached.
	Marks *pregel.Values[product.StateSet]
}

// StateCounts has a number of vertices for each state.
type StateCounts = [product.MaxMarkedStates]int64

// marking is the program of a Marking.
type marking struct {
	Marking
	partitioned
	driver *pregel.Driver
}

// marked counts the vertices that a marking has reached in each state.
var marked = pregel.NewAccumulator(pregel.Combine(func(a, b StateCounts) StateCounts {
	for state := range a {
		a[state] += b[state]
	}
	return a
}))

// Run runs the marking as a phase, and returns how many vertices it has reached in each state.
func (m Marking) Run(d *pregel.Driver, phase string) (counts StateCounts, err error) {
	totals, err := pregel.RunPartitions(d, phase, &marking{Marking: m, driver: d})
	if err != nil {
		return counts, err
	}
	return marked.Get(totals), nil
}

func (*marking) Globals() []pregel.Global { return []pregel.Global{marked} }

func (m *marking) Compute(p *partition, inbox []crossing) {
	p.Halt()
	m.bind(p, m.driver, m.States)
	if p.Superstep() == 0 {
		seeds := m.Seeds(p.Thread)
		for rest := m.SeedStates; rest != 0; rest &= rest - 1 {
			m.traversal.enter(seeds, uint32(bits.TrailingZeros16(rest)))
		}
	}
	var counts StateCounts
	m.spread(p, inbox, func(state uint32, own []group) bool {
		for _, g := range own {
			counts[state] += int64(bits.OnesCount64(g.Bits))
			if m.Marks != nil {
				marks := m.Marks.Local()
				for v := range g.Slots {
					marks[v] |= 1 << state
				}
			}
		}
		return true
	})
	marked.Add(p, counts)
}
