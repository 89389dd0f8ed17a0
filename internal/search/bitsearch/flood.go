// Package bitsearch searches the product of a partition and a small automaton, with one bit for each pair
// of vertex and state. It tells no starts apart.
//
// A step takes all vertices that are fresh in one state along one move. A narrow step marks their
// neighbours on one thread. In a wide one each thread marks them in a set of its own, without asking
// whether they are new, and the sets are merged word by word. If most edges would lead to vertices
// that have been seen, the step is turned round: each unseen vertex looks for one neighbour that has.
package bitsearch

import (
	"math/bits"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/pregel"
)

// Move leads to a state along some edges, of which Back is the reverse. Without edges it is a free move.
type Move struct {
	Edges, Back *pregel.Edges
	// Count is the number of those edges, and Targets that of the vertices that they enter.
	Count, Targets int
	To             uint32
}

// Group is some of the 64 slots that share a word of a bit set.
type Group struct {
	Word uint32
	Bits uint64
}

// Slots yields the members in ascending order.
func (g Group) Slots(yield func(pregel.Slot) bool) {
	for rest := g.Bits; rest != 0; rest &= rest - 1 {
		if !yield(g.Word<<6 | uint32(bits.TrailingZeros64(rest))) {
			return
		}
	}
}

// Seen has, for each state that was entered, a bit for each slot. It is all that a flood must keep
// from one superstep to the next.
type Seen []codec.List[uint64]

// Partition is a pregel.Partition with any types.
type Partition interface {
	Parallel(n, grain int, body func(t *pregel.Thread, lo, hi int))
	Threads() int
}

// Flood is a search in one partition.
type Flood struct {
	partition Partition
	thread    *pregel.Thread
	moves     [][]Move
	states    []state
	seen      Seen
	// words is the length of a set of slots, and ownWords that of the part before the ghosts.
	words, ownWords int
	// waiting lists the states that have fresh vertices, the longest waiting first.
	waiting  []uint32
	frontier []Group
	threads  []marker
}

type state struct {
	// fresh has the vertices that have yet to go on, and words lists its words that are not zero.
	fresh     bitset.Set
	words     []uint32
	isWaiting bool
	// passed counts the vertices that have gone on.
	passed int
}

// New returns a flood with the moves of each state. It goes on from seen, which it keeps up to date.
func New(p Partition, t *pregel.Thread, moves [][]Move, seen *Seen) *Flood {
	if len(*seen) == 0 {
		*seen = make(Seen, len(moves))
	}
	return &Flood{
		partition: p, thread: t, moves: moves, states: make([]state, len(moves)), seen: *seen,
		words: bitset.Words(t.Slots()), ownWords: bitset.Words(t.Len()), threads: make([]marker, p.Threads()),
	}
}

// open returns a state and the set of those seen in it, and has it looked at for fresh vertices.
func (f *Flood) open(number uint32) (*state, bitset.Set) {
	s := &f.states[number]
	if s.fresh == nil {
		s.fresh = make(bitset.Set, f.words)
	}
	if len(f.seen[number]) == 0 {
		f.seen[number] = make([]uint64, f.words)
	}
	if !s.isWaiting {
		s.isWaiting = true
		f.waiting = append(f.waiting, number)
	}
	return s, bitset.Set(f.seen[number])
}

// Enter brings some vertices into a state.
func (f *Flood) Enter(vertices []pregel.Slot, state uint32) {
	s, seen := f.open(state)
	s.enter(seen, vertices)
}

func (s *state) enter(seen bitset.Set, vertices []pregel.Slot) {
	for _, v := range vertices {
		if !seen.Has(v) {
			s.add(seen, v>>6, 1<<(v&63))
		}
	}
}

// add takes in vertices that have not been seen.
func (s *state) add(seen bitset.Set, word uint32, vertices uint64) {
	if s.fresh[word] == 0 {
		s.words = append(s.words, word)
	}
	s.fresh[word] |= vertices
	seen[word] |= vertices
}

// Run goes on until no own vertex is fresh, the job is interrupted, or reached returns false. reached
// is shown each own vertex once for each state that it enters, and crossed each ghost.
func (f *Flood) Run(reached func(state uint32, own []Group) bool, crossed func(state uint32, ghost pregel.Slot)) {
	for len(f.waiting) > 0 && !f.thread.Interrupted() {
		from := f.waiting[0]
		f.waiting = f.waiting[:copy(f.waiting, f.waiting[1:])]
		size := f.take(from, crossed)
		if size == 0 {
			continue
		}
		if !reached(from, f.frontier) {
			return
		}
		for i := 0; i < len(f.moves[from]) && !f.thread.Interrupted(); i++ {
			f.step(from, &f.moves[from][i], size)
		}
	}
}

// take makes the fresh own vertices of a state the frontier, and returns their number.
func (f *Flood) take(number uint32, crossed func(uint32, pregel.Slot)) (size int) {
	s := &f.states[number]
	// A dense frontier is visited in order, for the cache's sake.
	if len(s.words) > f.words/32 {
		s.words = s.words[:0]
		for word, vertices := range s.fresh {
			if vertices != 0 {
				s.words = append(s.words, uint32(word))
			}
		}
	}
	f.frontier = f.frontier[:0]
	for _, word := range s.words {
		group := Group{word, s.fresh[word]}
		s.fresh[word] = 0
		if int(word) < f.ownWords {
			f.frontier = append(f.frontier, group)
			size += bits.OnesCount64(group.Bits)
			continue
		}
		for ghost := range group.Slots {
			crossed(number, ghost)
		}
	}
	s.words = s.words[:0]
	s.isWaiting = false
	s.passed += size
	return size
}
