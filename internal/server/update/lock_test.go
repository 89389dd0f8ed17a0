package update_test

import (
	"net/http"
	"os"
	"sync/atomic"
	"testing"

	"github.com/gofrs/flock"

	"github.com/superstep-graph/superstep/internal/server/update"
	"github.com/superstep-graph/superstep/internal/testkit/s3test"
)

func TestOnlyOneLogIsOpen(t *testing.T) {
	for _, location := range []string{t.TempDir(), s3test.Start(t, "b", nil).Location("b/state")} {
		first, err := update.OpenLog(t.Context(), location, update.Options{Name: "Ada"}, nil)
		check(t, err)
		check(t, first.Begin(t.Context(), update.Origin{}, 7))
		wantRefusal(t, location, "is in use by another server Ada")
		check(t, first.Append(t.Context(), []byte(`{"remove_vertices": ["a"]}`)))
		check(t, first.Close())
		wantEntries(t, location, "a")
	}
}

func TestServerOfTheFirstReleaseIsRespected(t *testing.T) {
	dir := t.TempDir()
	folder := flock.New(dir, flock.SetFlag(os.O_RDONLY))
	if err := folder.Lock(); err != nil {
		t.Skip("that release locks no folder here")
	}
	wantRefusal(t, dir, "is in use by another server;")
	check(t, folder.Unlock())
	wantEntries(t, dir)
}

func TestEntryCountsThoughItsEndIsNotRecorded(t *testing.T) {
	var failing atomic.Bool
	location := s3test.Start(t, "b", func(w http.ResponseWriter, r *http.Request) bool {
		return failing.Load() && r.URL.Path == "/b/base" &&
			s3test.Refuse(w, http.StatusInternalServerError, "InternalError", "")
	}).Location("b")
	log := wantEntries(t, location)
	check(t, log.Begin(t.Context(), update.Origin{}, 7))
	failing.Store(true)
	check(t, log.Append(t.Context(), []byte(`{"remove_vertices": ["a"]}`)))
	failing.Store(false)
	check(t, log.Close())
	wantEntries(t, location, "a")
}
