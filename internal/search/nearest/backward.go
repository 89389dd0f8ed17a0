package nearest

import (
	"cmp"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/search/shortest"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Drain is one search backwards from all goals, in which every edge costs 1.
type Drain struct {
	// States is at most MaxStates.
	States int
	// Goals and Starts are own places. No start is given twice.
	Goals, Starts []shortest.Place
	// Before names the places that lead to an own one.
	Before func(b *Back, v pregel.Slot, state uint32)
}

// Outlets are all the nearest goals of a start, other than its own vertex.
type Outlets struct {
	Goals    []graph.ID
	Distance int
}

// Back is a drain in one partition.
type Back struct {
	drain  Drain
	part   *store.Part
	budget int64
	// basins has a table by slot for each state that has been reached.
	basins  [][]basin
	outlets []Outlets
	// goal is the one in hand. It has reached now, at distance, which counts from 1.
	goal     graph.ID
	now      []spot
	distance uint32
	next     []trickle
	leaving  [][]trickle
	// held is in bytes and remaining in steps. spent is set once either has passed its bound.
	held, remaining int64
	spent           bool
}

// trickle tells a spot of a goal.
type trickle struct {
	spot spot
	goal graph.ID
}

// basin is what a place remembers of the goals that it has passed on. Those are the ones with at most
// one other that is nearer, which is enough for a start that must pass over itself.
type basin struct {
	first, last graph.ID
	// distance is that of last, and start the place's position among the starts. Both count from 1.
	distance, start uint32
}

const basinBytes, trickleBytes = 24, 16

// admit relies on the goals of one distance coming one after another.
func (b *basin) admit(goal graph.ID, distance uint32) bool {
	if b.distance == 0 {
		b.first = goal
	} else if goal == b.first || goal == b.last || b.first != b.last && distance > b.distance {
		return false
	}
	b.last, b.distance = goal, distance
	return true
}

// Drain returns the outlets of each start. Every tie is carried on its own, so it gives up, in all
// copies alike, if there are so many that it has gone over the graph many times. It also
// does if it is over the budget.
func (s *Searcher) Drain(phase string, d Drain) (_ []Outlets, done bool, err error) {
	const patience = 16
	b := &Back{
		drain: d, part: s.part, budget: s.Budget, basins: make([][]basin, d.States), outlets: make([]Outlets, len(d.Starts)),
		leaving: make([][]trickle, s.driver.Partitions()), remaining: patience * int64(d.States) * (1 + s.driver.NumEdges()),
	}
	totals, err := pregel.RunPartitions(s.driver, phase, draining{b})
	if err != nil || givenUp.Get(totals) > 0 {
		return nil, false, err
	}
	return b.outlets, true, nil
}

// Stay reaches an own vertex in another state, at no cost.
func (b *Back) Stay(v pregel.Slot, state uint32) { b.now = append(b.now, spotAt(v, state)) }

// Step reaches the source of an edge.
func (b *Back) Step(v pregel.Slot, state uint32) {
	b.remaining--
	b.held += trickleBytes
	if v < b.part.GhostBase() {
		b.next = append(b.next, trickle{spotAt(v, state), b.goal})
		return
	}
	owner, slot := store.SplitID(b.part.ID(v))
	b.leaving[owner] = append(b.leaving[owner], trickle{spotAt(slot, state), b.goal})
}

func (b *Back) basinAt(v pregel.Slot, state uint32) *basin {
	if b.basins[state] == nil {
		b.basins[state] = make([]basin, b.part.Len())
		b.held += int64(b.part.Len()) * basinBytes
	}
	return &b.basins[state][v]
}

// advance takes in all that has come one distance.
func (b *Back) advance(interrupted func() bool) {
	const tricklesPerCheck = 1 << 8
	arrivals := b.next
	b.next, b.distance = nil, b.distance+1
	for i, t := range arrivals {
		if i%tricklesPerCheck == 0 && interrupted() {
			return
		}
		for b.goal, b.now = t.goal, append(b.now, t.spot); len(b.now) > 0; {
			v, state := b.now[len(b.now)-1].split()
			b.now = b.now[:len(b.now)-1]
			if at := b.basinAt(v, state); at.admit(t.goal, b.distance) {
				b.record(v, at)
				b.drain.Before(b, v, state)
			}
			b.spent = b.held > b.budget || b.remaining < 0
			if b.spent {
				return
			}
		}
	}
	b.held -= int64(len(arrivals)) * trickleBytes
}

func (b *Back) record(v pregel.Slot, at *basin) {
	b.remaining--
	if at.start == 0 || b.goal == graph.ID(b.part.ID(v)) {
		return
	}
	if o, distance := &b.outlets[at.start-1], int(b.distance-1); o.Goals == nil || o.Distance == distance {
		o.Goals = append(o.Goals, b.goal)
		o.Distance = distance
		b.held += spotBytes
	}
}

// draining takes a superstep for each distance, unless the graph is whole.
type draining struct{ *Back }

var givenUp = pregel.NewAccumulator(pregel.Max[int64]())

func (draining) Globals() []pregel.Global { return []pregel.Global{givenUp} }

func (d draining) Compute(p *pregel.Partition[struct{}, codec.List[uint64]], inbox []codec.List[uint64]) {
	if p.Superstep() == 0 {
		d.begin()
	}
	for _, words := range inbox {
		d.next = append(d.next, mem.View[trickle](mem.Bytes(words))...)
		d.held += int64(len(words)) * spotBytes
	}
	slices.SortFunc(d.next, func(a, b trickle) int { return cmp.Compare(a.goal, b.goal) })
	d.distance = uint32(p.Superstep())
	for more := givenUp.Get(p) <= 0; more && !d.spent; more = p.Partitions() == 1 && len(d.next) > 0 {
		d.advance(p.Interrupted)
	}
	if d.spent || givenUp.Get(p) > 0 {
		givenUp.Add(p, 1)
		p.Halt()
		return
	}
	d.send(p)
	if len(d.next) == 0 {
		p.Halt()
	}
}

func (d draining) begin() {
	for i, start := range d.drain.Starts {
		d.basinAt(start.Slot(), start.State()).start = uint32(i + 1)
	}
	for _, goal := range d.drain.Goals {
		d.next = append(d.next, trickle{spotAt(goal.Slot(), goal.State()), goal.Vertex()})
		d.held += trickleBytes
	}
}

func (d draining) send(p *pregel.Partition[struct{}, codec.List[uint64]]) {
	const tricklesPerParcel = 1024
	for owner, trickles := range d.leaving {
		for some := range slices.Chunk(trickles, tricklesPerParcel) {
			p.Send(owner, mem.View[uint64](mem.Bytes(some)))
		}
		d.leaving[owner], d.held = nil, d.held-int64(len(trickles))*trickleBytes
	}
}
