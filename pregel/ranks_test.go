package pregel

import (
	"strings"
	"testing"
)

func TestSharedPrefix(t *testing.T) {
	long := strings.Repeat("x", 1<<22)
	for want, names := range map[int][]string{0: {"a", ""}, 1: {"abc", "ab", "ax"}, 2: {"ab", "abc"}, len(long): {long + "a" + long, long + "b" + long}} {
		if got := sharedPrefix(names); got != want {
			t.Errorf("got %d, want %d", got, want)
		}
	}
}
