package mail

import (
	"math"
	"unsafe"
)

// Integer is any integer type that can travel between processes.
type Integer interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64
}

// Number is any integer or floating-point type.
type Number interface {
	Integer | ~float32 | ~float64
}

// Rule says how messages for one vertex are combined. The zero rule keeps them all.
//
// Go does not inline through a function value, so the built-in rules bring loops of their own
// over whole neighbour lists, in which the operator is a machine instruction.
type Rule[M any] struct {
	// Fold combines a message into the one held, and reports whether that may have changed.
	Fold func(held, message M) (M, bool)
	// Identity is the result of combining nothing.
	Identity M
	// Idempotent is set if a message that arrives twice counts once, and Fold's report is exact.
	Idempotent bool
	// Cumulative keeps what a vertex holds through all supersteps, and wakes it only for news.
	Cumulative bool
	// anyWillDo is set if one message is as good as all.
	anyWillDo bool

	// gather combines values[i] for each i in from, and reports whether that is not the identity.
	gather func(values []M, from []uint32) (M, bool)
	// scatter folds one message into the slots of all targets.
	scatter func(b *box[M], targets []uint32, message M)
}

// Custom returns the rule for a user's function.
func Custom[M any](combine func(a, b M) M) Rule[M] {
	return Rule[M]{Fold: func(held, message M) (M, bool) { return combine(held, message), true }}
}

// Any returns the rule that keeps whichever message comes first.
func Any[M any]() Rule[M] {
	return Rule[M]{
		Fold:       func(held, _ M) (M, bool) { return held, false },
		Idempotent: true,
		anyWillDo:  true,
		scatter: func(b *box[M], targets []uint32, message M) {
			for _, t := range targets {
				if !b.has.Has(t) {
					b.replace(t, message)
				}
			}
		},
	}
}

// Sum returns the rule that adds.
func Sum[M Number]() Rule[M] {
	return Rule[M]{
		Fold:   func(held, message M) (M, bool) { return held + message, true },
		gather: gatherSum[M],
		scatter: func(b *box[M], targets []uint32, message M) {
			for _, t := range targets {
				if b.has.Has(t) {
					b.values[t] += message
				} else {
					b.replace(t, message)
				}
			}
		},
	}
}

func gatherSum[M Number](values []M, from []uint32) (M, bool) {
	// Separate sums, so that an addition need not wait for the one before.
	var a, b M
	for ; len(from) >= 4; from = from[4:] {
		a += values[from[0]] + values[from[1]]
		b += values[from[2]] + values[from[3]]
	}
	for _, i := range from {
		a += values[i]
	}
	a += b
	return a, a != 0
}

// Min returns the rule that keeps the least message.
func Min[M Number]() Rule[M] {
	_, highest := extremes[M]()
	return Rule[M]{
		Fold:       func(held, message M) (M, bool) { return min(held, message), message < held },
		Identity:   highest,
		Idempotent: true,
		gather: func(values []M, from []uint32) (M, bool) {
			least := highest
			for _, i := range from {
				least = min(least, values[i])
			}
			return least, least != highest
		},
		scatter: func(b *box[M], targets []uint32, message M) {
			for _, t := range targets {
				if !b.has.Has(t) || message < b.values[t] {
					b.replace(t, message)
				}
			}
		},
	}
}

// Max returns the rule that keeps the greatest message.
func Max[M Number]() Rule[M] {
	lowest, _ := extremes[M]()
	return Rule[M]{
		Fold:       func(held, message M) (M, bool) { return max(held, message), message > held },
		Identity:   lowest,
		Idempotent: true,
		gather: func(values []M, from []uint32) (M, bool) {
			greatest := lowest
			for _, i := range from {
				greatest = max(greatest, values[i])
			}
			return greatest, greatest != lowest
		},
		scatter: func(b *box[M], targets []uint32, message M) {
			for _, t := range targets {
				if !b.has.Has(t) || message > b.values[t] {
					b.replace(t, message)
				}
			}
		},
	}
}

// Or returns the rule that unites bits.
func Or[M Integer]() Rule[M] {
	return Rule[M]{
		Fold:       func(held, message M) (M, bool) { return held | message, message&^held != 0 },
		Idempotent: true,
		gather: func(values []M, from []uint32) (M, bool) {
			var union M
			for _, i := range from {
				union |= values[i]
			}
			return union, union != 0
		},
		scatter: func(b *box[M], targets []uint32, message M) {
			for _, t := range targets {
				if !b.has.Has(t) {
					b.replace(t, message)
				} else if held := b.values[t]; message&^held != 0 {
					b.replace(t, held|message)
				}
			}
		},
	}
}

func extremes[M Number]() (lowest, highest M) {
	var zero M
	switch one := zero + 1; {
	case one/2 != 0:
		return M(math.Inf(-1)), M(math.Inf(1))
	case zero-one > 0:
		return 0, zero - one
	default:
		highest = M(uint64(1)<<(8*unsafe.Sizeof(zero)-1) - 1)
		return -highest - one, highest
	}
}
