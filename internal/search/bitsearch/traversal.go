// Package bitsearch searches the product of a graph and a small automaton with one bit for each vertex and state.
// It tells no starts apart, and all threads work on the one search. [From] answers a search from one start, and
// a [Marking] finds what some nodes lead to.
//
// The algorithm is direction-optimizing BFS (Beamer, Asanović and Patterson, 2012), one state at a time. A vertex is
// fresh in a state if it has been seen there but has not gone on. A step takes all fresh vertices of one state, the
// frontier, along one move, in the cheapest of three ways:
//
//   - A small frontier marks its neighbours on one thread.
//   - Push: each thread marks neighbours in a set of its own, without asking whether they are new, and the sets are
//     merged word by word.
//   - Pull: if most edges would lead to vertices that have been seen, each unseen vertex looks for one neighbour
//     that has been seen in the state before.
//
// Invariant: a vertex is fresh in a state at most once. So time is linear in the edges of the product that are
// reached, and memory is two bits for each slot and each state that is entered.
package bitsearch

import (
	"math/bits"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/pregel"
)

// boundMove leads to a state along some edges, of which Back is the reverse. Without edges it is an empty move.
type boundMove struct {
	Edges, Back *pregel.Edges
	// Count is the number of those edges, and Targets that of the vertices that they enter.
	Count, Targets int
	To             uint32
}

// group is some of the 64 slots that share a word of a bit set.
type group struct {
	Word uint32
	Bits uint64
}

// Slots yields the members in ascending order.
func (g group) Slots(yield func(pregel.Slot) bool) {
	for rest := g.Bits; rest != 0; rest &= rest - 1 {
		if !yield(g.Word<<6 | uint32(bits.TrailingZeros64(rest))) {
			return
		}
	}
}

// seenSets has, for each state that was entered, a bit for each slot. It is all that a traversal must keep
// from one superstep to the next.
type seenSets []pregel.List[uint64]

// parallel is a pregel.Partition with any types.
type parallel interface {
	Parallel(n, grain int, body func(t *pregel.Thread, lo, hi int))
	Threads() int
}

// traversal is the search in one partition.
type traversal struct {
	partition parallel
	thread    *pregel.Thread
	moves     [][]boundMove
	states    []state
	seen      seenSets
	// words is the length of a set of slots, and ownWords that of the part before the ghosts.
	words, ownWords int
	// waiting lists the states that have fresh vertices, the longest waiting first.
	waiting  []uint32
	frontier []group
	threads  []marker
}

type state struct {
	// fresh has the vertices that have yet to go on, and words lists its words that are not zero.
	fresh     bitset.Set
	words     []uint32
	isWaiting bool
	// expanded counts the vertices that have gone on.
	expanded int
}

// newTraversal returns one with the moves of each state. It goes on from seen, which it keeps up to date.
func newTraversal(p parallel, t *pregel.Thread, moves [][]boundMove, seen *seenSets) *traversal {
	if len(*seen) == 0 {
		*seen = make(seenSets, len(moves))
	}
	return &traversal{
		partition: p, thread: t, moves: moves, states: make([]state, len(moves)), seen: *seen,
		words: bitset.Words(t.Slots()), ownWords: bitset.Words(t.Len()), threads: make([]marker, p.Threads()),
	}
}

// open returns a state and the set of those seen in it, and has it looked at for fresh vertices.
func (tr *traversal) open(number uint32) (*state, bitset.Set) {
	s := &tr.states[number]
	if s.fresh == nil {
		s.fresh = make(bitset.Set, tr.words)
	}
	if len(tr.seen[number]) == 0 {
		tr.seen[number] = make([]uint64, tr.words)
	}
	if !s.isWaiting {
		s.isWaiting = true
		tr.waiting = append(tr.waiting, number)
	}
	return s, bitset.Set(tr.seen[number])
}

// enter brings some vertices into a state.
func (tr *traversal) enter(vertices []pregel.Slot, state uint32) {
	s, seen := tr.open(state)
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

// run goes on until no own vertex is fresh, the job is interrupted, or reached returns false. reached
// is shown each own vertex once for each state that it enters, and crossed each ghost.
func (tr *traversal) run(reached func(state uint32, own []group) bool, crossed func(state uint32, ghost pregel.Slot)) {
	for len(tr.waiting) > 0 && !tr.thread.Interrupted() {
		from := tr.waiting[0]
		tr.waiting = tr.waiting[:copy(tr.waiting, tr.waiting[1:])]
		size := tr.take(from, crossed)
		if size == 0 {
			continue
		}
		if !reached(from, tr.frontier) {
			return
		}
		for i := 0; i < len(tr.moves[from]) && !tr.thread.Interrupted(); i++ {
			tr.step(from, &tr.moves[from][i], size)
		}
	}
}

// take makes the fresh own vertices of a state the frontier, and returns their number.
func (tr *traversal) take(number uint32, crossed func(uint32, pregel.Slot)) (size int) {
	s := &tr.states[number]
	// A dense frontier is visited in order, for the cache's sake.
	if len(s.words) > tr.words/32 {
		s.words = s.words[:0]
		for word, vertices := range s.fresh {
			if vertices != 0 {
				s.words = append(s.words, uint32(word))
			}
		}
	}
	tr.frontier = tr.frontier[:0]
	for _, word := range s.words {
		g := group{word, s.fresh[word]}
		s.fresh[word] = 0
		if int(word) < tr.ownWords {
			tr.frontier = append(tr.frontier, g)
			size += bits.OnesCount64(g.Bits)
			continue
		}
		for ghost := range g.Slots {
			crossed(number, ghost)
		}
	}
	s.words = s.words[:0]
	s.isWaiting = false
	s.expanded += size
	return size
}
