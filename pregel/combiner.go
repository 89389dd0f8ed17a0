package pregel

import "github.com/superstep-graph/superstep/internal/engine/messages"

// Integer is a constraint for the integer types.
type Integer interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64
}

// Number is a constraint for the integer and floating-point types.
type Number interface {
	Integer | ~float32 | ~float64
}

// Combiner merges messages to one vertex, or contributions to an aggregator. The built-in ones
// fold a whole neighbour list in one loop, and are two to three times as fast as [Combine].
// The zero value merges nothing.
type Combiner[M any] struct{ rule messages.Rule[M] }

// Sum adds.
func Sum[M Number]() Combiner[M] { return Combiner[M]{messages.Sum[M]()} }

// Min keeps the least value. No value may be NaN.
func Min[M Number]() Combiner[M] { return Combiner[M]{messages.Min[M]()} }

// Max keeps the greatest value. No value may be NaN.
func Max[M Number]() Combiner[M] { return Combiner[M]{messages.Max[M]()} }

// Or unites bits.
func Or[M Integer]() Combiner[M] { return Combiner[M]{messages.Or[M]()} }

// Any keeps one value, whichever is found first, for programs to which one message is enough.
func Any[M any]() Combiner[M] { return Combiner[M]{messages.Any[M]()} }

// Combine merges with a function, which must be commutative and associative, and must not write to
// memory that its arguments point to.
func Combine[M any](merge func(a, b M) M) Combiner[M] { return Combiner[M]{messages.Custom(merge)} }

// CombineInto merges in place, which spares copying large values and allocating for each message. merge must
// be commutative and associative, and must neither change message nor keep memory that it points to. The engine
// begins each sum with a deep copy of one of the values.
func CombineInto[M any](merge func(sum, message *M)) Combiner[M] {
	return Combiner[M]{messages.InPlace(merge)}
}

// SumEach adds arrays or slices of numbers, element by element. A shorter slice is taken to go on with zeros.
// It panics if M is neither.
func SumEach[M any]() Combiner[M] {
	rule, err := messages.SumEach[M]()
	if err != nil {
		panic(misuse{err})
	}
	return Combiner[M]{rule}
}

// Cumulative makes [Min], [Max], [Or] or [Any] merge messages over the whole phase, not one
// superstep. The inbox of a vertex then holds the merger of all it was ever sent, and a message
// that does not change this wakes nobody. Searches gain most: settled vertices are skipped unseen.
func (c Combiner[M]) Cumulative() Combiner[M] {
	c.rule.Cumulative = true
	return c
}
