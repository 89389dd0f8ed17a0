package automaton

import "math/bits"

// Bits is an automaton of at most 64 states in which a set of states is a word, for the bit-parallel simulation of
// Navarro and Raffinot (2002). It reads letters, which are small numbers, and has no empty moves.
type Bits struct {
	// First has the states that a path begins in.
	First, Accepting uint64
	// Next has, by letter and state, the states that follow.
	Next [][]uint64
}

// InBits returns the automaton over a number of letters. matches tells which of them a step takes.
func (a *Automaton) InBits(letters int, matches func(step Step, letter uint32) bool) *Bits {
	closures := make([]uint64, len(a.States))
	b := &Bits{Next: make([][]uint64, letters)}
	for i, state := range a.States {
		for _, member := range a.Closure(i) {
			closures[i] |= 1 << member
		}
		if state.Accepting {
			b.Accepting |= 1 << i
		}
	}
	b.First = closures[0]
	for letter := range b.Next {
		b.Next[letter] = make([]uint64, len(a.States))
		for i, state := range a.States {
			for _, move := range state.Moves {
				if matches(move.Step, uint32(letter)) {
					b.Next[letter][i] |= closures[move.To]
				}
			}
		}
	}
	return b
}

// Reverse returns the automaton that reads the same words from their ends.
func (b *Bits) Reverse() *Bits {
	reversed := &Bits{First: b.Accepting, Accepting: b.First}
	for _, next := range b.Next {
		previous := make([]uint64, len(next))
		for from, targets := range next {
			for ; targets != 0; targets &= targets - 1 {
				previous[bits.TrailingZeros64(targets)] |= 1 << from
			}
		}
		reversed.Next = append(reversed.Next, previous)
	}
	return reversed
}
