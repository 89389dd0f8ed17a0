package join

import (
	"math/bits"
	"slices"
)

// rowSet is a hash table of rows of one width, with linear probing. The rows lie in the table itself, so a lookup
// is one cache miss. A row is kept with its first word changed so that it is never zero, which marks a free place.
type rowSet struct {
	words       []uint64
	rows, shift int
}

const firstWordOffset = 2

func mix(hash, value uint64) uint64 {
	high, low := bits.Mul64(hash^value^0x2545f4914f6cdd1d, 0x9e3779b97f4a7c15)
	return high ^ low
}

func hashOf(row []uint64) (hash uint64) {
	for _, value := range row {
		hash = mix(hash, value)
	}
	return hash
}

// add reports whether a row is new.
func (s *rowSet) add(row []uint64, hash uint64) bool {
	width := len(row)
	if 2*s.rows*width >= len(s.words) {
		s.grow(width)
	}
	first := row[0] + firstWordOffset
	for at := int(hash*0x9e3779b97f4a7c15>>s.shift) * width; ; at += width {
		if at == len(s.words) {
			at = 0
		}
		switch held := s.words[at:][:width]; {
		case held[0] == 0:
			copy(held, row)
			held[0] = first
			s.rows++
			return true
		case held[0] == first && slices.Equal(held[1:], row[1:]):
			return false
		}
	}
}

func (s *rowSet) grow(width int) {
	old := s.words
	size := max(bits.Len(uint(2*s.rows)), 6)
	if len(old) == 0 && cap(old) >= width<<size {
		s.words, s.shift = old[:width<<size], 64-size
		return
	}
	s.words = old[:cap(old)]
	s.rows = 0
	s.shift = 64 - size
	if len(s.words) >= width<<size {
		// The room is left from a larger set, and the rows must move out of its way.
		old = slices.Clone(old)
		s.words = s.words[:width<<size]
		clear(s.words[:len(old)])
	} else {
		s.words = make([]uint64, width<<size)
	}
	for row := range slices.Chunk(old, width) {
		if row[0] != 0 {
			row[0] -= firstWordOffset
			s.add(row, hashOf(row))
		}
	}
}

// reset empties the set, and keeps its room.
func (s *rowSet) reset() {
	clear(s.words)
	s.words, s.rows = s.words[:0], 0
}
