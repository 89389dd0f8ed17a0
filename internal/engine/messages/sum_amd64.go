package messages

import (
	"unsafe"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

// sumFloatLists is sumLists in assembly, which takes little more than half the time.
func sumFloatLists(sums, values []float64, edges *store.Adjacency, first uint32) uint64 {
	starts := edges.Start[first : int(first)+len(sums)+1]
	if len(edges.Neighbors) == 0 {
		return sumLists(sums, values, edges, first)
	}
	return sumFloatsSSE2(sums, unsafe.SliceData(values), &starts[0], &edges.Neighbors[0])
}

//go:noescape
func sumFloatsSSE2(sums []float64, values *float64, starts, neighbors *uint32) (some uint64)
