// Package s3test gives tests an S3 server on loopback.
package s3test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
)

// Server has one bucket.
type Server struct {
	*httptest.Server
	Backend *s3mem.Backend
	t       *testing.T
	bucket  string
}

// Start starts a server. A fault, if given, may answer a request in its place.
func Start(t *testing.T, bucket string, fault func(http.ResponseWriter, *http.Request) bool) *Server {
	s := &Server{Backend: s3mem.New(), t: t, bucket: bucket}
	if err := s.Backend.CreateBucket(bucket); err != nil {
		t.Fatal(err)
	}
	handler := gofakes3.New(s.Backend).Server()
	s.Server = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if fault == nil || !fault(w, r) {
			handler.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(s.Close)
	s.isolate()
	return s
}

// isolate keeps the SDK away from this machine's own configuration and from every other host.
func (s *Server) isolate() {
	for _, entry := range os.Environ() {
		if name, _, _ := strings.Cut(entry, "="); strings.HasPrefix(name, "AWS_") {
			s.t.Setenv(name, "")
		}
	}
	absent := filepath.Join(s.t.TempDir(), "absent")
	s.t.Setenv("AWS_CONFIG_FILE", absent)
	s.t.Setenv("AWS_SHARED_CREDENTIALS_FILE", absent)
	s.t.Setenv("AWS_ACCESS_KEY_ID", "fake")
	s.t.Setenv("AWS_SECRET_ACCESS_KEY", "fake")
	s.t.Setenv("AWS_EC2_METADATA_DISABLED", "true")
	s.t.Setenv("AWS_ENDPOINT_URL", s.URL)
	s.t.Setenv("AWS_MAX_ATTEMPTS", "1")
}

// Options is the end of a URL that leads to the server.
func (s *Server) Options() string { return "?use_path_style=true&endpoint=" + s.URL }

// Location returns the URL of BUCKET/KEY.
func (s *Server) Location(path string) string { return "s3://" + path + s.Options() }

// Put stores an object.
func (s *Server) Put(key, content string) {
	if _, err := s.Backend.PutObject(s.bucket, key, map[string]string{}, strings.NewReader(content), int64(len(content)), nil); err != nil {
		s.t.Error(err)
	}
}

// Get returns an object, if there is one.
func (s *Server) Get(key string) (content string, found bool) {
	object, err := s.Backend.GetObject(s.bucket, key, nil)
	if err != nil {
		return "", false
	}
	data, err := io.ReadAll(object.Contents)
	return string(data), err == nil
}

// UnfinishedUploads counts the multipart uploads that are neither completed nor aborted.
func (s *Server) UnfinishedUploads() int {
	answer := httptest.NewRecorder()
	s.Config.Handler.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/"+s.bucket+"?uploads", nil))
	if answer.Code != http.StatusOK {
		s.t.Errorf("listing the uploads: %s", answer.Body)
	}
	return strings.Count(answer.Body.String(), "<UploadId>")
}
