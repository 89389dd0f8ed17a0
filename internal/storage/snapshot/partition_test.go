package snapshot

import (
	"bytes"
	"io"
	"os"
	"slices"
	"testing"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

// The file is never written again, like v1.ssg.
func TestStoredPartitionKeepsOpening(t *testing.T) {
	want, err := os.ReadFile("testdata/v1-parts.ssg")
	must(t, err)
	p, err := read(want)
	must(t, err)
	wantSameGraph(t, p, sample(t))
	if !slices.Equal(p.Placement, []uint32{2, 0, 65535, 2}) || !IsPartitioned(want[:64]) ||
		IsPartitioned(encode(t, sample(t))) {
		t.Errorf("got the parts %v", p.Placement)
	}
	var file bytes.Buffer
	must(t, WritePartitioned(&file, sample(t), []int{2, 0, 65535, 2}))
	if !bytes.Equal(file.Bytes(), encode(t, p)) {
		t.Error("writing a graph again changes its partition")
	}
}

func TestBadPartitions(t *testing.T) {
	for _, parts := range [][]uint32{{}, {0, 1, 0}, {0, 1, 0, 1, 0}, {0, 1, 0, store.MaxParts}} {
		c := contentsOf(sample(t))
		c.placement, c.partitioned = parts, true
		wantError(t, rewrite(t, c), "damaged")
	}
	wantError(t, WritePartitioned(io.Discard, sample(t), []int{0}), "does not fit")
	wantError(t, WritePartitioned(io.Discard, sample(t), []int{0, 1, 0, -1}), "out of range")
}
