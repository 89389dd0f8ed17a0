package messages

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

func TestSumsOfListsAgainstAPlainLoop(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		// Small whole numbers add up exactly in any order, and often to zero.
		values := rapid.SliceOfN(rapid.Map(rapid.IntRange(-2, 2), func(i int) float64 { return float64(i) }), 1, 9).Draw(t, "values")
		count := rapid.SampledFrom([]int{0, 1, 5, 63, 64}).Draw(t, "count")
		first := rapid.IntRange(0, 2).Draw(t, "first")
		edges := store.Adjacency{Start: []uint32{0}}
		want := make([]float64, count)
		wantSome := uint64(0)
		for v := -first; v < count; v++ {
			list := rapid.SliceOfN(rapid.Uint32Range(0, uint32(len(values)-1)), 0, 14).Draw(t, "list")
			edges.Neighbors = append(edges.Neighbors, list...)
			edges.Start = append(edges.Start, uint32(len(edges.Neighbors)))
			if v < 0 {
				continue
			}
			for _, u := range list {
				want[v] += values[u]
			}
			if want[v] != 0 {
				wantSome |= 1 << v
			}
		}
		for _, sum := range []gatherer[float64]{sumLists[float64], sumFloatLists} {
			got := slices.Repeat([]float64{99}, count+1)
			if some := sum(got[:count], values, &edges, uint32(first)); some != wantSome || !slices.Equal(got[:count], want) || got[count] != 99 {
				t.Fatalf("got %v and %b, want %v and %b", got, some, want, wantSome)
			}
		}
	})
}
