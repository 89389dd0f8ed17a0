//go:build unix

package shuffle

import (
	"syscall"
	"testing"
)

// Opening the pipe would wait for a writer forever.
func TestPipeIsRefusedUnopened(t *testing.T) {
	files{"g/1": "a b\n"}.write(t)
	if err := syscall.Mkfifo("g/2", 0o600); err != nil {
		t.Fatal(err)
	}
	wantMatch(t, cluster{sizes: tiny, count: 2}.load(t, Source{Path: "g"}).err, `^g/2: workers cannot share`)
}
