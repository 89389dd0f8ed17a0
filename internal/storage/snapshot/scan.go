package snapshot

import (
	"math/bits"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/mem"
)

// allBelow needs values to be aligned for 64 bits, and a bound of at most 2^31.
//
// It takes two values to a word. Adding 2^31-bound sets the top bit of one that is too large,
// unless that bit was set already; only then can a carry spoil the other, and it no longer matters.
func allBelow(values []uint32, bound uint32) bool {
	const bothHalves, topBits = 1<<32 | 1, 1<<63 | 1<<31
	lift := uint64(1<<31-bound) * bothHalves
	words := mem.View[uint64](mem.Bytes(values))
	var seen uint64
	for i := 0; i < len(words)-7; i += 8 {
		w := (*[8]uint64)(words[i : i+8])
		seen |= w[0] | (w[0] + lift) | w[1] | (w[1] + lift) | w[2] | (w[2] + lift) | w[3] | (w[3] + lift) |
			w[4] | (w[4] + lift) | w[5] | (w[5] + lift) | w[6] | (w[6] + lift) | w[7] | (w[7] + lift)
	}
	return seen&topBits == 0 && !slices.ContainsFunc(values[len(values)&^15:], func(v uint32) bool {
		return v >= bound
	})
}

func inOrder[T uint32 | uint64](offsets []T) bool {
	var last T
	for _, offset := range offsets {
		if offset < last {
			return false
		}
		last = offset
	}
	return true
}

func allFinite(weights []float64) bool {
	finite, _ := scanWeights(weights)
	return finite
}

func scanWeights(weights []float64) (finite, negative bool) {
	const exponent, exponentOne = 0x7ff << 52, 1 << 52
	var overflows, signs uint64
	for _, w := range mem.View[uint64](mem.Bytes(weights)) {
		overflows |= w&exponent + exponentOne
		signs |= w
	}
	// Minus zero has a sign too.
	return overflows>>63 == 0, signs>>63 != 0 && slices.ContainsFunc(weights, func(w float64) bool { return w < 0 })
}

// allIntegers reports whether consecutive names are digits after an optional sign. It counts the
// other bytes in one sweep, since a loop for each name would end unpredictably.
func allIntegers(text []byte, start uint64, ends []uint64) bool {
	others := countNonDigits(text[start:ends[len(ends)-1]])
	for _, end := range ends {
		if end == start {
			return false
		}
		if others > 0 && end-start > 1 && (text[start] == '-' || text[start] == '+') {
			others--
		}
		start = end
	}
	return others == 0
}

func countNonDigits(text []byte) int {
	const eachByte = 0x0101010101010101
	count := 0
	for ; len(text) >= 8; text = text[8:] {
		// A digit becomes 0 to 9, and adding 118 to any other seven bits sets the eighth.
		w := le.Uint64(text) ^ '0'*eachByte
		count += bits.OnesCount64((w | (w&(0x7f*eachByte) + 118*eachByte)) & (0x80 * eachByte))
	}
	for _, c := range text {
		if c-'0' > 9 {
			count++
		}
	}
	return count
}
