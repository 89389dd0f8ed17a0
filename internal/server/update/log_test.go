package update_test

import (
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/files/statestore"
	"github.com/superstep-graph/superstep/internal/server/update"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// entries opens a log and returns the first vertex that each entry removes.
func entries(t *testing.T, dir string) (log *update.Log, names []string, err error) {
	log, err = update.OpenLog(t.Context(), dir, update.Options{}, func(c *update.Change, _ int) {
		names = append(names, c.RemoveVertices[0])
	})
	if err == nil {
		t.Cleanup(func() { check(t, log.Close()) })
	}
	return log, names, err
}

func logOf(t *testing.T, names ...string) (*update.Log, string) {
	dir := t.TempDir()
	log, _, err := entries(t, dir)
	check(t, err)
	check(t, log.Begin(t.Context(), update.Origin{Input: "g.tsv"}, 7))
	for _, name := range names {
		check(t, log.Append(t.Context(), []byte(`{"remove_vertices": ["`+name+`"]}`)))
	}
	return log, dir
}

func TestFoldingCountsOnlyOnceItIsRecorded(t *testing.T) {
	log, dir := logOf(t, "a", "b")
	want := func(folded, last uint64, names ...string) {
		t.Helper()
		crashed := t.TempDir()
		check(t, os.CopyFS(crashed, os.DirFS(dir)))
		if again, got, err := entries(t, crashed); err != nil || again.Folded != folded || again.Last != last ||
			!reflect.DeepEqual(got, names) {
			t.Fatalf("got %+v, %v, %v", again, got, err)
		}
	}
	check(t, log.WriteSnapshot(t.Context(), func(w io.Writer) error { _, err := w.Write([]byte("x")); return err }))
	want(0, 2, "a", "b")
	stale, err := os.ReadFile(filepath.Join(dir, "updates", "00000000000000000002"))
	check(t, err)
	check(t, log.Fold(t.Context(), 8))
	check(t, log.Append(t.Context(), []byte(`{"remove_vertices": ["c"]}`)))
	check(t, os.WriteFile(filepath.Join(dir, "updates", "00000000000000000002"), stale, 0o600))
	want(2, 3, "c")
	_, err = os.Stat(log.Snapshot(2))
	check(t, err)
}

func TestDamageIsRefused(t *testing.T) {
	first := filepath.Join("updates", "00000000000000000001")
	for want, harm := range map[string]func(dir string) error{
		"01 is missing": func(dir string) error { return os.Remove(filepath.Join(dir, first)) },
		"corrupt":       func(dir string) error { return os.Truncate(filepath.Join(dir, first), 30) },
		"not found":     func(dir string) error { return os.Remove(filepath.Join(dir, "base")) },
		"later release": func(dir string) error {
			store, err := statestore.Open(t.Context(), dir)
			check(t, err)
			return store.Put(t.Context(), "base", []byte(`{"version": 2}`))
		},
	} {
		log, dir := logOf(t, "a", "b")
		check(t, log.Close())
		check(t, harm(dir))
		if _, _, err := entries(t, dir); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// TestEmptyLabelsSurviveTheLog matters since no labels and an empty list of them mean different things.
func TestEmptyLabelsSurviveTheLog(t *testing.T) {
	want := update.Change{SetVertices: []update.Vertex{{Name: "a"}, {Name: "b", Labels: []string{}}}}
	text, err := json.Marshal(want)
	check(t, err)
	var got update.Change
	check(t, json.Unmarshal(text, &got))
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s gives %+v", text, got)
	}
}

func TestUnfinishedFoldsLeaveOneSnapshot(t *testing.T) {
	log, dir := logOf(t)
	for last := range 4 {
		check(t, log.Append(t.Context(), []byte("{}")))
		check(t, log.WriteSnapshot(t.Context(), func(io.Writer) error { return nil }))
		if last == 0 {
			check(t, log.Fold(t.Context(), 8))
			check(t, os.WriteFile(filepath.Join(dir, "graphs", ".superstep-0123456789abcdef.tmp"), nil, 0o600))
		}
	}
	if got, err := filepath.Glob(filepath.Join(dir, "graphs", "*")); err != nil ||
		!reflect.DeepEqual(got, []string{log.Snapshot(1), log.Snapshot(4)}) {
		t.Errorf("got %v, %v", got, err)
	}
}
