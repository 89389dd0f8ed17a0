package rpq

import (
	"math/bits"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/search/bitsearch"
	"github.com/superstep-graph/superstep/pregel"
)

// maxBitStates is the most states for which a search keeps a bit at every vertex.
const maxBitStates = 64

const frontierPhase = "frontier-search"

// crossing brings vertices of another partition into a state.
type crossing struct {
	State    uint32
	Vertices codec.List[uint32]
}

type floodPartition = pregel.Partition[bitsearch.Seen, crossing]

// flooding is what the programs that flood an automaton have in common. A partition searches as far
// as it can in each superstep, so barriers are needed only at borders.
type flooding struct{ flood *bitsearch.Flood }

// bind makes the flood in the first call, and after a recovery.
func (f *flooding) bind(p *floodPartition, stats statistics, states []automaton.State) {
	if f.flood != nil {
		return
	}
	selected := selections{}
	moves := make([][]bitsearch.Move, len(states))
	for from, state := range states {
		for _, move := range state.Moves {
			t := stats.of(move.Step)
			back := move.Step
			back.Backward = !back.Backward
			moves[from] = append(moves[from], bitsearch.Move{
				Edges: selected.of(p.Thread, move.Step), Back: selected.of(p.Thread, back), Count: int(t.edges), Targets: int(t.to), To: uint32(move.To),
			})
		}
		for _, to := range state.Free {
			moves[from] = append(moves[from], bitsearch.Move{To: uint32(to)})
		}
	}
	f.flood = bitsearch.New(p, p.Thread, moves, p.State())
}

// spread takes in the inbox, searches, and sends on what crosses the border.
func (f *flooding) spread(p *floodPartition, inbox []crossing, reached func(state uint32, own []bitsearch.Group) bool) {
	for _, c := range inbox {
		f.flood.Enter(c.Vertices, c.State)
	}
	var mail [maxBitStates + 1][]codec.List[uint32]
	f.flood.Run(reached, func(state uint32, ghost pregel.Slot) {
		if mail[state] == nil {
			mail[state] = make([]codec.List[uint32], p.Partitions())
		}
		owner, v := p.Locate(p.ID(ghost))
		mail[state][owner] = append(mail[state][owner], v)
	})
	for state, byOwner := range mail[:] {
		for owner, vertices := range byOwner {
			if len(vertices) > 0 {
				p.Send(owner, crossing{uint32(state), vertices})
			}
		}
	}
}

// frontier is the program of a large search from one start.
type frontier struct {
	single
	flooding
	states []automaton.State
	final  uint32
	// matched, if the search may run out of patience, marks the vertices at which a match has ended.
	matched *pregel.Values[bool]
}

// abandoned counts the partitions in which a search has run out of patience.
var abandoned = pregel.NewAggregator(pregel.Sum[int64]())

func (*frontier) Globals() []pregel.Global { return []pregel.Global{answers, abandoned} }

func newFrontier(r *run, start origin) *frontier {
	f := &frontier{single: single{r, start}}
	f.states, f.final = withOneFinal(r.automaton)
	if r.patience > 0 {
		f.matched = pregel.NewValues[bool](r.driver)
	}
	return f
}

// aimedFrontier has the master hook that only a search with goals needs. On a cluster a hook costs a
// round trip in every superstep.
type aimedFrontier struct{ *frontier }

func (f aimedFrontier) AfterSuperstep(m *pregel.Master) { f.stopAtGoals(m) }

func (f *frontier) program() pregel.PartitionProgram[bitsearch.Seen, crossing] {
	if f.run.goal.bound {
		return aimedFrontier{f}
	}
	return f
}

func (f *frontier) Compute(p *floodPartition, inbox []crossing) {
	p.Halt()
	if f.matched != nil && p.Superstep() == f.run.patience {
		abandoned.Add(p, 1)
		return
	}
	if owner, v := p.Locate(f.origin.ID); p.Superstep() == 0 && owner == p.Partition() {
		inbox = []crossing{{0, []uint32{v}}}
	}
	if len(inbox) == 0 {
		return
	}
	f.bind(p, statistics{f.run.driver}, f.states)
	found := 0
	f.spread(p, inbox, func(state uint32, own []bitsearch.Group) bool {
		if state == f.final {
			found += f.report(p, own)
		}
		return !f.run.goal.bound || answers.Get(p)+int64(found) < int64(len(f.run.goal.ids))
	})
	answers.Add(p, int64(found))
}

// report emits the answers that end at some vertices, and returns their number.
func (f *frontier) report(p *floodPartition, own []bitsearch.Group) (count int) {
	if r := f.run; r.goal.bound || r.answered != nil || f.matched != nil {
		own = f.sift(p, own)
	}
	for _, g := range own {
		count += bits.OnesCount64(g.Bits)
	}
	if f.run.pairs != nil || f.run.ended != nil {
		const groupsAtOnce = 64
		p.Parallel(len(own), groupsAtOnce, func(t *pregel.Thread, lo, hi int) {
			for _, g := range own[lo:hi] {
				for v := range g.Slots {
					f.emit(t, v, t.Name)
				}
			}
		})
	}
	return count
}

// sift records the matches, and keeps those that are answers.
func (f *frontier) sift(p *floodPartition, own []bitsearch.Group) (kept []bitsearch.Group) {
	for _, g := range own {
		for v := range g.Slots {
			if f.matched != nil {
				f.matched.Local()[v] = true
			}
			if !f.run.isAnswer(p.ID(v), v) {
				g.Bits &^= 1 << (v & 63)
			}
		}
		if g.Bits != 0 {
			kept = append(kept, g)
		}
	}
	return kept
}
