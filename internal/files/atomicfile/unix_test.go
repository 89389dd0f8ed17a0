//go:build linux || darwin

package atomicfile

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"syscall"
	"testing"
)

func wantMode(t *testing.T, path string, bits, want fs.FileMode) {
	t.Helper()
	info, err := os.Lstat(path)
	must(t, err)
	if got := info.Mode() & bits; got != want {
		t.Errorf("%s has mode %v, want %v", path, got, want)
	}
}

func TestPermissions(t *testing.T) {
	t.Chdir(t.TempDir())
	defer syscall.Umask(syscall.Umask(0o027))
	must(t, start(t, "out", "").Commit())
	wantMode(t, "out", fs.ModePerm, 0o640)
	for _, mode := range []fs.FileMode{0o600, 0o666} {
		must(t, os.Chmod("out", mode))
		must(t, start(t, "out", "").Commit())
		wantMode(t, "out", fs.ModePerm, mode)
	}
}

func TestLinksAreFollowed(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.MkdirAll("a/b", 0o700))
	must(t, os.Symlink("a/b", "deep"))
	must(t, os.Symlink("deep/../real", "second"))
	must(t, os.Symlink("second", "first"))
	for _, text := range []string{"through a dangling link", "over the file"} {
		must(t, start(t, "first", text).Commit())
		wantText(t, "a/real", text)
		wantMode(t, "first", fs.ModeType, fs.ModeSymlink)
	}
	must(t, os.Symlink("loop", "loop"))
	_, err := Create("loop")
	wantErrorAbout(t, err, "loop")
}

func TestPipeIsWrittenThrough(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, syscall.Mkfifo("pipe", 0o600))
	reader, err := os.OpenFile("pipe", os.O_RDONLY|syscall.O_NONBLOCK, 0)
	must(t, err)
	must(t, start(t, "pipe", "rows").Commit())
	if got, err := io.ReadAll(reader); string(got) != "rows" {
		t.Errorf("read %q (%v)", got, err)
	}
	must(t, reader.Close())
	wantMode(t, "pipe", fs.ModeType, fs.ModeNamedPipe)
}

func TestRedirectedDescriptorIsNotReplaced(t *testing.T) {
	t.Chdir(t.TempDir())
	log, err := os.Create("log")
	must(t, err)
	path := fmt.Sprint("/dev/fd/", log.Fd())

	stdout := os.Stdout
	os.Stdout = log
	f, err := Create(path)
	os.Stdout = stdout
	must(t, err)
	_, err = io.WriteString(f, "one ")
	must(t, err)
	must(t, f.Commit())
	_, err = log.WriteString("two ")
	must(t, err)

	must(t, start(t, path, "three").Commit())
	must(t, log.Close())
	wantText(t, "log", "one two three")
}
