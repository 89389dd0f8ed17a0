package blobs

import (
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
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

// isolateAWS keeps the SDK away from this machine's own configuration and from any metadata service.
func isolateAWS(t *testing.T) {
	for _, entry := range os.Environ() {
		if name, _, _ := strings.Cut(entry, "="); strings.HasPrefix(name, "AWS_") {
			t.Setenv(name, "")
		}
	}
	absent := filepath.Join(t.TempDir(), "absent")
	t.Setenv("AWS_CONFIG_FILE", absent)
	t.Setenv("AWS_SHARED_CREDENTIALS_FILE", absent)
	t.Setenv("AWS_ACCESS_KEY_ID", "fake")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "fake")
	t.Setenv("AWS_EC2_METADATA_DISABLED", "true")
	t.Setenv("AWS_MAX_ATTEMPTS", "1")
}

// fakeS3 serves the bucket "state" on loopback. A fault, if given, may answer in its place.
type fakeS3 struct {
	*httptest.Server
	backend *s3mem.Backend
}

func newFakeS3(t *testing.T, fault func(http.ResponseWriter, *http.Request) bool) fakeS3 {
	isolateAWS(t)
	backend := s3mem.New()
	check(t, backend.CreateBucket("state"))
	handler := gofakes3.New(backend).Server()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if fault == nil || !fault(w, r) {
			handler.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(server.Close)
	return fakeS3{server, backend}
}

func (f fakeS3) location(path string) string {
	return "s3://" + path + "?use_path_style=true&endpoint=" + f.URL
}

func onEachMedium(t *testing.T, test func(*testing.T, *Store)) {
	t.Run("folder", func(t *testing.T) { test(t, mustOpen(t, filepath.Join(t.TempDir(), "new", "state"))) })
	t.Run("s3", func(t *testing.T) { test(t, mustOpen(t, newFakeS3(t, nil).location("state/some/prefix"))) })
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
