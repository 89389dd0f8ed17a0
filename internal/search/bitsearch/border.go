package bitsearch

import (
	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
)

// crossing brings vertices of another partition into a state.
type crossing struct {
	State    uint32
	Vertices pregel.List[uint32]
}

type partition = pregel.Partition[seenSets, crossing]

// partitioned runs a traversal in each partition, for the programs of this package. A partition searches as far as
// it can in each superstep, so barriers are needed only at borders.
type partitioned struct{ traversal *traversal }

// bind makes the traversal in the first call, and after a recovery.
func (f *partitioned) bind(p *partition, d *pregel.Driver, states []automaton.State) {
	if f.traversal != nil {
		return
	}
	selected := product.Selections{}
	moves := make([][]boundMove, len(states))
	for from, state := range states {
		for _, move := range state.Moves {
			counts := product.Count(d, move.Step)
			back := move.Step
			back.Backward = !back.Backward
			moves[from] = append(moves[from], boundMove{
				Edges: selected.Of(p.Thread, move.Step), Back: selected.Of(p.Thread, back),
				Count: int(counts.Edges), Targets: int(counts.To), To: uint32(move.To),
			})
		}
		for _, to := range state.Free {
			moves[from] = append(moves[from], boundMove{To: uint32(to)})
		}
	}
	f.traversal = newTraversal(p, p.Thread, moves, p.State())
}

// spread takes in the inbox, searches, and sends on what crosses the border.
func (f *partitioned) spread(p *partition, inbox []crossing, reached func(state uint32, own []group) bool) {
	for _, c := range inbox {
		f.traversal.enter(c.Vertices, c.State)
	}
	var outgoing [MaxStates + 1][]pregel.List[uint32]
	f.traversal.run(reached, func(state uint32, ghost pregel.Slot) {
		if outgoing[state] == nil {
			outgoing[state] = make([]pregel.List[uint32], p.Partitions())
		}
		owner, v := p.Locate(p.ID(ghost))
		outgoing[state][owner] = append(outgoing[state][owner], v)
	})
	for state, byOwner := range outgoing[:] {
		for owner, vertices := range byOwner {
			if len(vertices) > 0 {
				p.Send(owner, crossing{uint32(state), vertices})
			}
		}
	}
}
