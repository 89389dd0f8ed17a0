package nearest

import (
	"iter"
	"math/bits"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Wave is a search in which every edge costs 1. Unlike a Search it has no table by vertex, and takes
// memory only for what it reaches, so thousands can run at once.
type Wave struct {
	// From is where it begins, in State.
	From  graph.ID
	State uint32
	// Limit is the greatest distance of interest.
	Limit int

	// Outcome is the same in all copies, and Ties has the own ones of its goals.
	Outcome
	Ties []pregel.Slot

	seen     spotSet
	frontier []spot
	stopped  bool
}

// Outcome is how a wave has ended.
type Outcome struct {
	// Goals counts the nearest goals, which are Distance edges away.
	Goals, Distance int
	// Cut is set if the limit has kept it from an edge.
	Cut bool
}

// Has reports whether the wave has reached an own vertex in a state.
func (w *Wave) Has(v pregel.Slot, state uint32) bool {
	return len(w.seen.table) > 0 && *w.seen.find(spotAt(v, state)) != 0
}

// Reached yields the own vertices that it has reached, once for each state.
func (w *Wave) Reached() iter.Seq2[pregel.Slot, uint32] {
	return func(yield func(pregel.Slot, uint32) bool) {
		for _, s := range w.seen.table {
			if s != 0 && !yield(s.split()) {
				return
			}
		}
	}
}

// spot is a slot in a state, and never 0.
type spot uint64

const spotBytes = 8

func spotAt(v pregel.Slot, state uint32) spot { return spot(state+1)<<32 | spot(v) }

func (s spot) split() (v pregel.Slot, state uint32) { return pregel.Slot(s), uint32(s>>32) - 1 }

type spotSet struct {
	table []spot
	count int
}

func (s *spotSet) find(wanted spot) *spot {
	mask := uint64(len(s.table) - 1)
	for at := uint64(wanted) * 0x9e3779b97f4a7c15 >> bits.LeadingZeros64(mask); ; at++ {
		if cell := &s.table[at&mask]; *cell == 0 || *cell == wanted {
			return cell
		}
	}
}

// add reports whether a spot is new.
func (s *spotSet) add(added spot) bool {
	const leastTable = 16
	if old := s.table; 4*s.count >= 3*len(old) {
		s.table = make([]spot, max(4*len(old), leastTable))
		for _, known := range old {
			if known != 0 {
				*s.find(known) = known
			}
		}
	}
	cell := s.find(added)
	if *cell != 0 {
		return false
	}
	*cell = added
	s.count++
	return true
}
