// Package wakeup keeps the halted vertices that have asked to run again: in a superstep, or at a priority.
package wakeup

import (
	"container/heap"
	"errors"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/base/codec"
)

// Queue is a bucket queue of vertices by key, as in Julienne (Dhulipala, Blelloch and Shun, 2017). The zero value
// is empty, and takes no memory until it is used. It is for one goroutine.
//
// A vertex has at most one key. When it gets another, its old entry stays in its bucket and is skipped later.
// Cost: constant for each entry, and logarithmic for each distinct key.
type Queue struct {
	// keys has the key of each vertex in queued.
	keys    []int64
	queued  bitset.Set
	buckets map[int64]*bucket
	order   bucketHeap
	// recent spares most lookups in the map, since keys that are in use together tend to be close.
	recent [64]*bucket
	spare  []*bucket
}

type bucket struct {
	key   int64
	slots []uint32
}

// Request is a vertex with its new key.
type Request struct {
	Slot uint32
	Key  int64
}

// Add gives vertices their keys. All slots are below a number of vertices.
func (q *Queue) Add(requests []Request, vertices int) {
	if len(requests) > 0 && len(q.keys) < vertices {
		q.keys = append(q.keys, make([]int64, vertices-len(q.keys))...)
		q.queued = q.queued.Resized(vertices)
	}
	for _, r := range requests {
		if q.queued.Has(r.Slot) && q.keys[r.Slot] == r.Key {
			continue
		}
		q.queued.Add(r.Slot)
		q.keys[r.Slot] = r.Key
		b := q.recent[r.Key&63]
		if b == nil || b.key != r.Key {
			b = q.bucket(r.Key)
		}
		b.slots = append(b.slots, r.Slot)
	}
}

func (q *Queue) bucket(key int64) *bucket {
	b := q.buckets[key]
	if b == nil {
		if last := len(q.spare) - 1; last >= 0 {
			b, q.spare = q.spare[last], q.spare[:last]
		} else {
			b = new(bucket)
		}
		if q.buckets == nil {
			q.buckets = map[int64]*bucket{}
		}
		b.key = key
		q.buckets[key] = b
		heap.Push(&q.order, b)
	}
	q.recent[key&63] = b
	return b
}

func (q *Queue) has(slot uint32, key int64) bool { return q.queued.Has(slot) && q.keys[slot] == key }

// Least returns the least key that a vertex has.
func (q *Queue) Least() (key int64, ok bool) {
	for len(q.order) > 0 {
		b := q.order[0]
		for ; len(b.slots) > 0; b.slots = b.slots[:len(b.slots)-1] {
			if q.has(b.slots[len(b.slots)-1], b.key) {
				return b.key, true
			}
		}
		q.dropLeast()
	}
	return 0, false
}

func (q *Queue) dropLeast() {
	b := heap.Pop(&q.order).(*bucket)
	delete(q.buckets, b.key)
	if q.recent[b.key&63] == b {
		q.recent[b.key&63] = nil
	}
	b.slots = b.slots[:0]
	q.spare = append(q.spare, b)
}

// Take removes the vertices whose keys are at most a limit, calls wake with each, and reports whether there were any.
func (q *Queue) Take(limit int64, wake func(slot uint32)) (some bool) {
	for len(q.order) > 0 && q.order[0].key <= limit {
		b := q.order[0]
		for _, slot := range b.slots {
			if q.has(slot, b.key) {
				q.queued.Remove(slot)
				wake(slot)
				some = true
			}
		}
		q.dropLeast()
	}
	return some
}

// Saved is a queue in a checkpoint, so its fields must stay.
type Saved struct {
	Slots codec.Packed[uint32]
	Keys  codec.Packed[int64]
}

// Save returns the vertices with their keys.
func (q *Queue) Save() (saved Saved) {
	for slot := range q.queued.All() {
		saved.Slots = append(saved.Slots, slot)
		saved.Keys = append(saved.Keys, q.keys[slot])
	}
	return saved
}

// Restore fills an empty queue.
func (q *Queue) Restore(saved Saved, vertices int) error {
	requests := make([]Request, len(saved.Slots))
	for i, slot := range saved.Slots {
		if int(slot) >= vertices || i >= len(saved.Keys) {
			return errors.New("the saved queue does not fit the graph")
		}
		requests[i] = Request{slot, saved.Keys[i]}
	}
	q.Add(requests, vertices)
	return nil
}

type bucketHeap []*bucket

func (h bucketHeap) Len() int           { return len(h) }
func (h bucketHeap) Less(i, j int) bool { return h[i].key < h[j].key }
func (h bucketHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *bucketHeap) Push(b any)        { *h = append(*h, b.(*bucket)) }

func (h *bucketHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
