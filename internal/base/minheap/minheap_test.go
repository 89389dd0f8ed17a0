package minheap

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAgainstASortedList(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	var h Heap
	var want []float64
	for i := range 50000 {
		if len(want) > 0 && r.IntN(100) < 40+20*(i/500%2) {
			if e := h.Pop(); e.Cost() != want[0] || e.Value != math.Float64bits(want[0]) {
				t.Fatalf("got %v, want %v", e.Cost(), want[0])
			}
			want = want[1:]
			continue
		}
		cost := []float64{0, math.Inf(1), float64(r.IntN(9)), r.ExpFloat64(), r.ExpFloat64()}[r.IntN(5)]
		h.Push(cost, math.Float64bits(cost))
		at, _ := slices.BinarySearch(want, cost)
		want = slices.Insert(want, at, cost)
	}
}
