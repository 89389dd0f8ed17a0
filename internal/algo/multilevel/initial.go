package multilevel

import (
	"math/bits"
	"slices"
)

const (
	// seedGraphVertices is the size of the graph on which a bisection is first grown.
	seedGraphVertices = 60
	growthsPerAttempt = 3
	maxAttempts       = 8
	// minBudget lets small graphs have several attempts, which cost them next to nothing.
	minBudget = 30000
)

// splitter partitions a graph by halving it again and again.
type splitter struct {
	*bisection
	partLimit int64
	attempts  int
}

// splitRecursively returns parts that are about limit at most. Each bisection is the best of as many
// attempts as keep the work in proportion to budget.
func (r *run) splitRecursively(g *graph, parts int, limit int64, budget int) []int32 {
	s := splitter{
		bisection: newBisection(r, g.vertices()),
		partLimit: limit,
		attempts:  min(maxAttempts, max(1, (minBudget+budget/2)/g.effort()/halvings(parts))),
	}
	return s.split(g, parts)
}

func halvings(parts int) int { return bits.Len(uint(parts - 1)) }

func (s splitter) split(g *graph, parts int) []int32 {
	part := make([]int32, g.vertices())
	if parts == 1 || g.vertices() <= 1 {
		return part
	}
	shares := [2]int{parts / 2, parts - parts/2}
	side := s.bisect(g, s.goalFor(g, shares))
	for which, share := range shares {
		half, members := s.subgraph(g, side, int32(which))
		for v, p := range s.split(half, share) {
			part[members[v]] = p + int32(which*shares[0])
		}
	}
	return part
}

// goalFor spreads the room that the parts have to spare over the halvings still to come.
func (s splitter) goalFor(g *graph, shares [2]int) goal {
	var wanted goal
	wanted.ideal[0] = g.totalSize * int64(shares[0]) / int64(shares[0]+shares[1])
	wanted.ideal[1] = g.totalSize - wanted.ideal[0]
	for side, share := range shares {
		spare := max(0, int64(share)*s.partLimit-wanted.ideal[side])
		wanted.limit[side] = wanted.ideal[side] + spare/int64(1+halvings(share))
	}
	return wanted
}

func (s splitter) bisect(g *graph, wanted goal) []int32 {
	return s.bestOf(s.attempts, func() {
		levels := s.coarsen(g, seedGraphVertices)
		seedGraph := levels.coarsest()
		side := s.bestOf(growthsPerAttempt, func() {
			s.grow(seedGraph, wanted, seedGraph != g)
			s.improve()
		})
		s.load(seedGraph, side, wanted, seedGraph != g)
		for levels.coarsest() != g {
			side = levels.uncoarsen(side)
			s.load(levels.coarsest(), side, wanted, levels.coarsest() != g)
			s.improve()
		}
	})
}

// bestOf returns the best of the bisections that calls of attempt leave behind.
func (s splitter) bestOf(attempts int, attempt func()) []int32 {
	var best []int32
	var bestScore score
	for i := range attempts {
		attempt()
		if now := s.score(); i == 0 || now.better(bestScore) {
			best = slices.Clone(s.side)
			bestScore = now
		}
	}
	return best
}
