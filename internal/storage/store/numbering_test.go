package store

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestAppearancesDoNotDependOnThreads(t *testing.T) {
	const bound = 50
	vertices := rapid.Uint32Range(0, bound-1)
	rapid.Check(t, func(t *rapid.T) {
		declared := rapid.SliceOfN(vertices, 0, 3).Draw(t, "declared")
		blocks := make([]*block, rapid.IntRange(0, 9).Draw(t, "blocks"))
		want := appearances{counts: make([]degrees, bound)}
		list := func(v uint32) {
			if !slices.Contains(want.order, v) {
				want.order = append(want.order, v)
			}
		}
		for _, v := range declared {
			list(v)
		}
		for i := range blocks {
			edges := rapid.IntRange(0, 6).Draw(t, "edges")
			blocks[i] = &block{
				ends: rapid.SliceOfN(vertices, 2*edges, 2*edges).Draw(t, "ends"), codes: make([]uint16, edges),
			}
			want.before = append(want.before, len(want.order))
			want.edges += uint64(edges)
			for ends := range slices.Chunk(blocks[i].ends, 2) {
				list(ends[0])
				list(ends[1])
				want.counts[ends[0]].out++
				want.counts[ends[1]].in++
			}
		}
		for _, threads := range []int{1, 2, 5} {
			if got := findAppearances(bound, declared, blocks, threads); fmt.Sprint(got) != fmt.Sprint(want) {
				t.Fatalf("%d threads: got %v, want %v", threads, got, want)
			}
		}
	})
}
