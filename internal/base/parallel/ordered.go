package parallel

import (
	"cmp"
	"slices"
)

// Ordered collects results from the ranges of a loop. Which thread takes which range differs from run to
// run, but the order of the ranges does not. So floats that are added up in that order repeat to the bit.
// The engine keeps one for each thing that ranges produce: messages, contributions to aggregators, and mutations.
type Ordered[T any] struct {
	threads []orderedList[T]
	merged  []orderedResult[T]
}

type orderedList[T any] struct {
	results []orderedResult[T]
	// The padding keeps the lists of two threads off one cache line.
	_ [64]byte
}

type orderedResult[T any] struct {
	lo     int
	result T
}

// NewOrdered returns an empty collection for loops of up to that many threads.
func NewOrdered[T any](threads int) *Ordered[T] {
	return &Ordered[T]{threads: make([]orderedList[T], threads)}
}

// Add adds a result of the range that begins at lo. Only the given thread may call it.
func (o *Ordered[T]) Add(thread, lo int, result T) {
	list := &o.threads[thread]
	list.results = append(list.results, orderedResult[T]{lo, result})
}

// TakeAll removes all results after the loop and passes them to take, by range. Those of one range stay in order.
// It sorts them, so r results cost O(r log r).
func (o *Ordered[T]) TakeAll(take func(T)) {
	merged := o.merged[:0]
	for i := range o.threads {
		list := &o.threads[i]
		merged = append(merged, list.results...)
		clear(list.results)
		list.results = list.results[:0]
	}
	slices.SortStableFunc(merged, func(a, b orderedResult[T]) int { return cmp.Compare(a.lo, b.lo) })
	for _, r := range merged {
		take(r.result)
	}
	clear(merged)
	o.merged = merged
}
