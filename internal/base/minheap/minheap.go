// Package minheap is the priority queue of shortest-path searches. Unlike container/heap it makes no
// call for a comparison, which is most of a search's time.
package minheap

import "math"

// Entry is a value with a cost from +0 to +Inf.
type Entry struct {
	// key is the cost's bits, which are in the same order.
	key   uint64
	Value uint64
}

// Cost returns what the entry was pushed with.
func (e Entry) Cost() float64 { return math.Float64frombits(e.key) }

// Heap is a binary heap (Williams, 1964): no entry is cheaper than its parent, so the cheapest is first. Push and Pop
// take O(log n) time.
type Heap []Entry

// Push adds an entry.
func (h *Heap) Push(cost float64, value uint64) {
	*h = append(*h, Entry{})
	h.rise(len(*h)-1, Entry{math.Float64bits(cost), value})
}

func (h *Heap) rise(hole int, e Entry) {
	entries := *h
	for hole > 0 && entries[(hole-1)/2].key > e.key {
		entries[hole], hole = entries[(hole-1)/2], (hole-1)/2
	}
	entries[hole] = e
}

// Pop removes the cheapest entry. As in bottom-up heapsort (Wegener, 1993), the hole sinks all the way to a leaf,
// without a branch that could be mispredicted, and the last entry rises from there.
func (h *Heap) Pop() Entry {
	entries, last := *h, len(*h)-1
	top, hole := entries[0], 0
	for child := 1; child < last; child = 2*hole + 1 {
		// Keys are below 2^63, so the sign of their difference compares them.
		child += int((entries[child+1].key - entries[child].key) >> 63)
		entries[hole], hole = entries[child], child
	}
	*h = entries[:last]
	if hole < last {
		h.rise(hole, entries[last])
	}
	return top
}
