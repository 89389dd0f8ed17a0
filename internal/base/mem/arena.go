package mem

import (
	"runtime"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/superstep-graph/superstep/internal/base/account"
)

const (
	slabSize = 16 << 20
	// An arena takes this much from the heap before it maps anything, which suits small graphs.
	heapAllowance = 4 << 20
)

var mapped atomic.Int64

// Mapped returns the bytes that all arenas hold outside the heap.
func Mapped() int64 { return mapped.Load() }

// Arena holds the temporary arrays of a large job outside the heap, on huge pages, and gives them
// back all at once. The heap then stays small, and what is free in it is still resident: touching
// fresh memory can cost more than a whole query. Any goroutine may allocate.
//
// It is a bump allocator (Hanson, 1990): an allocation takes the next bytes of the latest slab, in constant time.
// The builders of graphs use one for each graph.
type Arena struct {
	mutex sync.Mutex
	// fromHeap counts the bytes that have come from the heap, and unused is the rest of the latest slab.
	fromHeap int
	unused   []byte
	// slabs is an object of its own, so that the cleanup of an unreachable arena can have it.
	slabs *[]slab
}

// slab is one mapping, and the tag of the job that is charged for it.
type slab struct {
	pages []byte
	tag   *account.Tag
}

// Allocate returns a zeroed slice, of a type without pointers, that is valid until the arena is
// freed or unreachable.
func Allocate[T any](a *Arena, n int) []T {
	var zero T
	size := n * int(unsafe.Sizeof(zero))
	if bytes := a.take(size); bytes != nil {
		return View[T](bytes)
	}
	return make([]T, n)
}

// take returns size bytes that begin on a cache line, or nil if the heap is to be used.
func (a *Arena) take(size int) []byte {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if size == 0 || a.fromHeap+size <= heapAllowance {
		a.fromHeap += size
		return nil
	}
	aligned := (size + 63) &^ 63
	if aligned > len(a.unused) {
		pages := mapPages((max(aligned, slabSize) + hugePage - 1) &^ (hugePage - 1))
		if pages == nil {
			return nil
		}
		if a.slabs == nil {
			a.slabs = new([]slab)
			runtime.AddCleanup(a, unmapAll, a.slabs)
		}
		tag := account.Current()
		tag.Charge(int64(len(pages)))
		mapped.Add(int64(len(pages)))
		a.unused = pages
		*a.slabs = append(*a.slabs, slab{pages, tag})
	}
	taken := a.unused[:size:size]
	a.unused = a.unused[aligned:]
	return taken
}

// Free ends the life of all that was allocated.
func (a *Arena) Free() {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.unused = nil
	if a.slabs != nil {
		unmapAll(a.slabs)
	}
}

func unmapAll(slabs *[]slab) {
	for _, s := range *slabs {
		unmapPages(s.pages)
		mapped.Add(-int64(len(s.pages)))
		s.tag.Charge(-int64(len(s.pages)))
	}
	*slabs = nil
}
