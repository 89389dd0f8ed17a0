package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"testing/fstest"
	"time"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestArchivesHoldTheFilesUnderOneFolder(t *testing.T) {
	files := []file{{"superstep", []byte("binary"), true}, {"docs/cli.md", []byte("text"), false}}
	want := []file{{"r/superstep", []byte("binary"), true}, {"r/docs/cli.md", []byte("text"), false}}
	when := time.Unix(1e9, 0)

	var fromTar, fromZip []file
	r := tar.NewReader(must(gzip.NewReader(bytes.NewReader(must(packTar("r", when, files))))))
	for header, err := r.Next(); err == nil; header, err = r.Next() {
		fromTar = append(fromTar, file{header.Name, must(io.ReadAll(r)), header.Mode&0o111 != 0})
	}
	packed := must(packZip("r", when, files))
	for _, f := range must(zip.NewReader(bytes.NewReader(packed), int64(len(packed)))).File {
		fromZip = append(fromZip, file{f.Name, must(io.ReadAll(must(f.Open()))), f.Mode()&0o111 != 0})
	}
	if !reflect.DeepEqual(fromTar, want) || !reflect.DeepEqual(fromZip, want) {
		t.Errorf("got %v and %v", fromTar, fromZip)
	}
}

func TestChecksumsAreThoseOfSha256sum(t *testing.T) {
	const want = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad  a.zip\n"
	if got := checksums([]file{{name: "a.zip", data: []byte("abc")}}); string(got.data) != want {
		t.Errorf("got %s", got.data)
	}
}

func TestTheExamplesAreShippedAndTheChecksAreNot(t *testing.T) {
	executable := map[string]bool{}
	for _, f := range must(readFiles(os.DirFS("../../.."), shipped)) {
		executable[f.name] = f.executable
		if strings.HasPrefix(f.name, "configs/check/") {
			t.Errorf("%s is shipped", f.name)
		}
	}
	if is, shipped := executable["examples/imports/std.tsv"]; is || !shipped || !executable["configs/slurm/try-locally"] {
		t.Errorf("got %v", executable)
	}
}

func TestAModuleMustHaveALicence(t *testing.T) {
	module := fstest.MapFS{"license.go": {Data: []byte("code")}}
	if _, err := termsIn(module); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
	module["LICENSE.txt"], module["NOTICE"] = &fstest.MapFile{Data: []byte("a")}, &fstest.MapFile{Data: []byte("b")}
	if got := must(termsIn(module)); string(got) != "a\nb\n" {
		t.Errorf("got %q", got)
	}
}

func TestNothingIsReplaced(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "dist")
	if err := publish(folder, []file{{name: "a"}}); err != nil {
		t.Fatal(err)
	}
	if err := release(t.Context(), folder, platforms); err == nil || !strings.Contains(err.Error(), "exists") {
		t.Errorf("got %v", err)
	}
	if beside := must(os.ReadDir(filepath.Dir(folder))); len(beside) != 1 {
		t.Errorf("got %v", beside)
	}
}
