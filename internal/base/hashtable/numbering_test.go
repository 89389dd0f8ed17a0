package hashtable

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestNumbersAgreeWithAMap(t *testing.T) {
	for seed := range uint64(64) {
		r := rand.New(rand.NewPCG(seed, 0))
		var table Numbering[uint64]
		numbers := map[uint64]uint32{}
		var keys []uint64
		for range r.IntN(3000) {
			// The keys repeat, include 0, and differ in a few bits at any position.
			key := r.Uint64N(1000) << seed
			want, known := numbers[key]
			if got, ok := table.Find(key); ok != known || ok && got != want {
				t.Fatalf("seed %d: Find(%d) = %d, %t; want %d, %t", seed, key, got, ok, want, known)
			}
			if !known {
				want = uint32(len(keys))
				numbers[key] = want
				keys = append(keys, key)
			}
			if got, isNew := table.Add(key); got != want || isNew == known {
				t.Fatalf("seed %d: Add(%d) = %d, %t; want %d, %t", seed, key, got, isNew, want, !known)
			}
			if r.IntN(500) == 0 {
				table.Reserve(r.IntN(4000))
			}
		}
		if !slices.Equal(table.Keys(), keys) || table.Len() != len(keys) {
			t.Fatalf("seed %d: the keys are not in order of arrival", seed)
		}
	}
}

func TestReservedRoomIsEnough(t *testing.T) {
	for _, keys := range []int{1, 15, 16, 17, 1000, 1024} {
		var table Numbering[uint64]
		table.Reserve(keys)
		reserved := len(table.buckets)
		for key := range uint64(keys) {
			table.Number(key)
		}
		if len(table.buckets) != reserved {
			t.Errorf("%d keys took %d buckets after %d were reserved", keys, len(table.buckets), reserved)
		}
	}
}
