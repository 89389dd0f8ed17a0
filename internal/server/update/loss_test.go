package update_test

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/files/statestore"
	"github.com/superstep-graph/superstep/internal/server/update"
)

func entryPath(dir string, number int) string {
	return filepath.Join(dir, "updates", fmt.Sprintf("%020d", number))
}

func fold(t *testing.T, log *update.Log) {
	check(t, log.WriteSnapshot(t.Context(), func(io.Writer) error { return nil }))
	check(t, log.Fold(t.Context(), 8))
}

func wantRefusal(t *testing.T, dir, want string) {
	t.Helper()
	if _, names, err := entries(t, dir); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v and %v, want %q", names, err, want)
	}
}

func wantEntries(t *testing.T, dir string, want ...string) *update.Log {
	t.Helper()
	log, got, err := entries(t, dir)
	if err != nil || !slices.Equal(got, want) {
		t.Fatalf("got %v and %v, want %v", got, err, want)
	}
	return log
}

func TestLostEndIsRefusedUntilItIsAccepted(t *testing.T) {
	log, dir := logOf(t, "a", "b", "c")
	check(t, log.Close())
	check(t, os.Remove(entryPath(dir, 3)))
	wantRefusal(t, dir, "had reached version 3, but updates/00000000000000000003 is missing")
	check(t, os.Remove(entryPath(dir, 2)))
	wantRefusal(t, dir, "--accept-version 1 ")
	for _, version := range []uint64{0, 2, 1} {
		log, err := update.OpenLog(t.Context(), dir, update.Options{AcceptVersion: &version},
			func(*update.Change, int) {})
		if (err == nil) != (version == 1) {
			t.Fatalf("accepting version %d: %v", version, err)
		} else if err == nil {
			check(t, log.Close())
		}
	}
	check(t, wantEntries(t, dir, "a").Close())
	check(t, os.RemoveAll(filepath.Join(dir, "updates")))
	wantRefusal(t, dir, "--accept-version 0 ")
}

func TestLossesAfterAFold(t *testing.T) {
	log, dir := logOf(t, "a")
	base := filepath.Join(dir, "base")
	early, err := os.ReadFile(base)
	check(t, err)
	check(t, log.Append(t.Context(), []byte("{}")))
	fold(t, log)
	check(t, log.Append(t.Context(), []byte("{}")))
	check(t, log.Close())
	check(t, os.Remove(entryPath(dir, 3)))
	wantRefusal(t, dir, "had reached version 3")
	check(t, os.WriteFile(base, early, 0o600))
	wantRefusal(t, dir, "had reached version 2")
	check(t, os.Remove(base))
	wantRefusal(t, dir, "base is not found")
}

// A base without an end is what the first release writes, and one with an earlier end what a crash leaves.
func TestEndIsRecordedOnOpening(t *testing.T) {
	for _, base := range []string{`{"version": 1}`, `{"version": 1, "logged": 1}`} {
		log, dir := logOf(t, "a", "b")
		check(t, log.Close())
		store, err := statestore.Open(t.Context(), dir)
		check(t, err)
		check(t, store.Put(t.Context(), "base", []byte(base)))
		check(t, wantEntries(t, dir, "a", "b").Close())
		check(t, os.Remove(entryPath(dir, 2)))
		wantRefusal(t, dir, "updates have been lost")
	}
}

func TestStrayFilesAreLeftAlone(t *testing.T) {
	log, dir := logOf(t, "a", "b")
	check(t, log.Close())
	var strays []string
	for _, folder := range []string{".", "updates", "graphs"} {
		for _, name := range []string{
			"notes.txt", ".DS_Store", "0", "9", "00000000000000000002~", "00000000000000000009 copy.ssg", "draft.tmp",
			"old/00000000000000000007",
		} {
			stray := filepath.Join(dir, folder, name)
			check(t, os.MkdirAll(filepath.Dir(stray), 0o700))
			check(t, os.WriteFile(stray, []byte("mine"), 0o600))
			strays = append(strays, stray)
		}
	}
	check(t, os.Mkdir(filepath.Join(dir, "updates", "lost+found"), 0))
	unfinished := entryPath(dir, 3) + ".18c0ffee.tmp"
	check(t, os.WriteFile(unfinished, nil, 0o600))
	fold(t, wantEntries(t, dir, "a", "b"))
	for _, stray := range strays {
		_, err := os.Stat(stray)
		check(t, err)
	}
	for _, own := range []string{entryPath(dir, 1), entryPath(dir, 2), unfinished} {
		if _, err := os.Stat(own); err == nil {
			t.Errorf("%s is still there", own)
		}
	}
}
