package programs

import (
	"errors"
	"math"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/minheap"
	"github.com/superstep-graph/superstep/pregel"
)

// Betweenness gives each vertex the sum, over all ordered pairs of other vertices, of the share of their shortest
// paths that pass it. Loops do not count, and of repeated edges only the lightest. If weighted is set, weights must be
// above zero; otherwise they do not count.
func Betweenness(weighted bool, sampling Sampling) pregel.Job[*pregel.Values[float64]] {
	return func(d *pregel.Driver) (*pregel.Values[float64], error) {
		weighted := weighted && d.Weighted()
		if weighted {
			if err := refuseNegativeWeights(d, "betweenness"); err != nil {
				return nil, err
			}
		}
		from, err := sampling.choose(d)
		if err != nil {
			return nil, err
		}
		totals := pregel.NewValues[float64](d)
		if d.Partitions() == 1 {
			_, err = pregel.RunPartitions(d, "betweenness", &brandes{sources: from, weighted: weighted, totals: totals})
		} else {
			err = addDependenciesInLanes(d, from, weighted, totals)
		}
		if err != nil {
			return nil, err
		}
		return pregel.Map(d, totals, func(total float64) float64 { return total * from.scale }), nil
	}
}

var (
	errWeightless   = errors.New("betweenness needs weights above zero, and large enough to change a distance")
	errTooManyPaths = errors.New("two vertices have more shortest paths than a 64-bit float can count")

	simpleOut = pregel.Out().NoLoops().Distinct()
)

// brandes is the algorithm of Brandes (2001), for a graph with one partition. Each thread searches from sources of
// its own.
//
// A search counts the shortest paths to each vertex. Then, from the farthest vertex back, it adds up each one's
// dependency: the sum over its successors w on such paths of paths(v)/paths(w) * (1 + dependency(w)).
//
// Cost: O(E) for each source, and O(E log V) with weights.
type brandes struct {
	sources
	weighted bool
	totals   *pregel.Values[float64]
	// starts lists the sources, and searches has one for each thread. They are made anew after a recovery.
	starts   []pregel.Slot
	searches []brandesSearch
}

type brandesSearch struct {
	distances []float64
	// paths counts them on the way out. On the way back it becomes (1 + dependency) / paths.
	paths  []float64
	totals []float64
	order  []pregel.Slot
	queue  minheap.Heap
	_      [64]byte
}

// Compute has as its state the number of sources that are done.
func (b *brandes) Compute(p *pregel.Partition[int, struct{}], _ []struct{}) {
	const sourcesPerThread = 64
	if b.searches == nil {
		b.searches = make([]brandesSearch, p.Threads())
		b.starts = slices.DeleteFunc(ownSlots(p.LocalGraph), func(v pregel.Slot) bool { return b.numbers.Local()[v] < 0 })
	}
	starts := b.starts[*p.State():]
	starts = starts[:min(len(starts), sourcesPerThread*len(b.searches))]
	edges := p.Select(simpleOut)
	// Each search has fixed sources, so that the sums are the same in every run.
	p.Parallel(len(b.searches), 1, func(t *pregel.Thread, lane, _ int) {
		for i := lane; i < len(starts) && !t.Interrupted(); i += len(b.searches) {
			b.searches[lane].run(t, edges, starts[i], b.weighted)
		}
	})
	totals := b.totals.Local()
	for i := range b.searches {
		for v, total := range b.searches[i].totals {
			totals[v] += total
		}
		clear(b.searches[i].totals)
	}
	*p.State() += len(starts)
	p.Progress(int64(*p.State()), int64(len(b.starts)))
	if *p.State() == len(b.starts) {
		p.Halt()
	}
}

func (s *brandesSearch) run(t *pregel.Thread, edges *pregel.Edges, source pregel.Slot, weighted bool) {
	if s.distances == nil {
		s.distances = slices.Repeat([]float64{math.Inf(1)}, t.Len())
		s.paths = make([]float64, t.Len())
		s.totals = make([]float64, t.Len())
	}
	s.distances[source], s.paths[source] = 0, 1
	if weighted {
		s.countByWeight(t, edges, source)
	} else {
		s.countByEdges(t, edges, source)
	}
	distances, paths := s.distances, s.paths
	for _, v := range slices.Backward(s.order[1:]) {
		var shares float64
		if weighted {
			neighbors, weights := t.WeightedNeighbors(v, edges)
			for i, w := range neighbors {
				if distances[w] == distances[v]+weights[i] {
					shares += paths[w]
				}
			}
		} else {
			further := distances[v] + 1
			for _, w := range t.Neighbors(v, edges) {
				if distances[w] == further {
					shares += paths[w]
				}
			}
		}
		if paths[v] > math.MaxFloat64 {
			t.Fail(errTooManyPaths)
		}
		s.totals[v] += paths[v] * shares
		paths[v] = 1/paths[v] + shares
	}
	for _, v := range s.order {
		distances[v] = math.Inf(1)
	}
}

func (s *brandesSearch) countByEdges(t *pregel.Thread, edges *pregel.Edges, source pregel.Slot) {
	distances, paths := s.distances, s.paths
	order := append(s.order[:0], source) //nolint:gocritic // It is stored below.
	for i := 0; i < len(order); i++ {
		v := order[i]
		further, count := distances[v]+1, paths[v]
		for _, w := range t.Neighbors(v, edges) {
			if distances[w] > further {
				distances[w], paths[w] = further, count
				order = append(order, w)
			} else if distances[w] == further {
				paths[w] += count
			}
		}
	}
	s.order = order
}

func (s *brandesSearch) countByWeight(t *pregel.Thread, edges *pregel.Edges, source pregel.Slot) {
	distances, paths := s.distances, s.paths
	s.order = s.order[:0]
	for s.queue.Push(0, uint64(source)); len(s.queue) > 0; {
		nearest := s.queue.Pop()
		v := pregel.Slot(nearest.Value)
		if nearest.Cost() > distances[v] {
			continue
		}
		s.order = append(s.order, v)
		neighbors, weights := t.WeightedNeighbors(v, edges)
		for i, w := range neighbors {
			switch further := distances[v] + weights[i]; {
			case further == distances[v] || further > math.MaxFloat64:
				t.Fail(errWeightless)
			case further < distances[w]:
				distances[w], paths[w] = further, paths[v]
				s.queue.Push(further, uint64(w))
			case further == distances[w]:
				paths[w] += paths[v]
			}
		}
	}
}
