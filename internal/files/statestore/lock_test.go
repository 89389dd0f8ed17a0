package statestore

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/superstep-graph/superstep/internal/testkit/s3test"
)

func setLeaseTerm(t *testing.T, term time.Duration) {
	usual := LeaseTerm
	LeaseTerm = term
	t.Cleanup(func() { LeaseTerm = usual })
}

func mustLock(t *testing.T, location, name string) *Store {
	t.Helper()
	s := mustOpen(t, location)
	check(t, s.Lock(t.Context(), Claim{Role: "master", Name: name}))
	return s
}

func wantBlob(t *testing.T, s *Store, key, want string) {
	t.Helper()
	if got, err := s.Get(t.Context(), key); string(got) != want || err != nil {
		t.Errorf("%s holds %q and %v, want %q", key, got, err, want)
	}
}

func onEachKindOfLock(t *testing.T, test func(t *testing.T, location string)) {
	t.Run("folder", func(t *testing.T) { test(t, t.TempDir()) })
	t.Run("folder without locks", func(t *testing.T) {
		dir := t.TempDir()
		check(t, os.Mkdir(filepath.Join(dir, "master.lock"), 0o700))
		test(t, dir)
	})
	for name, fault := range map[string]func(http.ResponseWriter, *http.Request) bool{
		"s3": nil,
		"s3 that ignores conditions": func(_ http.ResponseWriter, r *http.Request) bool {
			r.Header.Del("If-Match")
			r.Header.Del("If-None-Match")
			return false
		},
		"s3 that refuses conditions": func(w http.ResponseWriter, r *http.Request) bool {
			conditional := r.Header.Get("If-Match")+r.Header.Get("If-None-Match") != ""
			return conditional && s3test.Refuse(w, http.StatusNotImplemented, "NotImplemented", "")
		},
	} {
		t.Run(name, func(t *testing.T) { test(t, s3test.Start(t, "state", fault).Location("state/prefix")) })
	}
}

func TestSecondHolderIsRefused(t *testing.T) {
	setLeaseTerm(t, 3*time.Second)
	onEachKindOfLock(t, func(t *testing.T, location string) {
		first := mustLock(t, location, "Ada")
		second := mustOpen(t, location)
		err := second.Lock(t.Context(), Claim{Role: "master", Name: "Bo"})
		wantError(t, err, fmt.Sprintf("is in use by another master Ada (process %d on ", os.Getpid()))
		check(t, second.Close())
		check(t, first.Put(t.Context(), "a", nil))
		check(t, mustOpen(t, location).Lock(t.Context(), Claim{Role: "server"}))
	})
}

func TestClosedStoreIsFreeAtOnce(t *testing.T) {
	setLeaseTerm(t, time.Hour)
	onEachKindOfLock(t, func(t *testing.T, location string) {
		for _, name := range []string{"Ada", "Bo"} {
			s := mustLock(t, location, name)
			check(t, s.Put(t.Context(), "a", []byte(name)))
			wantBlob(t, s, "a", name)
			check(t, s.Close())
		}
	})
}

// freeze makes a holder silent, and takes its file locks as an NFS server would.
func freeze(t *testing.T, s *Store) {
	s.lock.stop()
	check(t, s.lock.files.unlock())
}

func TestReplacedHolderChangesNothing(t *testing.T) {
	setLeaseTerm(t, 100*time.Millisecond)
	onEachKindOfLock(t, func(t *testing.T, location string) {
		ctx := t.Context()
		for name, change := range map[string]func(*Store, *Writer) error{
			"Put":       func(s *Store, _ *Writer) error { return s.Put(ctx, "a", []byte("old")) },
			"Commit":    func(_ *Store, w *Writer) error { return w.Commit() },
			"Delete":    func(s *Store, _ *Writer) error { return s.Delete(ctx, "a") },
			"DeleteAll": func(s *Store, _ *Writer) error { return s.DeleteAll(ctx, "a") },
		} {
			first := mustOpen(t, location)
			told := 0
			check(t, first.Lock(ctx, Claim{Role: "master", Replaced: func() { told++ }}))
			w := begin(t, first, "a", "old")
			freeze(t, first)
			second := mustLock(t, location, "Bo")
			check(t, second.Put(ctx, "a", []byte("new")))
			if err := change(first, w); !errors.Is(err, ErrReplaced) || told != 1 {
				t.Errorf("%s: got %v, and was told %d times", name, err, told)
			}
			wantError(t, first.Replaced(), "taken over by another master Bo")
			check(t, first.Close())
			wantBlob(t, second, "a", "new")
			check(t, second.Put(ctx, "a", nil))
			check(t, second.Close())
		}
	})
}

func TestWriteOnItsWayLosesToTheSuccessor(t *testing.T) {
	setLeaseTerm(t, 100*time.Millisecond)
	for _, c := range []struct{ existed, rewritten bool }{{true, true}, {false, true}, {true, false}} {
		var armed atomic.Bool
		arrived := make(chan struct{})
		proceed := make(chan struct{})
		location := s3test.Start(t, "state", func(_ http.ResponseWriter, r *http.Request) bool {
			if r.Method == http.MethodPut && r.URL.Path == "/state/a" && armed.Swap(false) {
				close(arrived)
				<-proceed
			}
			return false
		}).Location("state")
		first := mustLock(t, location, "Ada")
		if c.existed {
			check(t, first.Put(t.Context(), "a", nil))
		}
		armed.Store(true)
		result := make(chan error)
		go func() { result <- first.Put(t.Context(), "a", []byte("old")) }()
		<-arrived
		freeze(t, first)
		second := mustLock(t, location, "Bo")
		if c.rewritten {
			check(t, second.Put(t.Context(), "a", []byte("new")))
		}
		close(proceed)
		if err := <-result; !errors.Is(err, ErrReplaced) {
			t.Errorf("%+v: got %v", c, err)
		}
		if c.rewritten {
			wantBlob(t, second, "a", "new")
		}
	}
}

func TestOneOfManyNewcomersWins(t *testing.T) {
	setLeaseTerm(t, 100*time.Millisecond)
	location := s3test.Start(t, "state", nil).Location("state")
	freeze(t, mustLock(t, location, "Ada"))
	setLeaseTerm(t, 3*time.Second)
	var newcomers sync.WaitGroup
	var winners atomic.Int64
	for range 6 {
		s := mustOpen(t, location)
		newcomers.Go(func() {
			if err := s.Lock(t.Context(), Claim{Role: "master", Name: "Bo"}); err == nil {
				winners.Add(1)
			} else {
				wantError(t, err, "in use by another master Bo")
			}
		})
	}
	newcomers.Wait()
	if winners.Load() != 1 {
		t.Errorf("%d hold the store", winners.Load())
	}
}

func TestHolderOutlastsAnOutage(t *testing.T) {
	setLeaseTerm(t, 50*time.Millisecond)
	var failures atomic.Int64
	fake := s3test.Start(t, "state", func(w http.ResponseWriter, _ *http.Request) bool {
		return failures.Add(-1) >= 0 && s3test.Refuse(w, http.StatusServiceUnavailable, "SlowDown", "")
	})
	s := mustLock(t, fake.Location("state"), "Ada")
	failures.Store(2 * renewalsPerTerm)
	for deadline := time.Now().Add(time.Minute); failures.Load() > 0 && time.Now().Before(deadline); {
		time.Sleep(time.Millisecond)
	}
	check(t, s.Put(t.Context(), "a", nil))
}

func TestStoredHolders(t *testing.T) {
	sample, err := os.ReadFile("testdata/v1.holder")
	check(t, err)
	dir := t.TempDir()
	for content, want := range map[string]string{
		string(sample): "another master m1-abcdefghij at 127.0.0.1:7400 (process 7 on m1, " +
			"since 2026-01-02T03:04:05Z)",
		string(sample[:40]): "another master",
	} {
		check(t, os.WriteFile(filepath.Join(dir, "master.holder"), []byte(content), 0o600))
		h, err := (&lock{Claim: Claim{Role: "master"}, store: mustOpen(t, dir)}).read(t.Context())
		if got := h.describe("master"); got != want || err != nil {
			t.Errorf("got %q and %v", got, err)
		}
		check(t, mustLock(t, dir, "Bo").Close())
	}
	s := mustOpen(t, dir)
	check(t, s.Put(t.Context(), "master.holder", []byte(`{"version": 2}`)))
	wantError(t, s.Lock(t.Context(), Claim{Role: "master"}), "later release")
}
