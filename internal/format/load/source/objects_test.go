package source_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/superstep-graph/superstep/internal/format/load/source"
	"github.com/superstep-graph/superstep/internal/testkit/s3test"
	_ "github.com/superstep-graph/superstep/s3"
)

func openObject(t *testing.T, url string) (*source.Stream, error) {
	files, err := source.List(url, nil)
	if err != nil {
		t.Fatal(err)
	}
	stream, err := source.Open(t.Context(), files[0], nil, func(int) {})
	if err == nil {
		t.Cleanup(stream.Close)
	}
	return stream, err
}

func TestListObjects(t *testing.T) {
	fake := s3test.Start(t, "b", nil)
	for _, key := range []string{"g/1.tsv", "g/2.tsv", "g/_SUCCESS", "g/_tmp/x", "g2/1.tsv", "g2/sub/3.tsv",
		"odd [1]?.tsv"} {
		fake.Put(key, "a b\n")
	}
	for key, want := range map[string]string{
		"b/g/1.tsv":        "g/1.tsv",
		"b/g":              "g/1.tsv g/2.tsv",
		"b/g/":             "g/1.tsv g/2.tsv",
		"b/g/*":            "g/1.tsv g/2.tsv",
		"b/g*/1.tsv":       "g/1.tsv g2/1.tsv",
		"b/g/%3F.tsv":      "g/1.tsv g/2.tsv",
		"b/*/s*":           "g2/sub/3.tsv",
		"b/odd [1]%3F.tsv": "odd [1]?.tsv",
		"b/g2":             `g2/: a folder of parts holds another folder, "sub"; name the files with a glob`,
		"b/g/1":            "g/1: no such object",
		"b/none/":          "none/: the folder has no files to read",
		"b/*.csv":          "*.csv: no object matches the pattern",
		"b/[":              "[: no such object, and not a valid pattern",
	} {
		files, err := source.List(fake.Location(key), nil)
		var names []string
		for _, file := range files {
			names = append(names, file.Name())
		}
		if err != nil {
			names = append(names, err.Error())
		}
		if got := strings.ReplaceAll(strings.Join(names, " "), "s3://b/", ""); got != want {
			t.Errorf("%s: got %q, want %q", key, got, want)
		}
	}
}

func TestListingOfSeveralPages(t *testing.T) {
	const count = 1100
	fake := s3test.Start(t, "b", nil)
	for i := range count {
		fake.Put(fmt.Sprint("g/", i), "")
	}
	if files, err := source.List(fake.Location("b/g"), nil); len(files) != count {
		t.Errorf("got %d files and %v", len(files), err)
	}
}

func TestObjectThatChanges(t *testing.T) {
	const size = 1 << 20
	fake := s3test.Start(t, "b", nil)
	for _, newSize := range []int{size, 10} {
		fake.Put("g", strings.Repeat("a", size))
		stream, err := openObject(t, fake.Location("b/g"))
		if err != nil || stream.Mappable || !stream.Seekable {
			t.Fatalf("got %+v and %v", stream, err)
		}
		fake.Put("g", strings.Repeat("b", newSize))
		if _, err := io.ReadAll(stream); err == nil || !strings.Contains(err.Error(), "has changed") {
			t.Errorf("got %v", err)
		}
	}
}

func TestBrokenDownload(t *testing.T) {
	const text = "0123456789abcdefghijklmnopqrstuvwxyz"
	var each atomic.Int64
	fake := s3test.Start(t, "b", func(w http.ResponseWriter, r *http.Request) bool {
		var from, to int
		w.Header().Set("ETag", "same")
		if _, err := fmt.Sscanf(r.Header.Get("Range"), "bytes=%d-%d", &from, &to); err != nil {
			w.Header().Set("Content-Length", fmt.Sprint(len(text)))
			return true
		}
		w.Header().Set("Content-Range", fmt.Sprintf("bytes %d-%d/%d", from, to, len(text)))
		w.Header().Set("Content-Length", fmt.Sprint(to+1-from))
		w.WriteHeader(http.StatusPartialContent)
		_, _ = io.WriteString(w, text[from:min(from+int(each.Load()), to+1)])
		return true
	})
	if _, err := openObject(t, fake.Location("b/g")); err == nil || errors.Is(err, io.EOF) ||
		errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("with answers that bring nothing: %v", err)
	}
	each.Store(5)
	stream, err := openObject(t, fake.Location("b/g"))
	if err != nil {
		t.Fatal(err)
	}
	if got, err := io.ReadAll(stream); string(got) != text || err != nil {
		t.Errorf("got %q and %v", got, err)
	}
}

func TestSiblingIsNotPassedOverWhenListingFails(t *testing.T) {
	fake := s3test.Start(t, "b", func(w http.ResponseWriter, r *http.Request) bool {
		lists := r.URL.Query().Has("prefix")
		if lists {
			w.WriteHeader(http.StatusForbidden)
		}
		return lists
	})
	fake.Put("g.e", "1 2\n")
	edges, err := source.StatObject(fake.Location("b/g.e"))
	vertices, found := edges.Sibling(".v")
	if err != nil || !found {
		t.Fatal(err, found)
	}
	if _, err := source.Open(t.Context(), vertices, nil, nil); err == nil ||
		!strings.Contains(err.Error(), "Forbidden") {
		t.Errorf("got %v", err)
	}
}
