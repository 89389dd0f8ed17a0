package messages

import (
	"fmt"
	"reflect"
	"unsafe"

	"github.com/superstep-graph/superstep/internal/base/inspect"
)

// InPlace returns the rule for a user's function that combines a message into a sum.
//
// A message may be shared among receivers, so a sum begins as a deep copy of the first. That is the only
// allocation for a receiver, however many messages it gets.
func InPlace[M any](into func(sum, message *M)) Rule[M] {
	rule := Rule[M]{into: into}
	if inspect.HoldsPointers(reflect.TypeFor[M]()) {
		rule.clone = inspect.Clone[M]
	}
	rule.Fold = foldCopy(into, rule.clone)
	return rule
}

// foldCopy is the Fold of a rule that works in place, for messages that the engine does not own.
func foldCopy[M any](into func(sum, message *M), clone func(M) M) func(held, message M) (M, bool) {
	return func(held, message M) (M, bool) {
		if clone != nil {
			held = clone(held)
		}
		into(&held, &message)
		return held, true
	}
}

// SumEach returns the rule that adds arrays or slices of numbers, element by element.
func SumEach[M any]() (Rule[M], error) {
	if t := reflect.TypeFor[M](); t.Kind() == reflect.Array || t.Kind() == reflect.Slice {
		switch element := t.Elem(); {
		case element.Kind() == reflect.Float64:
			return sumEach[M, float64](), nil
		case element.Kind() == reflect.Float32:
			return sumEach[M, float32](), nil
		case element.Kind() < reflect.Int || element.Kind() > reflect.Uintptr:
		// Signed and unsigned integers add alike.
		case element.Size() == 8:
			return sumEach[M, uint64](), nil
		case element.Size() == 4:
			return sumEach[M, uint32](), nil
		case element.Size() == 2:
			return sumEach[M, uint16](), nil
		default:
			return sumEach[M, uint8](), nil
		}
	}
	return Rule[M]{}, fmt.Errorf("SumEach needs an array or a slice of numbers, not %v", reflect.TypeFor[M]())
}

// sumEach is for an M that is an array or a slice of E.
func sumEach[M any, E Number]() Rule[M] {
	if reflect.TypeFor[M]().Kind() == reflect.Slice {
		return Rule[M]{into: addSlice[M, E], clone: cloneSlice[M, E], Fold: foldCopy(addSlice[M, E], cloneSlice[M, E])}
	}
	return Rule[M]{into: addArray[M, E], Fold: foldArray[M, E], gather: gatherArrays[M, E]}
}

// elements views an array of E as a slice.
func elements[E Number, M any](array *M) []E {
	return unsafe.Slice((*E)(unsafe.Pointer(array)), unsafe.Sizeof(*array)/unsafe.Sizeof(E(0)))
}

func addArray[M any, E Number](sum, message *M) {
	sums := elements[E](sum)
	for i, x := range elements[E](message) {
		sums[i] += x
	}
}

func foldArray[M any, E Number](held, message M) (M, bool) {
	addArray[M, E](&held, &message)
	return held, true
}

// addSlice takes the shorter slice to go on with zeros.
func addSlice[M any, E Number](sum, message *M) {
	to := (*[]E)(unsafe.Pointer(sum))
	from := *(*[]E)(unsafe.Pointer(message))
	if len(from) > len(*to) {
		*to = append(*to, make([]E, len(from)-len(*to))...)
	}
	sums := (*to)[:len(from)]
	for i, x := range from {
		sums[i] += x
	}
}

func cloneSlice[M any, E Number](message M) M {
	slice := (*[]E)(unsafe.Pointer(&message))
	if *slice != nil {
		*slice = append(make([]E, 0, len(*slice)), *slice...)
	}
	return message
}

// gatherArrays is Rule.gather for arrays. It adds eight columns at a time, which stay in registers. It never
// reports that the sum differs from the identity, and so leaves the caller to see whether any neighbour has sent.
func gatherArrays[M any, E Number](values []M, from []uint32, sum M) (M, bool) {
	sums := elements[E](&sum)
	column := 0
	for ; column+8 <= len(sums); column += 8 {
		var a, b, c, d, e, f, g, h E
		for _, u := range from {
			x := (*[8]E)(unsafe.Add(unsafe.Pointer(&values[u]), uintptr(column)*unsafe.Sizeof(a)))
			a += x[0]
			b += x[1]
			c += x[2]
			d += x[3]
			e += x[4]
			f += x[5]
			g += x[6]
			h += x[7]
		}
		*(*[8]E)(sums[column:]) = [8]E{a, b, c, d, e, f, g, h}
	}
	if rest := sums[column:]; len(rest) > 0 {
		for _, u := range from {
			for i, x := range elements[E](&values[u])[column:] {
				rest[i] += x
			}
		}
	}
	return sum, false
}
