package local

import (
	"cmp"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Neighbors asks for the vertices within some hops of one, which must be in the graph.
type Neighbors struct {
	From      string
	Hops      int
	Direction Direction
}

// Check returns an error if a field is out of range.
func (n Neighbors) Check() error { return cmp.Or(checkSteps("hops", n.Hops), n.Direction.check()) }

// Stream returns the job that hands each vertex to sink once, with its fewest hops, and counts them.
// It calls sink as [pregel.NewStream] does.
func (n Neighbors) Stream(sink func([]Visit) error) pregel.Job[int64] {
	return func(d *pregel.Driver) (int64, error) {
		start, err := d.Find(n.From)
		if err = cmp.Or(n.Check(), err); err != nil {
			return 0, err
		}
		program := neighborSearch{n, start, visitStream{pregel.NewStream(d, sink)}}
		return count(pregel.RunPartitions(d, "neighbors", program))
	}
}

// neighborSearch is breadth-first search with one level in each superstep, so the superstep in which a vertex is
// first reached is its distance. It keeps nothing for the vertices that it does not reach, and reads each edge once.
// Package batch tells no distances, and binding an automaton would cost more than a search of two hops.
type neighborSearch struct {
	Neighbors
	start graph.ID
	visitStream
}

// slotSet has a bit for each slot, in words that exist once one of theirs is set.
type slotSet map[uint32]uint64

func (s slotSet) add(v pregel.Slot) (isNew bool) {
	word := s[v/64]
	s[v/64] = word | 1<<(v%64)
	return word&(1<<(v%64)) == 0
}

type progress struct {
	// Reached has own vertices, and Sent the vertices that this partition has sent to their owners.
	Reached, Sent slotSet
}

func (s neighborSearch) Compute(p *pregel.Partition[progress, []pregel.Slot], inbox [][]pregel.Slot) {
	p.Halt()
	state := p.State()
	if state.Reached == nil {
		*state = progress{slotSet{}, slotSet{}}
	}
	if owner, v := p.Locate(s.start); p.Superstep() == 0 && owner == p.Partition() {
		inbox = [][]pregel.Slot{{v}}
	}
	sides := s.Direction.sides(p.Thread)
	next := make([][]pregel.Slot, p.Partitions())
	for _, arrivals := range inbox {
		for _, v := range arrivals {
			if !state.Reached.add(v) {
				continue
			}
			s.emit(p, Visit{p.Name(v), p.Superstep()})
			if p.Superstep() < s.Hops && !p.Interrupted() {
				expand(p.Thread, v, sides, state.Sent, next)
			}
		}
	}
	for owner, slots := range next {
		if len(slots) > 0 {
			p.Send(owner, slots)
		}
	}
}

func expand(t *pregel.Thread, v pregel.Slot, sides []*pregel.Edges, sent slotSet, next [][]pregel.Slot) {
	for _, side := range sides {
		for _, w := range t.Neighbors(v, side) {
			if sent.add(w) {
				owner, slot := t.Locate(t.ID(w))
				next[owner] = append(next[owner], slot)
			}
		}
	}
}
