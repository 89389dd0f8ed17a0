package product

import (
	"fmt"
	"math/bits"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/pregel"
)

const (
	minBuckets = 256
	// Few collisions are worth the room, since each is a mispredicted branch.
	bucketsPerVisit = 3
	// A bucket for every node is worth this many times the room of hashing.
	directShare = 8
	// maxVisits bounds the memory of one search in one partition to a few gigabytes.
	maxVisits = 1 << 26
	// A graph that is itself of that size may be visited this many times over.
	maxVisitsPerVertex = 8
	// WorkBetweenChecks is the edges or visits after which a search calls MayGoOn.
	WorkBetweenChecks = 1 << 12
)

// Visit is a node of the product that a search has reached, with what it knows about it.
type Visit[T any] struct {
	Vertex pregel.Slot
	State  uint32
	Data   T
}

// Table holds the visits of one search in one partition, in the order in which they were made. One thread uses it
// at a time. A checkpoint holds only the visits, and the next Reserve rebuilds the rest.
//
// It is a hash table, so that time and memory follow what the search visits, whatever the sizes of graph and
// automaton, and a small one stays in the cache. One that grows to a good share of all nodes of the product becomes
// direct: each node has its own bucket.
type Table[T any] struct {
	Visits []Visit[T]
	// buckets holds positions in Visits plus one, with linear probing.
	buckets []uint32 `msgpack:"-"`
	shift   uint     `msgpack:"-"`
	// slots and nodes are those of the Product, once AllowDirect has been called.
	slots, nodes int  `msgpack:"-"`
	isDirect     bool `msgpack:"-"`
}

// AllowDirect lets the table give each node of a product its own bucket when it next grows.
func (t *Table[T]) AllowDirect(p *Product) { t.slots, t.nodes = p.Slots, p.Nodes }

// Detach readies the table for another product, and reports whether that is possible.
func (t *Table[T]) Detach() bool {
	if t.isDirect {
		return false
	}
	t.nodes = 0
	return true
}

// home returns the first bucket in which a visit is sought.
func (t *Table[T]) home(v pregel.Slot, state uint32) uint32 {
	if t.isDirect {
		return state*uint32(t.slots) + v
	}
	return hashOf(v, state) >> (t.shift & 31)
}

func hashOf(v pregel.Slot, state uint32) uint32 { return (v + state*0x2545f491) * 0x9e3779b1 }

// Reserve makes room for n more visits.
func (t *Table[T]) Reserve(n int) {
	if need := len(t.Visits) + n; !t.hasBucketsFor(need) || need > cap(t.Visits) {
		t.grow(need)
	}
}

func (t *Table[T]) hasBucketsFor(visits int) bool {
	return t.isDirect || bucketsPerVisit*visits <= len(t.buckets)
}

func (t *Table[T]) grow(need int) {
	t.Visits = WithRoom(t.Visits, need)
	if !t.hasBucketsFor(need) {
		t.rehash(2 * bucketsPerVisit * need)
	}
}

// WithRoom grows a slice in large steps, since fresh memory and copies cost more than the search.
func WithRoom[T any](s []T, need int) []T {
	if need <= cap(s) {
		return s
	}
	return append(mem.Large[T](max(need, 4*min(cap(s), 1<<20), 3*cap(s)/2, 64))[:0], s...)
}

func (t *Table[T]) rehash(atLeast int) {
	t.resize(atLeast)
	mask := uint32(len(t.buckets) - 1)
	for i := range t.Visits {
		at := t.home(t.Visits[i].Vertex, t.Visits[i].State)
		for t.buckets[at] != 0 {
			at = (at + 1) & mask
		}
		t.buckets[at] = uint32(i + 1)
	}
}

func (t *Table[T]) resize(atLeast int) {
	size := min(bits.Len(uint(max(atLeast, minBuckets)-1)), 32)
	length := 1 << size
	t.shift = uint(32 - size)
	t.isDirect = t.nodes > 0 && t.nodes <= min(directShare*length, 1<<31)
	if t.isDirect {
		length = t.nodes
	}
	if cap(t.buckets) < length {
		t.buckets = mem.Large[uint32](length)
		return
	}
	t.buckets = t.buckets[:length]
	clear(t.buckets)
}

// Find returns the position of a visit, which it adds if need be. There must be room for it.
func (t *Table[T]) Find(v pregel.Slot, state uint32) (position uint32, added bool) {
	mask := uint32(len(t.buckets) - 1)
	for at := t.home(v, state); ; at = (at + 1) & mask {
		entry := t.buckets[at]
		if entry == 0 {
			t.Visits = append(t.Visits, Visit[T]{Vertex: v, State: state})
			t.buckets[at] = uint32(len(t.Visits))
			return uint32(len(t.Visits) - 1), true
		}
		if known := &t.Visits[entry-1]; known.Vertex == v && known.State == state {
			return entry - 1, false
		}
	}
}

// FindAll is Find for many vertices in one state. It stores their positions.
func (t *Table[T]) FindAll(positions []uint32, vertices []pregel.Slot, state uint32) {
	visits, count := t.Visits[:cap(t.Visits)], uint32(len(t.Visits))
	positions = positions[:len(vertices)]
	if t.isDirect {
		buckets := t.buckets[int(state)*t.slots:]
		for i, v := range vertices {
			entry := buckets[v]
			if entry == 0 {
				visits[count] = Visit[T]{Vertex: v, State: state}
				count++
				buckets[v], entry = count, count
			}
			positions[i] = entry - 1
		}
		t.Visits = visits[:count]
		return
	}
	buckets := t.buckets
	for i, v := range vertices {
		positions[i] = hashOf(v, state) >> (t.shift & 31)
	}
	for i, v := range vertices {
		for at := positions[i]; ; at = (at + 1) & uint32(len(buckets)-1) {
			entry := buckets[at]
			if entry == 0 {
				visits[count] = Visit[T]{Vertex: v, State: state}
				positions[i] = count
				count++
				buckets[at] = count
				break
			}
			if known := &visits[entry-1]; known.Vertex == v && known.State == state {
				positions[i] = entry - 1
				break
			}
		}
	}
	t.Visits = visits[:count]
}

// Reset empties the table and sizes it for another search like the last.
func (t *Table[T]) Reset() {
	if need := 2 * bucketsPerVisit * len(t.Visits); t.isDirect && 8*directShare*need >= len(t.buckets) {
		for i := range t.Visits {
			t.buckets[t.home(t.Visits[i].Vertex, t.Visits[i].State)] = 0
		}
	} else {
		t.resize(need)
	}
	t.Visits = t.Visits[:0]
}

// MayGoOn is asked now and then during a search. It fails the job if the table is over its limit.
func (t *Table[T]) MayGoOn(thread *pregel.Thread) bool {
	if limit := min(max(maxVisits, maxVisitsPerVertex*thread.Len()), 1<<30); len(t.Visits) > limit {
		thread.Fail(fmt.Errorf("a search is over the limit of %d pairs of vertex and automaton state; "+
			"use smaller repetition counts, or ask for few sources and no witnesses", limit))
	}
	return !thread.Interrupted()
}
