package sorted

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestUnion(t *testing.T) {
	set := func(list []uint32) []uint32 { return slices.Compact(slices.Sorted(slices.Values(list))) }
	lists := rapid.Map(rapid.SliceOf(rapid.Uint32Range(0, 20)), set)
	rapid.Check(t, func(t *rapid.T) {
		a := lists.Draw(t, "a")
		b := lists.Draw(t, "b")
		if got, want := Union(a, b), set(slices.Concat(a, b)); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}
