package statestore

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/testkit/s3test"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, part string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), part) {
		t.Errorf("got error %v, want one with %q", err, part)
	}
}

func mustOpen(t testing.TB, location string) *Store {
	t.Helper()
	s, err := Open(t.Context(), location)
	check(t, err)
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func onEachBackend(t *testing.T, test func(*testing.T, *Store)) {
	t.Run("folder", func(t *testing.T) { test(t, mustOpen(t, filepath.Join(t.TempDir(), "new", "state"))) })
	t.Run("s3", func(t *testing.T) {
		test(t, mustOpen(t, s3test.Start(t, "state", nil).Location("state/some/prefix")))
	})
	t.Run("scratch", func(t *testing.T) {
		s, err := OpenScratch(t.TempDir())
		check(t, err)
		test(t, s)
		check(t, s.Close())
	})
}

func readAll(t *testing.T, s *Store, key string) (records []string, err error) {
	for record, err := range s.Records(t.Context(), key) {
		if err != nil {
			return records, err
		}
		records = append(records, string(record))
	}
	return records, nil
}

func begin(t *testing.T, s *Store, key string, records ...string) *Writer {
	t.Helper()
	w, err := s.NewWriter(t.Context(), key)
	check(t, err)
	t.Cleanup(w.Abort)
	for _, record := range records {
		check(t, w.Append([]byte(record)))
	}
	return w
}

func wantKeys(t *testing.T, s *Store, prefix string, want ...string) {
	t.Helper()
	got, err := s.List(t.Context(), prefix)
	check(t, err)
	if !slices.Equal(got, want) {
		t.Errorf("List(%q) = %q, want %q", prefix, got, want)
	}
}
