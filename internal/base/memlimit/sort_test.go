package memlimit

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSortFuncStopsComparingWhenInterrupted(t *testing.T) {
	const size, interruptAfter = 20_000, 30_000
	numbers := rand.New(rand.NewPCG(1, 1)).Perm(size)
	comparisons := 0
	compare := func(a, b int) int {
		comparisons++
		return cmp.Compare(a, b)
	}
	SortFunc(numbers, compare, func() bool { return comparisons > interruptAfter })
	if comparisons > interruptAfter+2000 {
		t.Errorf("%d comparisons", comparisons)
	}
	SortFunc(numbers, compare, func() bool { return false })
	if !slices.IsSorted(numbers) || len(slices.Compact(numbers)) != size {
		t.Error("the numbers are out of order, or some are lost")
	}
}
