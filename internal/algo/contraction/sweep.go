package contraction

import (
	"errors"
	"math"
	"math/bits"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/base/minheap"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// Sweeper finds the costs from many seeds to many targets. It is for one goroutine, which calls Reset, Seed and
// Sweep, and then reads the result by Cost and Walk.
//
// It is RPHAST (Delling, Goldberg and Werneck 2011), with a sweep in place of the upward search too. Upward arcs lead
// only to higher ranks, so a label is final when the sweep comes to it, and no queue is needed:
//
//  1. It goes up from the seeds in the order of rank, and runs Dijkstra's algorithm in the core.
//  2. It marks the vertices that lie above some target.
//  3. It goes down through those, and each takes its cheapest arc from above.
//
// That costs the arcs of those vertices, and a pass over one bit for each vertex of the graph.
type Sweeper struct {
	*store.Hierarchy
	// labels count only for the members of reached.
	labels         []label
	reached, above bitset.Set
	queue          minheap.Heap
}

type label struct {
	cost float64
	// origin is the slot of a seed, and parent the rank before this one, or at a seed its own.
	origin, parent uint32
}

// NewSweeper returns a sweeper without seeds.
func NewSweeper(h *store.Hierarchy) *Sweeper {
	n := len(h.Ranks)
	return &Sweeper{Hierarchy: h, labels: make([]label, n), reached: bitset.New(n), above: bitset.New(n)}
}

// Reset forgets the last search.
func (s *Sweeper) Reset() {
	clear(s.reached)
	clear(s.above)
}

// Seed has the search begin at a slot.
func (s *Sweeper) Seed(v uint32, cost float64) { s.improve(s.Ranks[v], label{cost, v, s.Ranks[v]}) }

// improve takes a label if it is cheaper than the known one, and reports whether it was.
func (s *Sweeper) improve(rank uint32, l label) bool {
	if s.reached.Has(rank) && s.labels[rank].cost <= l.cost {
		return false
	}
	s.reached.Add(rank)
	s.labels[rank] = l
	return true
}

// ascend visits the members of a set below a rank, and those that visit adds above the current one.
func ascend(set bitset.Set, end uint32, arcs *store.Arcs, visit func(rank uint32)) {
	for i := range set {
		if set[i] == 0 {
			continue
		}
		prefetch(set, i, arcs)
		for done := uint64(0); set[i]&^done != 0; {
			bit := bits.TrailingZeros64(set[i] &^ done)
			done |= 1 << bit
			if uint32(i*64+bit) >= end {
				return
			}
			visit(uint32(i*64 + bit))
		}
	}
}

// prefetch starts to load what the members of some later words will need. Low ranks lie far apart.
func prefetch(set bitset.Set, word int, arcs *store.Arcs) {
	if far := word + 32; far < len(set) && set[far] != 0 {
		mem.Prefetch(&arcs.Start[far*64+bits.TrailingZeros64(set[far])])
	}
	if near := word + 12; near < len(set) && set[near] != 0 {
		if at := arcs.Start[near*64+bits.TrailingZeros64(set[near])]; int(at) < len(arcs.Ends) {
			mem.Prefetch(&arcs.Ends[at])
			mem.Prefetch(&arcs.Weights[at])
		}
	}
}

// Sweep settles the targets, which are slots.
func (s *Sweeper) Sweep(targets []uint32) {
	up := &s.Up
	down := &s.Down
	core := s.Core[0]
	ascend(s.reached, core, up, func(rank uint32) {
		from := s.labels[rank]
		for at := up.Start[rank]; at < up.Start[rank+1]; at++ {
			s.improve(up.Ends[at], label{from.cost + up.Weights[at], from.origin, rank})
		}
	})
	s.searchCore()
	for _, v := range targets {
		s.above.Add(s.Ranks[v])
	}
	ascend(s.above, core, down, func(rank uint32) {
		for _, higher := range down.Ends[down.Start[rank]:down.Start[rank+1]] {
			s.above.Add(higher)
		}
	})
	for i, word := range slices.Backward(s.above) {
		for word != 0 {
			bit := bits.Len64(word) - 1
			word &^= 1 << bit
			s.descend(uint32(i*64 + bit))
		}
	}
}

func (s *Sweeper) descend(rank uint32) {
	for at := s.Down.Start[rank]; at < s.Down.Start[rank+1]; at++ {
		if higher := s.Down.Ends[at]; s.reached.Has(higher) {
			s.improve(rank, label{s.labels[higher].cost + s.Down.Weights[at], s.labels[higher].origin, higher})
		}
	}
}

func (s *Sweeper) searchCore() {
	for rank := s.Core[0]; int(rank) < len(s.labels); rank++ {
		if s.reached.Has(rank) {
			s.queue.Push(s.labels[rank].cost, uint64(rank))
		}
	}
	for len(s.queue) > 0 {
		top := s.queue.Pop()
		rank, from := uint32(top.Value), s.labels[top.Value]
		for at := s.Up.Start[rank]; at < s.Up.Start[rank+1] && from.cost == top.Cost(); at++ {
			if cost := from.cost + s.Up.Weights[at]; s.improve(s.Up.Ends[at], label{cost, from.origin, rank}) {
				s.queue.Push(cost, uint64(s.Up.Ends[at]))
			}
		}
	}
}

// Cost returns that of a target, and the seed that it is cheapest from.
func (s *Sweeper) Cost(target uint32) (cost float64, origin uint32, reached bool) {
	l := s.labels[s.Ranks[target]]
	return l.cost, l.origin, s.reached.Has(s.Ranks[target])
}

// Step is a vertex of a walk, with the weight of the edge that leads to it.
type Step struct {
	Slot   uint32
	Weight float64
}

var errBroken = errors.New("the contraction hierarchy lacks the arcs of one of its shortcuts; contract the graph again")

// Walk returns the edges of the way to a target that has been reached. It unpacks each shortcut into the two arcs
// that meet at its middle. It gives up if stop says so.
func (s *Sweeper) Walk(target uint32, stop func() bool) (walk []Step, err error) {
	// ahead has the ranks that are still to be passed, the next one last.
	ahead := []uint32{s.Ranks[target]}
	for last := ahead[0]; s.labels[last].parent != last; last = ahead[len(ahead)-1] {
		ahead = append(ahead, s.labels[last].parent)
	}
	from, ahead := ahead[len(ahead)-1], ahead[:len(ahead)-1]
	// Shortcuts may overlap in cycles that cost nothing, which are cut out.
	lengths := map[uint32]int{s.Slots[from]: 0}
	for len(ahead) > 0 && !stop() {
		to := ahead[len(ahead)-1]
		weight, middle := s.arc(from, to)
		if math.IsNaN(weight) {
			return nil, errBroken
		} else if middle != store.NoMiddle {
			ahead = append(ahead, middle)
			continue
		}
		from, ahead = to, ahead[:len(ahead)-1]
		if length, again := lengths[s.Slots[to]]; again {
			for _, step := range walk[length:] {
				delete(lengths, step.Slot)
			}
			walk = walk[:length]
		} else {
			walk = append(walk, Step{s.Slots[to], weight})
			lengths[s.Slots[to]] = len(walk)
		}
	}
	return walk, nil
}

// arc returns the weight NaN if there is none between two ranks.
func (s *Sweeper) arc(from, to uint32) (weight float64, middle uint32) {
	arcs := &s.Up
	if to < min(from, s.Core[0]) {
		arcs = &s.Down
		from, to = to, from
	}
	i := slices.Index(arcs.Ends[arcs.Start[from]:arcs.Start[from+1]], to)
	if i < 0 {
		return math.NaN(), 0
	}
	return arcs.Weights[int(arcs.Start[from])+i], arcs.Middles[int(arcs.Start[from])+i]
}
