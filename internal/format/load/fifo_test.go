//go:build unix

package load

import (
	"context"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestNamedPipe(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	if err := syscall.Mkfifo(path, 0o600); err != nil {
		t.Skip(err)
	}
	go func() { _ = os.WriteFile(path, []byte(gzipped("a b\n")), 0o600) }()
	if o := load(t.Context(), path, Options{}, defaultChunkSize); joinSorted(o.edges) != "a>>b" {
		t.Errorf("got %q", o)
	}

	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		writer, _ := os.OpenFile(path, os.O_WRONLY, 0)
		cancel()
		<-t.Context().Done()
		_ = writer.Close()
	}()
	expect(t, "error", load(ctx, path, Options{}, defaultChunkSize).err, "canceled")
}
