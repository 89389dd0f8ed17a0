package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t *testing.T, path, text string) *local {
	t.Helper()
	f, err := Create(path)
	must(t, err)
	t.Cleanup(f.Abort)
	_, err = io.WriteString(f, text)
	must(t, err)
	return f.(*local)
}

func wantText(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %q (%v), want %q", path, got, err, want)
	}
}

func wantEntries(t *testing.T, folder string, want int) {
	t.Helper()
	if entries, err := os.ReadDir(folder); err != nil || len(entries) != want {
		t.Errorf("the folder holds %v (%v), want %d entries", entries, err, want)
	}
}

func wantErrorAbout(t *testing.T, err error, path string) {
	t.Helper()
	var pathErr *fs.PathError
	if !errors.As(err, &pathErr) || pathErr.Path != path || strings.Contains(err.Error(), ".tmp") {
		t.Errorf("got %v, want an error about %q alone", err, path)
	}
}

func TestFileAppearsOnCommit(t *testing.T) {
	t.Chdir(t.TempDir())
	path := strings.Repeat("n", 250)
	f := start(t, path, "new")
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("before Commit: %v", err)
	}
	must(t, f.Commit())
	f.Abort()
	wantText(t, path, "new")
	wantEntries(t, ".", 1)
}

func TestAbortKeepsTheOldFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	must(t, start(t, path, "old").Commit())
	f := start(t, path, "new")
	f.Abort()
	_, err := f.Write([]byte("more"))
	wantErrorAbout(t, err, path)
	wantErrorAbout(t, f.Commit(), path)
	wantText(t, path, "old")
	wantEntries(t, filepath.Dir(path), 1)
}

func TestFailedWriteFailsCommit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	f := start(t, path, "half")
	readOnly, err := os.Open(f.file.Name())
	must(t, err)
	writable := f.file
	f.file = readOnly
	_, err = f.Write([]byte("lost"))
	wantErrorAbout(t, err, path)
	must(t, readOnly.Close())
	f.file = writable
	wantErrorAbout(t, f.Commit(), path)
	wantEntries(t, filepath.Dir(path), 0)
}

func TestFailedRenameLeavesNothing(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	f := start(t, path, "new")
	must(t, os.Mkdir(path, 0o700))
	wantErrorAbout(t, f.Commit(), path)
	wantEntries(t, filepath.Dir(path), 1)
}

func TestBadPathsAreRefusedAtOnce(t *testing.T) {
	folder := t.TempDir()
	for _, path := range []string{"", folder, filepath.Join(folder, "missing", "out"),
		filepath.Join(folder, "missing") + "/"} {
		_, err := Create(path)
		wantErrorAbout(t, err, path)
	}
	wantEntries(t, folder, 0)
}
