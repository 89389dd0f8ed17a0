package swrp

import (
	"math/bits"
	"slices"
	"unsafe"

	"github.com/superstep-graph/superstep/pregel"
)

// stateSets has a set of small numbers for each vertex.
type stateSets interface {
	has(slot uint32, state int) bool
	appendTo(states []uint32, slot uint32) []uint32
	// share makes has work for ghosts too.
	share(d *pregel.Driver, phase string) error
}

// sets is stateSets that messages of type B fill. If B has a bit for each state, a message is a set
// and a combiner unites them. Otherwise a message is one state, and a vertex has a sorted list.
type sets[B pregel.Integer] struct {
	// These are the engine's, so that checkpoints hold them. One is nil.
	words *pregel.Values[B]
	lists *pregel.Values[[]uint32]

	// These are set by share.
	firstGhost pregel.Slot
	ghostWords *pregel.Ghosts[B]
	ghostLists *pregel.Ghosts[[]uint32]
}

// byWidth picks the function for the narrowest messages that have a bit for each state, so that more
// of the graph fits in the cache.
func byWidth[F any](states int, narrow, middle, wide F) F {
	switch {
	case states <= 8:
		return narrow
	case states <= 32:
		return middle
	}
	return wide
}

func newSets[B pregel.Integer](d *pregel.Driver, states int) *sets[B] {
	s := &sets[B]{firstGhost: d.Local().FirstGhost()}
	if states <= 8*int(unsafe.Sizeof(B(0))) {
		s.words = pregel.NewValues[B](d)
	} else {
		s.lists = pregel.NewValues[[]uint32](d)
	}
	return s
}

func (s *sets[B]) combiner() pregel.Combiner[B] {
	if s.words == nil {
		return pregel.Combiner[B]{}
	}
	return pregel.Or[B]().Cumulative()
}

// messages returns what adds some states to a set.
func (s *sets[B]) messages(states ...int) (messages []B) {
	for i, state := range states {
		switch {
		case s.words == nil:
			messages = append(messages, B(state))
		case i == 0:
			messages = []B{1 << state}
		default:
			messages[0] |= 1 << state
		}
	}
	return messages
}

// admit adds to the set of a vertex, and appends the states that are new.
func (s *sets[B]) admit(fresh []uint32, slot uint32, messages []B) []uint32 {
	for _, message := range messages {
		if s.words != nil {
			word := &s.words.Local()[slot]
			fresh = appendBits(fresh, uint64(message&^*word))
			*word |= message
			continue
		}
		list := &s.lists.Local()[slot]
		if at, known := slices.BinarySearch(*list, uint32(message)); !known {
			*list = slices.Insert(*list, at, uint32(message))
			fresh = append(fresh, uint32(message))
		}
	}
	return fresh
}

func appendBits(states []uint32, word uint64) []uint32 {
	for ; word != 0; word &= word - 1 {
		states = append(states, uint32(bits.TrailingZeros64(word)))
	}
	return states
}

func ownOrGhost[T any](own *pregel.Values[T], ghosts *pregel.Ghosts[T], firstGhost, slot uint32) T {
	if slot < firstGhost {
		return own.Local()[slot]
	}
	return ghosts.At(slot)
}

func (s *sets[B]) has(slot uint32, state int) bool {
	if s.words != nil {
		return ownOrGhost(s.words, s.ghostWords, s.firstGhost, slot)>>state&1 != 0
	}
	_, known := slices.BinarySearch(ownOrGhost(s.lists, s.ghostLists, s.firstGhost, slot), uint32(state))
	return known
}

func (s *sets[B]) appendTo(states []uint32, slot uint32) []uint32 {
	if s.words != nil {
		return appendBits(states, uint64(s.words.Local()[slot]))
	}
	return append(states, s.lists.Local()[slot]...)
}

func (s *sets[B]) share(d *pregel.Driver, phase string) (err error) {
	if s.words != nil {
		s.ghostWords, err = pregel.GhostValues(d, phase, func(slot uint32) B { return s.words.Local()[slot] })
	} else {
		s.ghostLists, err = pregel.GhostValues(d, phase, func(slot uint32) []uint32 { return s.lists.Local()[slot] })
	}
	return err
}

// move sends messages along some edges.
type move[B pregel.Integer] struct {
	along    pregel.Selector
	messages []B
}

func (m move[B]) send(v *pregel.Vertex[struct{}, B]) {
	// Without a combiner, each further message is stored once for each edge.
	for _, message := range m.messages {
		if v.Interrupted() {
			return
		}
		v.SendAlong(m.along, message)
	}
}
