package host

import (
	"encoding/binary"
	"iter"

	"github.com/cespare/xxhash/v2"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

type fragment struct {
	*store.Part
	// own has the vertices that are not of the halo.
	own bitset.Set
	// set is 0 if the fragment is not a part of one, and then takes in no new vertices.
	set, part int
	shape     Shape
}

func (f *fragment) measure() {
	f.shape = Shape{Bytes: f.Bytes()}
	for v := range f.own.All() {
		f.shape.Vertices++
		for _, w := range f.Out.All(v) {
			if f.own.Has(w) {
				f.shape.Inner++
			}
		}
	}
	f.shape.Outer = int64(len(f.Out.Neighbors)) - f.shape.Inner
}

// safety returns for each vertex the chance that a short random walk from it stays among the own ones. Unlike
// the distance to the halo, that still tells vertices apart where all are near it.
func (f *fragment) safety(sides ...*store.Adjacency) []float32 {
	const steps = 4
	stays := make([]float32, f.Len())
	next := make([]float32, f.Len())
	for v := range f.own.All() {
		stays[v], next[v] = 1, 1
	}
	for range steps {
		for v := range f.own.All() {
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

func (f *fragment) entries() (data []byte) {
	forward := f.safety(&f.Out)
	anyway := f.safety(&f.Out, &f.In)
	for v := range f.own.All() {
		data = binary.LittleEndian.AppendUint64(data, Hash(f.Names.At(v)))
		data = append(data, uint8(255*(3*forward[v]+anyway[v])/4))
	}
	return data
}

// Hash stands for a name where none may be kept.
func Hash(name string) uint64 { return xxhash.Sum64String(name) }

// Entries reads what a Cut has sent its sink: the hash of each vertex, and how safe it is there, up to 255.
func Entries(data []byte) iter.Seq2[uint64, uint8] {
	return func(yield func(uint64, uint8) bool) {
		for len(data) >= entrySize && yield(binary.LittleEndian.Uint64(data), data[entrySize-1]) {
			data = data[entrySize:]
		}
	}
}
