package suggest

import (
	"slices"
	"strings"
	"testing"
)

func TestNearest(t *testing.T) {
	got := Hint(Nearest("knows", slices.Values([]string{"likes", "known", "snows", "KNOWS", "know"})))
	if want := `; the nearest: "KNOWS", "know", "known"`; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestLongNamesGetNone(t *testing.T) {
	for length, want := range map[int]int{maxLength: 1, maxLength + 1: 0} {
		name := strings.Repeat("a", length)
		if got := Nearest(name, slices.Values([]string{name + "b"})); len(got) != want {
			t.Errorf("%d suggestions for %d bytes", len(got), length)
		}
	}
}
