package programs

import (
	"errors"
	"math/rand/v2"

	"github.com/superstep-graph/superstep/pregel"
)

// Sampling says from which vertices a centrality is worked out. The zero value takes all, and so is exact.
type Sampling struct {
	// Samples, unless it is 0, is how many sources are drawn at random. The result is then an unbiased estimate.
	Samples int
	Seed    uint64
}

// sources are the vertices that a search starts from, numbered in a way that does not depend on the partitions.
type sources struct {
	// numbers has -1 for the other vertices.
	numbers *pregel.Values[int]
	count   int
	// scale is how many vertices each source stands for.
	scale float64
}

func (s Sampling) choose(d *pregel.Driver) (sources, error) {
	if s.Samples < 0 {
		return sources{}, errors.New("the number of samples may not be negative")
	}
	ranks, err := pregel.Ranks(d)
	if err != nil {
		return sources{}, err
	}
	vertices := int(d.NumVertices())
	if s.Samples == 0 || s.Samples >= vertices {
		return sources{pregel.Map(d, ranks, func(rank uint32) int { return int(rank) }), vertices, 1}, nil
	}
	// Floyd's method (Bentley and Floyd, 1987) draws without repeats. The map holds a number plus one.
	random := rand.New(rand.NewPCG(s.Seed, 0))
	drawn := make(map[uint32]int, s.Samples)
	for last := vertices - s.Samples; last < vertices; last++ {
		rank := uint32(random.IntN(last + 1))
		if drawn[rank] != 0 {
			rank = uint32(last)
		}
		number := len(drawn)
		drawn[rank] = number + 1
	}
	numbers := pregel.Map(d, ranks, func(rank uint32) int { return drawn[rank] - 1 })
	return sources{numbers, s.Samples, float64(vertices) / float64(s.Samples)}, nil
}

// lane returns the place of a vertex among some consecutive sources, and whether it is one of them.
func (s sources) lane(v pregel.Slot, first, count int) (lane int, ok bool) {
	lane = s.numbers.Local()[v] - first
	return lane, lane >= 0 && lane < count
}
