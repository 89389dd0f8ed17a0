// Package store holds a graph, or one partition of it, as flat arrays, and builds them. A [Part] is one partition.
//
// Inside a part a vertex is a 32-bit slot. The part's own vertices come first. The vertices of other parts that they
// have edges with, its ghosts, follow from GhostBase on and have neither names nor edges here. Between parts a vertex
// is a 64-bit id: its part and its slot there.
//
// To read a part, start at [Adjacency] for its arrays, [Selection] for the edges with some labels, and [Catalog] for
// what is known of the whole graph.
//
// There are three ways to build one:
//
//   - A [Draft] takes vertices and edges by name, from the readers of files, and becomes a whole graph.
//   - On a cluster each worker's Draft becomes an [InputSplit], whose edges are shuffled to their partitions.
//   - An [Assembly] takes edges between vertices that have ids already, as after a mutation.
//
// All three end in the same sort of edges, in sortedges.go.
package store

import (
	"slices"
	"sync"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/base/mem"
)

// Limits of one part. They follow from its 32-bit slots and edge positions, and from the
// 64-bit keys by which edges are sorted.
const (
	MaxVertices = 2_000_000_000
	MaxEdges    = 4_000_000_000
	MaxLabels   = 1 << 24
)

// MaxParts limits the parts into which a partitioner divides a graph.
const MaxParts = 1 << 16

// Part is one partition of a graph; a whole graph is the only part of one. It never changes.
type Part struct {
	// Index is this part's number among Count parts.
	Index, Count int
	Catalog      *Catalog
	Vertices
	Out, In Adjacency
	// Ghosts holds the id of the ghost in each slot from GhostBase on, in ascending order.
	Ghosts []uint64
	// Placement has the part of each vertex, in a whole graph from a snapshot that stores a partition.
	Placement []uint32
	// Hierarchy is set in a whole graph that has been contracted.
	Hierarchy *Hierarchy
	// Nesting is set in a whole graph that is the result of nesting another.
	Nesting *Nesting
	// Release frees the mapping behind the arrays, if there is one.
	Release func() error

	ghostIndexOnce sync.Once
	ghostIndex     [][]ghostWord
	mirrorsOnce    sync.Once
	mirrors        [][]uint32
}

// Nameless reports whether the part is of a derived graph, whose vertices have no names.
func (p *Part) Nameless() bool { return len(p.Names.Text) == 0 }

// Vertices is all that a part knows of its own vertices, apart from their edges.
type Vertices struct {
	Names Names
	Attributes
	// Removed marks the slots of vertices that a program has removed. They are not reused, so
	// that ids stay valid.
	Removed bitset.Set
}

// Handle lets a public type wrap a part without showing its fields.
type Handle struct{ part *Part }

// NewHandle wraps a part.
func NewHandle(p *Part) *Handle { return &Handle{p} }

// Part returns the wrapped part.
func (h *Handle) Part() *Part { return h.part }

// MakeID joins a part's number and a slot in it.
func MakeID(part int, slot uint32) uint64 { return uint64(part)<<32 | uint64(slot) }

// SplitID undoes MakeID.
func SplitID(id uint64) (part int, slot uint32) { return int(id >> 32), uint32(id) }

// Len returns the number of slots for the part's own vertices, removed ones included.
func (v *Vertices) Len() int { return v.Names.Len() }

// Lookup finds one of the part's own vertices by name.
func (v *Vertices) Lookup(name string) (slot uint32, ok bool) {
	for slot := range v.Names.Matches(name) {
		if !v.Removed.Contains(slot) {
			return slot, true
		}
	}
	return 0, false
}

// GhostBase returns the first ghost slot. It is a multiple of 64, so that no word of a bit set
// holds both ghosts and own vertices.
func (v *Vertices) GhostBase() uint32 { return uint32(v.Len()+63) &^ 63 }

// Slots returns a number above every slot in use.
func (p *Part) Slots() int { return int(p.GhostBase()) + len(p.Ghosts) }

// ID returns the id of the vertex or ghost in a slot.
func (p *Part) ID(slot uint32) uint64 {
	if int(slot) < p.Len() {
		return MakeID(p.Index, slot)
	}
	return p.Ghosts[slot-p.GhostBase()]
}

// Own returns the slot of a vertex, if the id is that of one of the part's own.
func (p *Part) Own(id uint64) (slot uint32, ok bool) {
	part, slot := SplitID(id)
	return slot, part == p.Index && int(slot) < p.Len()
}

// GhostsOf returns the range of slots that hold the ghosts of a peer's vertices.
func (p *Part) GhostsOf(peer int) (first uint32, count int) {
	lo, _ := slices.BinarySearch(p.Ghosts, MakeID(peer, 0))
	hi, _ := slices.BinarySearch(p.Ghosts, MakeID(peer+1, 0))
	return p.GhostBase() + uint32(lo), hi - lo
}

// Mirrors returns the own vertices that are ghosts on a peer, in the order of their slots there.
// An edge across a border is kept on both sides, so no exchange is needed to know them.
func (p *Part) Mirrors(peer int) []uint32 {
	p.mirrorsOnce.Do(func() {
		p.mirrors = make([][]uint32, p.Count)
		base := p.GhostBase()
		for v := range uint32(p.Len()) {
			for _, neighbors := range [][]uint32{p.Out.All(v), p.In.All(v)} {
				for _, w := range neighbors {
					if w < base {
						continue
					}
					list := &p.mirrors[p.Ghosts[w-base]>>32]
					if n := len(*list); n == 0 || (*list)[n-1] != v {
						*list = append(*list, v)
					}
				}
			}
		}
	})
	return p.mirrors[peer]
}

// Side returns the in-edges if backward is set, and else the out-edges.
func (p *Part) Side(backward bool) *Adjacency {
	if backward {
		return &p.In
	}
	return &p.Out
}

// Empty returns a part without vertices, such as a master holds.
func Empty(index, count int, catalog *Catalog) *Part {
	p := &Part{Index: index, Count: count, Catalog: catalog}
	p.buildEdges(nil, new(mem.Arena), len(catalog.Labels), false, false, 1)
	return p
}

// Detached returns a copy that stays valid after the mapping of a snapshot is released.
// Text is never mapped, so it is shared.
func (v *Vertices) Detached() Vertices {
	d := *v
	d.Names.Ends = slices.Clone(v.Names.Ends)
	d.Names.Index = slices.Clone(v.Names.Index)
	d.LabelEnds = slices.Clone(v.LabelEnds)
	d.LabelIDs = slices.Clone(v.LabelIDs)
	d.Properties = slices.Clone(v.Properties)
	for i := range d.Properties {
		d.Properties[i].Values.Ends = slices.Clone(d.Properties[i].Values.Ends)
	}
	return d
}
