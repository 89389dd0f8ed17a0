package partitioner

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAMethodIsANameOrAFile(t *testing.T) {
	for _, method := range append([]string{""}, Methods...) {
		if files, err := Files(method, nil); IsFile(method) || files != nil || err != nil {
			t.Errorf("%q names the files %v, %v", method, files, err)
		}
	}
	path := filepath.Join(t.TempDir(), "parts.tsv")
	if _, err := Files(path, nil); !strings.Contains(fmt.Sprint(err), "the methods are hash, range") {
		t.Errorf("without the file: %v", err)
	}
	if err := os.WriteFile(path, []byte("a\t0\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if files, err := Files(path, nil); err != nil || len(files) != 1 || files[0].Path != path {
		t.Errorf("got %v, %v", files, err)
	}
	refusal := errors.New("not shared")
	if _, err := Files(path, func(string) error { return refusal }); !errors.Is(err, refusal) {
		t.Errorf("with a guard: %v", err)
	}
}
