// Package bitset is a fixed-size set of small integers whose words callers may handle directly.
package bitset

import (
	"iter"
	"math/bits"
)

// Set holds i in bit i%64 of word i/64.
type Set []uint64

// Words returns the number of words that hold n bits.
func Words(n int) int { return (n + 63) / 64 }

// New returns an empty set with room for [0, n).
func New(n int) Set { return make(Set, Words(n)) }

// Has reports whether i, which must be within the set's room, is a member.
func (s Set) Has(i uint32) bool { return s[i>>6]&(1<<(i&63)) != 0 }

// Contains is Has for any i: what lies beyond the set's room is no member.
func (s Set) Contains(i uint32) bool { return int(i>>6) < len(s) && s.Has(i) }

// Add makes i a member.
func (s Set) Add(i uint32) { s[i>>6] |= 1 << (i & 63) }

// Remove makes i no member.
func (s Set) Remove(i uint32) { s[i>>6] &^= 1 << (i & 63) }

// Resized returns a copy of s with room for [0, n).
func (s Set) Resized(n int) Set {
	resized := New(n)
	copy(resized, s)
	return resized
}

// All yields the members in ascending order.
func (s Set) All() iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for i, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(uint32(i<<6 | bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}
