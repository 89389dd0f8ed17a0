package programs

import (
	"math/bits"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Harmonic gives each vertex v its harmonic centrality: the sum of 1/d over all other vertices, where d is the
// fewest edges from there to v. Weights do not count.
func Harmonic(sampling Sampling) pregel.Job[*pregel.Values[float64]] {
	return func(d *pregel.Driver) (*pregel.Values[float64], error) {
		from, err := sampling.choose(d)
		if err != nil {
			return nil, err
		}
		sums := pregel.NewValues[harmonicSum](d)
		for first := 0; first < from.count; first += 64 {
			if err := pregel.Continue(d, "harmonic", harmonic{from, first}, sums); err != nil {
				return nil, err
			}
			d.Report("sources", float64(min(first+64, from.count)))
		}
		return pregel.Map(d, sums, func(sum harmonicSum) float64 { return sum.Total * from.scale }), nil
	}
}

// harmonic is breadth-first search from 64 sources at once (Then et al., 2014).
//
// A message has a bit for each source. Those that a vertex first sees in superstep i are i edges away.
//
// Cost: O(E) for each of the 64 sources at worst, and about that for all together if distances are short.
type harmonic struct {
	sources
	first int
}

type harmonicSum struct {
	Total float64
	// Seen has the sources that have reached the vertex, among the 64 from First on.
	Seen  uint64
	First int
}

func (h harmonic) Start(s *pregel.Start) {
	s.Where(func(id graph.ID) bool {
		_, v := pregel.SplitID(id)
		_, isSource := h.lane(v, h.first, 64)
		return isSource
	})
}

func (harmonic) Combiner() pregel.Combiner[uint64] { return pregel.Or[uint64]().Cumulative() }

func (h harmonic) Compute(v *pregel.Vertex[harmonicSum, uint64], inbox []uint64) {
	v.Halt()
	sum := v.Value()
	if sum.First != h.first {
		sum.Seen, sum.First = 0, h.first
	}
	var fresh uint64
	if v.Superstep() == 0 {
		lane, _ := h.lane(v.Slot(), h.first, 64)
		fresh = 1 << lane
	} else {
		fresh = inbox[0] &^ sum.Seen
		sum.Total += float64(bits.OnesCount64(fresh)) / float64(v.Superstep())
	}
	sum.Seen |= fresh
	v.SetValue(sum)
	if fresh != 0 {
		v.SendToNeighbors(fresh)
	}
}
