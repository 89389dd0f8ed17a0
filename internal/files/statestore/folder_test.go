package statestore

import (
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/superstep-graph/superstep/internal/testkit/s3test"
)

func wantOnDisk(t *testing.T, s *Store, want ...string) {
	t.Helper()
	var got []string
	check(t, fs.WalkDir(os.DirFS(s.Location()), ".", func(name string, _ fs.DirEntry, err error) error {
		got = append(got, name)
		return err
	}))
	if !slices.Equal(got[1:], want) {
		t.Errorf("on disk: %q, want %q", got[1:], want)
	}
}

func TestFolderLocations(t *testing.T) {
	// With this profile, loading the AWS configuration would fail.
	s3test.Start(t, "state", nil)
	t.Setenv("AWS_PROFILE", "absent")
	base := t.TempDir()
	t.Chdir(base)
	want := filepath.Join(base, "my state")
	asURL := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(want), "/")}
	for _, location := range []string{"my state", want, asURL.String()} {
		if got := mustOpen(t, location).Location(); got != want {
			t.Errorf("%s is at %s", location, got)
		}
	}
	check(t, os.WriteFile("file", nil, 0o666))
	for location, want := range map[string]string{"": "empty", "file": "opening the folder file"} {
		_, err := Open(t.Context(), location)
		wantError(t, err, want)
	}
}

func TestFolderHoldsOnlyBlobs(t *testing.T) {
	s := mustOpen(t, t.TempDir())
	check(t, s.Put(t.Context(), "jobs/1/step/part", nil))
	check(t, s.Put(t.Context(), "jobs/2/part", nil))
	begin(t, s, "jobs/2/aborted", "record").Abort()
	wantOnDisk(t, s, "jobs", "jobs/1", "jobs/1/step", "jobs/1/step/part", "jobs/2", "jobs/2/part")

	check(t, os.WriteFile(filepath.Join(s.Location(), "jobs/1/step/killed.18f3a.tmp"), nil, 0o666))
	check(t, s.DeleteAll(t.Context(), "jobs/1/step/"))
	wantOnDisk(t, s, "jobs", "jobs/2", "jobs/2/part")
	check(t, s.DeleteAll(t.Context(), "jobs/2"))
	wantOnDisk(t, s)
}

func TestCorruptFileIsNamed(t *testing.T) {
	s := mustOpen(t, t.TempDir())
	check(t, s.Put(t.Context(), "manifest", []byte("data")))
	check(t, os.Truncate(filepath.Join(s.Location(), "manifest"), int64(headerSize+frameSize+len("data"))))
	data, err := s.Get(t.Context(), "manifest")
	if data != nil || !errors.Is(err, ErrCorrupt) {
		t.Errorf("got %q and %v", data, err)
	}
	wantError(t, err, `"manifest" in `+s.Location())
}

// Each DeleteAll tries to remove the folder that the other jobs are writing into.
func TestTidyingSparesOtherWriters(t *testing.T) {
	s, err := OpenScratch(t.TempDir())
	check(t, err)
	var group sync.WaitGroup
	for job := range 4 {
		group.Go(func() {
			prefix := fmt.Sprintf("jobs/%d/", job)
			for range 300 {
				putErr := s.Put(t.Context(), prefix+"part", nil)
				_, getErr := s.Get(t.Context(), prefix+"part")
				_, listErr := s.List(t.Context(), "")
				if err := errors.Join(putErr, getErr, listErr, s.DeleteAll(t.Context(), prefix)); err != nil {
					t.Error(err)
					return
				}
			}
		})
	}
	group.Wait()
}

func TestLargeBlobsAreNotCopied(t *testing.T) {
	s, err := OpenScratch(t.TempDir())
	check(t, err)
	data := make([]byte, 32<<20)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	check(t, s.Put(t.Context(), "large", data))
	_, err = s.Get(t.Context(), "large")
	check(t, err)
	runtime.ReadMemStats(&after)
	if extra := int(after.TotalAlloc-before.TotalAlloc) - len(data); extra > 1<<20 {
		t.Errorf("allocated %d bytes besides the result", extra)
	}
}
