package statestore

import (
	"bytes"
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/superstep-graph/superstep/internal/files/s3client"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestPutAndGet(t *testing.T) {
	onEachBackend(t, func(t *testing.T, s *Store) {
		for _, size := range []int{0, 1, bufferSize, 2*s3client.PartSize + 1, 5} {
			data := make([]byte, size)
			_, _ = rand.NewChaCha8([32]byte{}).Read(data)
			check(t, s.Put(t.Context(), "jobs/7/état 100%", data))
			got, err := s.Get(t.Context(), "jobs/7/état 100%")
			if err != nil || !bytes.Equal(got, data) {
				t.Errorf("put %d bytes, got %d and %v", size, len(got), err)
			}
		}
		wantKeys(t, mustOpen(t, s.Location()), "", "jobs/7/état 100%")
	})
}

func TestMissingBlobs(t *testing.T) {
	onEachBackend(t, func(t *testing.T, s *Store) {
		check(t, s.Put(t.Context(), "a/b", nil))
		for _, key := range []string{"none", "no/ne", "a", "a/b/c"} {
			_, getErr := s.Get(t.Context(), key)
			_, readErr := readAll(t, s, key)
			if !errors.Is(getErr, ErrNotFound) || !errors.Is(readErr, ErrNotFound) {
				t.Errorf("%s: %v and %v", key, getErr, readErr)
			}
			wantError(t, getErr, `"`+key+`"`)
		}
		check(t, s.Delete(t.Context(), "no/ne"))
		check(t, s.DeleteAll(t.Context(), "no/"))
		check(t, s.DeleteAll(t.Context(), "a/b/"))
		wantKeys(t, s, "", "a/b")
	})
}

func TestRecords(t *testing.T) {
	onEachBackend(t, func(t *testing.T, s *Store) {
		for _, want := range [][]string{nil, {"", "one", strings.Repeat("x", 3*bufferSize), "", "two"}} {
			w := begin(t, s, "part")
			var reused []byte
			for _, record := range want {
				reused = append(reused[:0], record...)
				check(t, w.Append(reused))
				clear(reused)
			}
			check(t, w.Commit())
			w.Abort()
			if got, err := readAll(t, s, "part"); err != nil || !slices.Equal(got, want) {
				t.Errorf("wrote %d records, read %d and %v", len(want), len(got), err)
			}
			_, err := s.Get(t.Context(), "part")
			wantError(t, err, "exactly one record")
		}
		for _, err := range s.Records(t.Context(), "part") {
			check(t, err)
			break // The runtime panics if the iterator goes on.
		}
	})
}

func TestNothingShowsBeforeCommit(t *testing.T) {
	onEachBackend(t, func(t *testing.T, s *Store) {
		check(t, s.Put(t.Context(), "old", []byte("before")))
		large := strings.Repeat("x", 2*bufferSize)
		writers := []*Writer{begin(t, s, "old", large), begin(t, s, "new", large), begin(t, s, "empty")}
		unchanged := func() {
			wantKeys(t, s, "", "old")
			if got, err := s.Get(t.Context(), "old"); string(got) != "before" {
				t.Errorf("got %d bytes and %v", len(got), err)
			}
		}
		unchanged()
		for _, w := range writers {
			w.Abort()
			wantError(t, w.Append(nil), "aborted")
			wantError(t, w.Commit(), "aborted")
		}
		unchanged()
	})
}

func TestCancelledContext(t *testing.T) {
	onEachBackend(t, func(t *testing.T, s *Store) {
		check(t, s.Put(t.Context(), "kept", nil))
		ctx, cancel := context.WithCancel(t.Context())
		w, err := s.NewWriter(ctx, "dropped")
		check(t, err)
		check(t, w.Append([]byte("record")))
		cancel()
		_, getErr := s.Get(ctx, "kept")
		_, listErr := s.List(ctx, "")
		for i, err := range []error{w.Commit(), s.Put(ctx, "late", nil), getErr, listErr, s.Delete(ctx, "kept"),
			s.DeleteAll(ctx, "")} {
			if !errors.Is(err, context.Canceled) {
				t.Errorf("call %d: %v", i, err)
			}
		}
		wantKeys(t, s, "", "kept")
	})
}

func TestListAndDelete(t *testing.T) {
	onEachBackend(t, func(t *testing.T, s *Store) {
		keys := []string{"job1-notes", "job1/a/1", "job1/a/2", "job1/b", "job10/a", "job2/a"}
		for _, key := range slices.Backward(keys) {
			check(t, s.Put(t.Context(), key, nil))
		}
		wantKeys(t, s, "", keys...)
		wantKeys(t, s, "job1", keys[:5]...)
		wantKeys(t, s, "job1/", keys[1:4]...)
		wantKeys(t, s, "job1/a/2", "job1/a/2")
		wantKeys(t, s, "job3/")

		check(t, s.DeleteAll(t.Context(), "job1/"))
		check(t, s.Delete(t.Context(), "job2/a"))
		wantKeys(t, s, "", "job1-notes", "job10/a")
		check(t, s.DeleteAll(t.Context(), ""))
		wantKeys(t, s, "")
	})
}

func TestBadKeys(t *testing.T) {
	s := mustOpen(t, t.TempDir())
	for _, key := range []string{"", ".", "..", "../a", "a/../b", "/a", "a/", "a//b", `a\b`, "a\n", "a.tmp", "a.attrs",
		"\xff"} {
		_, getErr := s.Get(t.Context(), key)
		for _, err := range []error{s.Put(t.Context(), key, nil), getErr, s.Delete(t.Context(), key)} {
			wantError(t, err, "key")
		}
	}
	for _, prefix := range []string{"../", "/", "a/../"} {
		_, err := s.List(t.Context(), prefix)
		wantError(t, err, "relative path")
		wantError(t, s.DeleteAll(t.Context(), prefix), "relative path")
	}
}
