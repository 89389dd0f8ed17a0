package messages

import (
	"unsafe"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

// sumLists is the gatherer that adds. Every neighbour must be an index of values. A part guarantees that,
// so it is not checked for each edge.
func sumLists[M Number](sums, values []M, edges *store.Adjacency, first uint32) (some uint64) {
	starts := edges.Start[first:][:len(sums)+1]
	base := unsafe.Pointer(unsafe.SliceData(values))
	at := func(slot uint32) M { return *(*M)(unsafe.Add(base, uintptr(slot)*unsafe.Sizeof(values[0]))) }
	for i := range sums {
		from := edges.Neighbors[starts[i]:starts[i+1]]
		// Separate sums, so that an addition need not wait for the one before.
		var a, b M
		for ; len(from) > 4; from = from[4:] {
			a += at(from[0]) + at(from[1])
			b += at(from[2]) + at(from[3])
		}
		for _, slot := range from {
			a += at(slot)
		}
		sums[i] = a + b
		some |= bitIf(a+b != 0, i)
	}
	return some
}
