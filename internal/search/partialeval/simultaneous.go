package partialeval

import (
	"math/bits"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/pregel"
)

// An automaton of n states can have n^n mappings, and on cycles a vertex can be reached with most of
// them. Past either budget a walk is cut, and goes on from there as from an input vertex.
const (
	maxMappings       = 4096
	mappingsPerVertex = 2
)

const (
	identity = 0
	// dead is the mapping of all states to none.
	dead = 1
)

// simultaneous is a simultaneous finite automaton (Sin'ya, Matsuzaki and Sassa, 2013), as Tung (2016) uses it on
// graphs. A state of it is a mapping, which says where the letters so far lead from each state of the original. With
// 0 -A-> 1 -B-> 2, reading B gives the mapping {1: 2}, in which the other states lead nowhere. So one search from an
// input vertex serves for all states in which a walk may come in. It is built as far as a partition's walks need it.
type simultaneous struct {
	*summarizer
	spelling Spelling
	numbers  map[string]uint32
	// successors has by mapping and letter the next mapping plus one, or 0 if that is not known yet.
	successors [][]uint32
	// held has the mapping of each node. Nodes in state 0 have the identity, and the other states are
	// handed out at each vertex as mappings arrive.
	held    pages
	scratch []uint64
}

func newSimultaneous(s *summarizer, spelling Spelling, states int) *simultaneous {
	a := &simultaneous{summarizer: s, spelling: spelling, numbers: map[string]uint32{}, held: pages{slots: s.Len()}}
	a.scratch = make([]uint64, states)
	s.result.States = states
	for state := range a.scratch {
		a.scratch[state] = 1 << state
	}
	a.number(a.scratch, true)
	a.number(make([]uint64, states), true)
	return a
}

func (a *simultaneous) number(mapping []uint64, mayAdd bool) (number uint32, ok bool) {
	number, ok = a.numbers[string(mem.Bytes(mapping))]
	if ok || !mayAdd {
		return number, ok
	}
	number = uint32(len(a.successors))
	a.numbers[string(mem.Bytes(mapping))] = number
	a.result.Mappings = append(a.result.Mappings, mapping...)
	a.successors = append(a.successors, nil)
	return number, true
}

// successor returns the mapping after one more letter, if that is within the budget. That of a single
// letter always is.
func (a *simultaneous) successor(mapping, letter uint32) (next uint32, ok bool) {
	if known := a.successors[mapping]; int(letter) < len(known) && known[letter] != 0 {
		return known[letter] - 1, true
	}
	for state, states := range a.result.Mappings[int(mapping)*len(a.scratch):][:len(a.scratch)] {
		for a.scratch[state] = 0; states != 0; states &= states - 1 {
			a.scratch[state] |= a.spelling.Follow(letter, uint32(bits.TrailingZeros64(states)))
		}
	}
	next, ok = a.number(a.scratch, mapping == identity || len(a.successors) < maxMappings)
	if ok {
		known := a.successors[mapping]
		known = append(known, make([]uint32, max(0, int(letter)+1-len(known)))...)
		known[letter] = next + 1
		a.successors[mapping] = known
	}
	return next, ok
}

func (a *simultaneous) expand(n node) {
	mapping := uint32(identity)
	if n.state != 0 {
		mapping = *a.held.at(n)
	}
	letters := a.spelling.Letters(a.Thread, n.v)
	isOverBudget := func(letter Move) bool {
		_, ok := a.successor(mapping, letter.To)
		return !ok
	}
	if slices.ContainsFunc(letters, isOverBudget) {
		a.leave(n.v, mapping)
		return
	}
	for _, letter := range letters {
		if next, _ := a.successor(mapping, letter.To); next != dead {
			neighbors := a.Neighbors(n.v, letter.Edges)
			if !a.mayGoOn(len(neighbors)) {
				return
			}
			for _, w := range neighbors {
				a.arrive(w, next)
			}
		}
	}
}

func (a *simultaneous) arrive(v pregel.Slot, mapping uint32) {
	switch {
	case a.isBeyond(v):
	case mapping == identity:
		a.enter(node{v, 0})
		return
	default:
		for n := (node{v, 1}); n.state <= mappingsPerVertex; n.state++ {
			if held := a.held.at(n); *held == mapping || *held == 0 {
				*held = mapping
				a.enter(n)
				return
			}
		}
	}
	a.leave(v, mapping)
}

// apply returns the states that a mapping leads to from some.
func apply(mapping []uint64, states uint64) (next uint64) {
	for ; states != 0; states &= states - 1 {
		next |= mapping[bits.TrailingZeros64(states)]
	}
	return next
}
