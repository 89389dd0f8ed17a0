package store

import (
	"iter"
	"math/bits"
	"runtime"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/superstep-graph/superstep/internal/base/mem"
)

// Strings is a list of strings in two flat arrays.
type Strings struct {
	Text []byte
	Ends []uint64
}

// Len returns the number of strings.
func (s *Strings) Len() int { return len(s.Ends) }

// At returns the i-th string without copying it.
func (s *Strings) At(i uint32) string {
	var start uint64
	if i > 0 {
		start = s.Ends[i-1]
	}
	return mem.String(s.Text[start:s.Ends[i]])
}

// Warm loads the strings at some positions into the cache, and ignores those beyond the end. Its loads do not wait
// for one another, so the misses overlap.
func (s *Strings) Warm(positions []uint32) {
	var room [4096]uint64
	ends := s.Ends
	text := s.Text
	sum := byte(0)
	for some := range slices.Chunk(positions, len(room)/2) {
		offsets := room[:0]
		for _, i := range some {
			if i > 0 && int(i) < len(ends) {
				offsets = append(offsets, ends[i-1], ends[i]-1)
			}
		}
		for _, at := range offsets {
			if at < uint64(len(text)) {
				sum += text[at]
			}
		}
	}
	// This keeps the compiler from dropping the loads.
	runtime.KeepAlive(sum)
}

// Append adds a string at the end.
func (s *Strings) Append(text string) {
	s.Text = append(s.Text, text...)
	s.Ends = append(s.Ends, uint64(len(s.Text)))
}

// Names is a list of strings that can be searched.
type Names struct {
	Strings
	// Index is a hash table with linear probing. It holds positions plus one, and zero where free.
	// Snapshots store it, so the hash function is part of their format.
	Index []uint32
}

// NewNames indexes a list.
func NewNames(list Strings) Names { return Names{list, hashSlots(list.Len(), list.At)} }

func hashSlots(n int, name func(uint32) string) []uint32 {
	slots := make([]uint32, 1<<bits.Len(uint(n+n/2)))
	mask := uint64(len(slots) - 1)
	for i := range uint32(n) {
		at := xxhash.Sum64String(name(i))
		for slots[at&mask] != 0 {
			at++
		}
		slots[at&mask] = i + 1
	}
	return slots
}

// Matches yields the positions that hold the name.
func (n *Names) Matches(name string) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		mask := uint64(len(n.Index) - 1)
		at := xxhash.Sum64String(name)
		for range n.Index {
			entry := n.Index[at&mask]
			if entry == 0 || n.At(entry-1) == name && !yield(entry-1) {
				return
			}
			at++
		}
	}
}

// HashOwner returns the part that a name falls to under hash partitioning.
func HashOwner(name string, parts int) int {
	// The high bits, because the name index uses the low ones.
	owner, _ := bits.Mul64(xxhash.Sum64String(name), uint64(parts))
	return int(owner)
}
