package messages

import (
	"math"
	"reflect"
	"unsafe"

	"github.com/superstep-graph/superstep/internal/storage/store"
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
	// oneIsEnough is set if one message is as good as all.
	oneIsEnough bool
	// orderFree is set if the result is the same to the bit in any order.
	orderFree bool
	// operator names the rules that some loops spell out.
	operator operator

	// combine is a user's function, which Fold calls.
	combine func(a, b M) M
	// into is set if the rule works in place. A sum must then begin as a clone of a message, if that is set.
	into  func(sum, message *M)
	clone func(M) M

	// gather combines values[i] for each i in from, and reports whether that is not the identity.
	gather    func(values []M, from []uint32, identity M) (M, bool)
	gatherAll gatherer[M]
	// equal and unchanged are set for the idempotent rules on numbers. unchanged returns a bit for each of
	// up to 64 held values that the message would not change.
	equal     func(a, b M) bool
	unchanged func(held []M, message M) uint64
	// scatter folds one message into the slots of all targets.
	scatter func(b *deliverer[M], targets []uint32, message M)
}

type operator uint8

const (
	otherOperator operator = iota
	sumOfFloat64s
	minOfFloat64s
)

// operatorOf returns an operator if the messages are of float64, under any name.
func operatorOf[M Number](ofFloat64s operator) operator {
	if reflect.TypeFor[M]().Kind() == reflect.Float64 {
		return ofFloat64s
	}
	return otherOperator
}

// owned returns a message as the first of a sum.
func (r *Rule[M]) owned(message M) M {
	if r.clone != nil {
		return r.clone(message)
	}
	return message
}

// gatherer is Rule.gather for all edges of up to 64 vertices, from the first on. It reports with a bit for each.
type gatherer[M any] func(results, values []M, edges *store.Adjacency, first uint32) (some uint64)

// Custom returns the rule for a user's function.
func Custom[M any](combine func(a, b M) M) Rule[M] {
	return Rule[M]{combine: combine, Fold: func(held, message M) (M, bool) { return combine(held, message), true }}
}

// Any returns the rule that keeps whichever message comes first.
func Any[M any]() Rule[M] {
	return Rule[M]{Fold: foldAny[M], Idempotent: true, oneIsEnough: true, scatter: scatterAny[M]}
}

// Sum returns the rule that adds.
func Sum[M Number]() Rule[M] {
	gatherAll, isFloat := any(gatherer[float64](sumFloatLists)).(gatherer[M])
	if !isFloat {
		gatherAll = sumLists[M]
	}
	return Rule[M]{
		Fold: foldSum[M], orderFree: reflect.TypeFor[M]().Kind() < reflect.Float32, operator: operatorOf[M](sumOfFloat64s),
		gather: gatherSum[M], gatherAll: gatherAll, scatter: scatterSum[M],
	}
}

// Min returns the rule that keeps the least message.
func Min[M Number]() Rule[M] {
	_, highest := extremes[M]()
	return Rule[M]{
		Fold: foldMin[M], Identity: highest, Idempotent: true, orderFree: true, operator: operatorOf[M](minOfFloat64s),
		equal: equal[M], unchanged: unchangedMin[M], gather: gatherMin[M], scatter: scatterMin[M],
	}
}

// Max returns the rule that keeps the greatest message.
func Max[M Number]() Rule[M] {
	lowest, _ := extremes[M]()
	return Rule[M]{
		Fold: foldMax[M], Identity: lowest, Idempotent: true, orderFree: true,
		equal: equal[M], unchanged: unchangedMax[M], gather: gatherMax[M], scatter: scatterMax[M],
	}
}

// Or returns the rule that unites bits.
func Or[M Integer]() Rule[M] {
	return Rule[M]{
		Fold: foldOr[M], Idempotent: true, orderFree: true,
		equal: equal[M], unchanged: unchangedOr[M], gather: gatherOr[M], scatter: scatterOr[M],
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
