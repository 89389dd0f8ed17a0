package programs

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/superstep-graph/superstep/pregel"
)

// wideFrontier is the length of the queue from which a heap costs more than the order that it keeps is worth.
const wideFrontier = 1 << 14

// wideSearch is ρ-stepping (Dong, Gu, Sun and Zhang, 2021), which takes over from Dijkstra's algorithm while the
// frontier is wide. In each step all threads relax the nearest share of the frontier, which a sample finds.
//
// That may relax a vertex before its distance is final, and in the worst case does so again and again. So the search
// has a budget of a few times the edges, and leaves the rest to the heap.
type wideSearch struct {
	budget int64
	// listed marks, by slot, what is in the frontier or among the offers.
	listed []uint32
}

// searchWide takes steps over the queue until it is short or little of it is within the limit, and reports whether
// it has relaxed anything.
func (s *sssp) searchWide(p *ssspPartition, limit float64) (stepped bool) {
	state := p.State()
	// A step looks at the whole frontier, so a window with few vertices is left to the heap.
	if s.queue[len(s.queue)/64].Cost() > limit {
		return false
	}
	if s.wide.listed == nil {
		s.wide.listed = make([]uint32, p.Slots())
	}
	listed := s.wide.listed
	var frontier, near []pregel.Slot
	for _, entry := range s.queue {
		if v := entry.Value; listed[v] == 0 && state.Distances[v] < state.Relaxed[v] {
			listed[v] = 1
			frontier = append(frontier, pregel.Slot(v))
		}
	}
	s.wide.budget -= int64(len(s.queue))
	// The first steps are short, since hubs that are relaxed too early cost most.
	for most := 256; len(frontier) >= wideFrontier/8 && s.wide.budget > 0 && !p.Interrupted(); most *= 2 {
		threshold := min(quantile(frontier, state.Distances, min(most, len(frontier)/4)), math.Float64bits(limit))
		frontier, near = splitAt(frontier, near[:0], state.Distances, threshold)
		frontier = s.relaxAll(p, near, frontier)
		most = min(most, len(frontier))
		if len(near) < len(frontier)/64 && threshold == math.Float64bits(limit) {
			break
		}
	}
	for _, ghost := range s.offers {
		listed[ghost] = 0
	}
	s.queue = s.queue[:0]
	for _, v := range frontier {
		listed[v] = 0
		s.queue.Push(math.Float64frombits(state.Distances[v]), uint64(v))
	}
	return true
}

// quantile estimates the distance within which some number of the frontier lie.
func quantile(frontier []pregel.Slot, distances []uint64, count int) uint64 {
	var sample [512]uint64
	for i := range sample {
		sample[i] = distances[frontier[i*len(frontier)/len(sample)]]
	}
	slices.Sort(sample[:])
	return sample[count*len(sample)/len(frontier)]
}

// splitAt moves the vertices within a threshold from the frontier to near.
func splitAt(frontier, near []pregel.Slot, distances []uint64, threshold uint64) (_, _ []pregel.Slot) {
	far := frontier[:0]
	for _, v := range frontier {
		if distances[v] <= threshold {
			near = append(near, v)
		} else {
			far = append(far, v)
		}
	}
	return far, near
}

// relaxAll relaxes some vertices on all threads, and appends to the frontier the own ones whose distance falls.
func (s *sssp) relaxAll(p *ssspPartition, near, frontier []pregel.Slot) []pregel.Slot {
	state := p.State()
	distances, listed := state.Distances, s.wide.listed
	found := make([][]pregel.Slot, p.Threads())
	var edges atomic.Int64
	p.Parallel(len(near), 64, func(t *pregel.Thread, lo, hi int) {
		own := found[t.ThreadIndex()]
		count := 0
		t.Prefetch(near[lo:hi], s.out)
		for _, v := range near[lo:hi] {
			atomic.StoreUint32(&listed[v], 0)
			state.Relaxed[v] = atomic.LoadUint64(&distances[v])
			distance := math.Float64frombits(state.Relaxed[v])
			neighbors, weights := t.WeightedNeighbors(v, s.out)
			count += len(neighbors)
			for i, u := range neighbors {
				further := extend(distance, weights, i)
				if further < atomic.LoadUint64(&distances[u]) && lower(&distances[u], further) &&
					atomic.LoadUint32(&listed[u]) == 0 && atomic.SwapUint32(&listed[u], 1) == 0 {
					own = append(own, u)
				}
			}
		}
		found[t.ThreadIndex()] = own
		edges.Add(int64(count))
	})
	s.wide.budget -= edges.Load() + int64(len(frontier)/16)
	for _, list := range found {
		for _, v := range list {
			if int(v) < p.Len() {
				frontier = append(frontier, v)
			} else {
				s.offers = append(s.offers, v)
			}
		}
	}
	return frontier
}

// lower reports whether it has lowered a distance, which other threads may be lowering too.
func lower(distance *uint64, to uint64) bool {
	for known := atomic.LoadUint64(distance); to < known; known = atomic.LoadUint64(distance) {
		if atomic.CompareAndSwapUint64(distance, known, to) {
			return true
		}
	}
	return false
}
