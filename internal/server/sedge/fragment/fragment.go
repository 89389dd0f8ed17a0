package fragment

import (
	"encoding/binary"
	"iter"

	"github.com/cespare/xxhash/v2"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// Fragment is never changed once a host has it.
type Fragment struct {
	*store.Part
	// Own has the vertices that are not of the halo.
	Own bitset.Set
	// Set and Number say which part of which partition set it is. Set is 0 if it is none, and the fragment then
	// takes in no new vertices.
	Set, Number int
	Shape       Shape
}

// Shape describes a fragment. Inner counts the edges between its own vertices, and Outer those to or from the halo.
type Shape struct{ Vertices, Inner, Outer, Bytes int64 }

// Measure sets the shape, in time linear in the edges.
func (f *Fragment) Measure() {
	f.Shape = Shape{Bytes: f.Bytes()}
	for v := range f.Own.All() {
		f.Shape.Vertices++
		for _, w := range f.Out.All(v) {
			if f.Own.Has(w) {
				f.Shape.Inner++
			}
		}
	}
	f.Shape.Outer = int64(len(f.Out.Neighbors)) - f.Shape.Inner
}

// safety returns for each vertex the chance that a short random walk from it stays among the own ones. Unlike
// the distance to the halo, that still tells vertices apart where all are near it. It is a power iteration,
// which reads the edges once for each step.
func (f *Fragment) safety(sides ...*store.Adjacency) []float32 {
	const steps = 4
	stays := make([]float32, f.Len())
	next := make([]float32, f.Len())
	for v := range f.Own.All() {
		stays[v], next[v] = 1, 1
	}
	for range steps {
		for v := range f.Own.All() {
			var sum, degree float32
			for _, side := range sides {
				for _, w := range side.All(v) {
					sum += stays[w]
				}
				degree += float32(side.Degree(v))
			}
			if degree > 0 {
				next[v] = min(sum/degree, 1)
			}
		}
		stays, next = next, stays
	}
	return stays
}

// entrySize holds the hash of a name and a safety.
const entrySize = 9

// EncodeEntries returns what the server keeps of the own vertices, for [Entries] to read.
func (f *Fragment) EncodeEntries() (data []byte) {
	forward := f.safety(&f.Out)
	anyway := f.safety(&f.Out, &f.In)
	for v := range f.Own.All() {
		data = binary.LittleEndian.AppendUint64(data, Hash(f.Names.At(v)))
		data = append(data, uint8(255*(3*forward[v]+anyway[v])/4))
	}
	return data
}

// Hash stands for a name where none may be kept.
func Hash(name string) uint64 { return xxhash.Sum64String(name) }

// Entries yields the hash of each own vertex of a fragment, and how safe it is there, up to 255.
func Entries(data []byte) iter.Seq2[uint64, uint8] {
	return func(yield func(uint64, uint8) bool) {
		for len(data) >= entrySize && yield(binary.LittleEndian.Uint64(data), data[entrySize-1]) {
			data = data[entrySize:]
		}
	}
}
