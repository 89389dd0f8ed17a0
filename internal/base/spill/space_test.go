package spill

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestArraysBeyondTheAllowance(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"TMPDIR", "TMP"} {
		t.Setenv(name, dir)
	}
	s := Space{fromHeap: allowance - 80}
	for _, n := range []int64{10, 0, 1, 200_001} {
		array, err := Make[uint64](&s, n)
		if err != nil || int64(len(array)) != n {
			t.Fatalf("got %d of %d elements: %v", len(array), n, err)
		}
		for i := range array {
			array[i]++
			if array[i] != 1 {
				t.Fatalf("element %d of %d was not zero", i, n)
			}
		}
	}
	if len(s.mappings) != 2 {
		t.Errorf("%d arrays are mapped, want 2", len(s.mappings))
	}
	if err := s.Free(); err != nil {
		t.Fatal(err)
	}
	if left, _ := os.ReadDir(dir); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}

	for _, name := range []string{"TMPDIR", "TMP"} {
		t.Setenv(name, filepath.Join(dir, "missing"))
	}
	if _, err := Make[byte](&s, allowance+1); err == nil || !strings.Contains(err.Error(), "temporary file") {
		t.Errorf("without a temporary folder: %v", err)
	}
}
