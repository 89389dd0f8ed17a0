package bitset

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestSetAgreesWithBooleans(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := make([]bool, rapid.IntRange(1, 200).Draw(t, "room"))
		s := New(len(want))
		for _, i := range rapid.SliceOf(rapid.Uint32Range(0, uint32(len(want)-1))).Draw(t, "changes") {
			want[i] = rapid.Bool().Draw(t, "add")
			if want[i] {
				s.Add(i)
			} else {
				s.Remove(i)
			}
		}
		for i, member := range want {
			if s.Has(uint32(i)) != member || s.Contains(uint32(i)) != member {
				t.Fatalf("wrong about %d", i)
			}
		}
	})
}

func TestWords(t *testing.T) {
	for n, want := range map[int]int{0: 0, 1: 1, 64: 1, 65: 2} {
		if got := Words(n); got != want {
			t.Errorf("Words(%d) = %d, want %d", n, got, want)
		}
	}
}

func TestNothingBeyondTheRoomIsAMember(t *testing.T) {
	full := Set{math.MaxUint64}
	if full.Contains(64) || full.Contains(math.MaxUint32) || Set(nil).Contains(0) {
		t.Error("found a member beyond the room")
	}
}

func TestResizedIsACopy(t *testing.T) {
	s := Set{5, 6}
	grown := s.Resized(129)
	shrunk := s.Resized(64)
	s.Add(1)
	if !slices.Equal(grown, Set{5, 6, 0}) || !slices.Equal(shrunk, Set{5}) {
		t.Errorf("got %v and %v", grown, shrunk)
	}
}
