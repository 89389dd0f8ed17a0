// Package unionfind is a disjoint-set forest that many threads can use at once, without locks.
package unionfind

import (
	"sync/atomic"

	"github.com/superstep-graph/superstep/internal/base/mem"
)

// Forest holds each element's parent, which is never a larger element. So there is no cycle, and the root of a tree is
// its least element.
//
// It is the concurrent union-find of Anderson and Woll (1991), without ranks: Unite links the larger root below the
// smaller by compare-and-swap, and Find halves the path that it walks. An operation takes O(log n) amortized time on
// one thread.
type Forest []uint32

// New returns n sets of one element each.
func New(n int) Forest {
	f := mem.Large[uint32](n)
	for i := range f {
		f[i] = uint32(i)
	}
	return f
}

// Find returns the least element of v's set.
func (f Forest) Find(v uint32) uint32 {
	for {
		parent := atomic.LoadUint32(&f[v])
		grandparent := atomic.LoadUint32(&f[parent])
		if parent == grandparent {
			return parent
		}
		// Any ancestor is a valid parent, so a lost race does no harm.
		atomic.StoreUint32(&f[v], grandparent)
		v = grandparent
	}
}

// Unite merges the sets of a and b.
func (f Forest) Unite(a, b uint32) {
	for {
		a = f.Find(a)
		b = f.Find(b)
		if a == b || atomic.CompareAndSwapUint32(&f[max(a, b)], max(a, b), min(a, b)) {
			return
		}
	}
}

// Commonest returns the least element of what is probably the largest set, judged from a sample.
func (f Forest) Commonest() (root uint32) {
	const samples = 256
	votes := map[uint32]int{}
	for v := 0; v < len(f); v += 1 + len(f)/samples {
		r := f.Find(uint32(v))
		votes[r]++
		if votes[r] > votes[root] {
			root = r
		}
	}
	return root
}
