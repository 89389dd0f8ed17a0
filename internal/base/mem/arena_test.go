package mem

import (
	"slices"
	"testing"
)

func TestArenaSlicesAreZeroedAndApart(t *testing.T) {
	var arena Arena
	for range 2 {
		var all [][]uint32
		for i, n := range []int{0, 5, heapAllowance / 4, 3, slabSize/4 + 1, 1000} {
			s := Allocate[uint32](&arena, n)
			if len(s) != n || slices.ContainsFunc(s, func(x uint32) bool { return x != 0 }) {
				t.Fatalf("slice %d is not %d zeros", i, n)
			}
			for j := range s {
				s[j] = uint32(i)
			}
			all = append(all, s)
		}
		for i, s := range all {
			if slices.ContainsFunc(s, func(x uint32) bool { return x != uint32(i) }) {
				t.Errorf("slice %d was overwritten", i)
			}
		}
		arena.Free()
	}
}
