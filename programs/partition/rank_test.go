package partition

import (
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

func TestSharedPrefix(t *testing.T) {
	long := strings.Repeat("x", 1<<22)
	for want, names := range map[int][]string{0: {"a", ""}, 1: {"abc", "ab", "ax"}, 2: {"ab", "abc"}, len(long): {long + "a" + long, long + "b" + long}} {
		if got := sharedPrefix(names); got != want {
			t.Errorf("got %d, want %d", got, want)
		}
	}
}

func TestASnapshotCanHoldEveryNumberOfParts(t *testing.T) {
	if MaxParts != store.MaxParts {
		t.Errorf("the limits are %d and %d", MaxParts, store.MaxParts)
	}
}
