// Package derive makes new graphs within a job, from edges that its programs have found. The edges
// and the graphs stay on the workers. Every function that takes a driver is a phase, which all copies
// of the job must call.
package derive

import (
	"iter"
	"math/bits"
	"slices"

	"github.com/superstep-graph/superstep/internal/mem"
	"github.com/superstep-graph/superstep/internal/wire"
	"github.com/superstep-graph/superstep/pregel"
)

// Edge joins two keys. A key belongs to the partition that is its remainder by the number of
// partitions. The label is any number below 2^53.
type Edge struct{ Source, Label, Target uint64 }

// Owner returns the partition of a key.
func Owner(key uint64, partitions int) int { return int(key % uint64(partitions)) }

// Key returns the n-th key of a partition.
func Key(n uint64, partition, partitions int) uint64 { return n*uint64(partitions) + uint64(partition) }

// List is edges in chunks, which grows without copying. It is for one goroutine.
type List struct{ chunks [][]Edge }

// Add appends edges.
func (l *List) Add(edges ...Edge) {
	const leastChunk, greatestChunk = 16, 1 << 18
	for len(edges) > 0 {
		last := len(l.chunks) - 1
		if last < 0 || len(l.chunks[last]) == cap(l.chunks[last]) {
			l.chunks, last = append(l.chunks, mem.Large[Edge](min(leastChunk<<min(last+1, 20), greatestChunk))[:0]), last+1
		}
		n := min(len(edges), cap(l.chunks[last])-len(l.chunks[last]))
		l.chunks[last], edges = append(l.chunks[last], edges[:n]...), edges[n:]
	}
}

// Take moves the edges of another list to this one.
func (l *List) Take(other *List) { l.chunks, other.chunks = append(l.chunks, other.chunks...), nil }

// Len returns the number of edges.
func (l *List) Len() (n int) {
	for _, chunk := range l.chunks {
		n += len(chunk)
	}
	return n
}

// Chunks returns the edges, which may be changed in place.
func (l *List) Chunks() [][]Edge { return l.chunks }

// All yields the edges.
func (l *List) All() iter.Seq[Edge] {
	return func(yield func(Edge) bool) {
		for _, chunk := range l.chunks {
			for _, e := range chunk {
				if !yield(e) {
					return
				}
			}
		}
	}
}

// Set is edges without repeats, in the order in which they came.
type Set struct {
	Edges []Edge
	// table holds positions plus one, once there are too many edges to search.
	table []uint32
}

// Hash mixes all of an edge into every bit.
func (e Edge) Hash() uint64 {
	hi, lo := bits.Mul64(e.Target^e.Label<<32^e.Label>>32+e.Source*0xd6e8feb86659fd93, 0x9e3779b97f4a7c15)
	return hi ^ lo
}

// Reset empties the set and keeps its room.
func (s *Set) Reset() { s.Edges, s.table = s.Edges[:0], s.table[:0] }

// Add adds an edge unless it is there.
func (s *Set) Add(e Edge) {
	const searched = 8
	if len(s.Edges) < searched {
		if !slices.Contains(s.Edges, e) {
			s.Edges = append(s.Edges, e)
		}
		return
	}
	if 2*len(s.Edges) >= len(s.table) {
		s.grow()
	}
	for at, mask := e.Hash(), uint64(len(s.table)-1); ; at++ {
		if position := s.table[at&mask]; position == 0 {
			s.Edges = append(s.Edges, e)
			s.table[at&mask] = uint32(len(s.Edges))
			return
		} else if s.Edges[position-1] == e {
			return
		}
	}
}

func (s *Set) grow() {
	const leastTable = 128
	size := max(4*len(s.table), leastTable)
	s.table = slices.Grow(s.table[:0], size)[:size]
	clear(s.table)
	for i, e := range s.Edges {
		at := e.Hash()
		for s.table[at&uint64(size-1)] != 0 {
			at++
		}
		s.table[at&uint64(size-1)] = uint32(i + 1)
	}
}

// parcel is edges on the wire, three words each.
type parcel = wire.List[uint64]

// edgesPerParcel keeps a frame of 256 parcels at 3 MB.
const edgesPerParcel = 512

// router sends each edge to the partitions that to names, which may be the same.
type router struct {
	edges *List
	to    func(Edge) (first, second int)
}

func (r router) Compute(p *pregel.Partition[struct{}, parcel], inbox []parcel) {
	p.Halt()
	for _, words := range inbox {
		r.edges.Add(mem.View[Edge](mem.Bytes(words))...)
	}
	if p.Superstep() > 0 {
		return
	}
	var leaving List
	leaving.Take(r.edges)
	open := make([]parcel, p.Partitions())
	add := func(to int, e Edge) {
		if to == p.Partition() {
			r.edges.Add(e)
		} else if open[to] = append(open[to], e.Source, e.Label, e.Target); len(open[to]) == 3*edgesPerParcel {
			p.Send(to, open[to])
			open[to] = make(parcel, 0, 3*edgesPerParcel)
		}
	}
	for e := range leaving.All() {
		first, second := r.to(e)
		if add(first, e); second != first {
			add(second, e)
		}
	}
	for to, words := range open {
		if len(words) > 0 {
			p.Send(to, words)
		}
	}
}

func route(d *pregel.Driver, phase string, edges *List, to func(Edge) (first, second int)) error {
	if d.Partitions() == 1 {
		return nil
	}
	_, err := pregel.RunPartitions(d, phase, router{edges, to})
	return err
}

// Route moves each edge to the owner of a key.
func Route(d *pregel.Driver, phase string, edges *List, key func(Edge) uint64) error {
	return route(d, phase, edges, func(e Edge) (int, int) {
		owner := Owner(key(e), d.Partitions())
		return owner, owner
	})
}

// Redirect replaces the targets of edges. Each partition has the replacements for its own keys.
func Redirect(d *pregel.Driver, phase string, edges *List, replacements map[uint64]uint64) error {
	err := Route(d, phase, edges, func(e Edge) uint64 { return e.Target })
	for _, chunk := range edges.chunks {
		for i := 0; i < len(chunk) && len(replacements) > 0; i++ {
			if to, ok := replacements[chunk[i].Target]; ok {
				chunk[i].Target = to
			}
		}
	}
	return err
}
