package shortest

import (
	"math"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/pregel"
)

// deltaStepping is the program for a graph in several partitions. It runs a few searches side by side.
//
// It is delta-stepping (Meyer and Sanders 2003), with Dijkstra's algorithm within each partition. In a superstep a
// partition settles its places up to a horizon, which lies delta above the least cost that is queued or in transit
// anywhere. Labels up to that least cost are final. A small delta takes many barriers, and a large one settles places
// that a cheaper way from elsewhere reopens, so each partition adapts its own. The costs do not depend on it.
type deltaStepping struct {
	*Searcher
	searches []Search
}

// message has relaxations for one search, three words each.
type message struct {
	Search int
	Words  pregel.List[uint64]
}

// leastQueued is the least cost that some search has yet to look at.
var leastQueued = pregel.NewAggregator(pregel.Min[float64]())

// A partition doubles its delta if it settles fewer places in a superstep than a barrier costs, and
// halves it if they are so many that much of the work may be undone by cheaper ways from elsewhere.
const fewPlaces, manyPlaces = 1 << 9, 1 << 13

func (s *Searcher) runDeltaStepping(phase string, searches []Search) ([]Result, error) {
	s.provideLocals(len(searches))
	totals, err := pregel.RunPartitions(s.driver, phase, deltaStepping{s, searches})
	if err != nil {
		return nil, err
	}
	results := make([]Result, len(searches))
	found := make([]Found, len(searches))
	copy(found, nearestGoals.Get(totals))
	for i := range results {
		results[i] = s.locals[i].result(found[i])
	}
	return results, nil
}

func (deltaStepping) Globals() []pregel.Global { return []pregel.Global{nearestGoals, leastQueued} }

// Compute has the partition's delta as its state.
func (s deltaStepping) Compute(p *pregel.Partition[float64, message], inbox []message) {
	locals := s.locals[:len(s.searches)]
	delta := p.State()
	settled := make([]int, len(locals))
	if p.Superstep() == 0 {
		*delta = 4 * s.meanWeight(p.Thread)
		for i, l := range locals {
			l.begin(s.searches[i])
		}
	} else {
		s.receive(p, inbox)
		horizon := leastQueued.Get(p) + *delta
		p.Parallel(len(locals), 1, func(t *pregel.Thread, i, _ int) { settled[i] = locals[i].settle(t, horizon) })
	}
	waits := s.report(p)
	switch most := slices.Max(settled); {
	case !waits:
		p.Halt()
	case most < fewPlaces && p.Superstep() > 0:
		*delta *= 2
	case most > manyPlaces:
		*delta = max(*delta/2, s.meanWeight(p.Thread)/64)
	}
}

func (s deltaStepping) receive(p *pregel.Partition[float64, message], inbox []message) {
	for i, found := range nearestGoals.Get(p) {
		if l := s.locals[i]; found.Reached {
			l.Limit = min(l.Limit, found.Cost)
		}
	}
	for _, m := range inbox {
		for _, o := range mem.View[relaxation](mem.Bytes(m.Words)) {
			s.locals[m.Search].improve(o)
		}
	}
}

// report sends the outgoing and the totals, and reports whether the partition has work left.
func (s deltaStepping) report(p *pregel.Partition[float64, message]) (waits bool) {
	const relaxationsPerMessage = 512
	found := make([]Found, len(s.searches))
	for i, l := range s.locals[:len(s.searches)] {
		least, queued := l.pending()
		waits = waits || queued
		found[i] = l.nearest
		if !queued {
			least = NoLimit
		}
		byOwner := make([][]relaxation, p.Partitions())
		for _, o := range l.outgoing {
			least = min(least, o.Cost)
			byOwner[o.To.Partition()] = append(byOwner[o.To.Partition()], o)
		}
		for owner, outgoing := range byOwner {
			for some := range slices.Chunk(outgoing, relaxationsPerMessage) {
				p.Send(owner, message{i, mem.View[uint64](mem.Bytes(some))})
			}
		}
		l.outgoing = l.outgoing[:0]
		leastQueued.Add(p, least)
	}
	if slices.ContainsFunc(found, func(f Found) bool { return f.Reached }) {
		nearestGoals.Add(p, found)
	}
	return waits
}

// meanWeight estimates that of the partition's edges, and is never 0. It takes one edge from each of 64 ranges of
// vertices, the first time that it is called.
func (s *Searcher) meanWeight(t *pregel.Thread) float64 {
	const ranges = 64
	if s.sampledWeight > 0 {
		return s.sampledWeight
	}
	var sample []float64
	for i := 0; i < ranges && s.driver.Weighted(); i++ {
		for v := i * t.Len() / ranges; v < (i+1)*t.Len()/ranges; v++ {
			if _, weights := t.WeightedNeighbors(pregel.Slot(v), s.out); len(weights) > 0 {
				sample = append(sample, weights[i%len(weights)])
				break
			}
		}
	}
	if len(sample) == 0 {
		sample = []float64{1}
	}
	s.sampledWeight = math.Ldexp(1, -1000)
	for _, weight := range sample {
		s.sampledWeight += weight / float64(len(sample))
	}
	return s.sampledWeight
}
