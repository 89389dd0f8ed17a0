package unionfind

import (
	"testing"

	"github.com/superstep-graph/superstep/internal/base/parallel"
)

func TestConcurrentUnionsLeaveTheLeastAsRoot(t *testing.T) {
	const n, classes = 30_000, 3
	f := New(n)
	parallel.For(4, n-classes, 7, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			v := uint32(i * 7919 % (n - classes))
			f.Unite(v, v+classes)
		}
	})
	for v := range uint32(n) {
		if f.Find(v) != v%classes {
			t.Fatalf("the root of %d is %d", v, f.Find(v))
		}
	}
	f.Unite(1, 2)
	if f.Commonest() != 1 {
		t.Errorf("the largest set is taken to be that of %d", f.Commonest())
	}
}
