package partition

import (
	"testing"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

func TestASnapshotCanHoldEveryNumberOfParts(t *testing.T) {
	if MaxParts != store.MaxParts {
		t.Errorf("the limits are %d and %d", MaxParts, store.MaxParts)
	}
}
