package statestore

import (
	"errors"
	"strings"
	"syscall"
	"testing"
)

// A limit on the size of files fails writes as a full disk does.
func TestWriteFailureKeepsTheOldBlob(t *testing.T) {
	s := mustOpen(t, t.TempDir())
	check(t, s.Put(t.Context(), "part", []byte("old")))

	const room = 4 << 20
	var limit syscall.Rlimit
	check(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit))
	check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: room, Max: limit.Max}))
	defer func() { check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit)) }()

	// The first fails in Append, the second when Commit adds the trailer.
	for _, size := range []int{2 * room, room - headerSize - frameSize} {
		err := s.Put(t.Context(), "part", make([]byte, size))
		if !errors.Is(err, syscall.EFBIG) ||
			!strings.HasSuffix(err.Error(), `"part" in `+s.Location()+": file too large") {
			t.Errorf("%d bytes: %v", size, err)
		}
		wantOnDisk(t, s, "part")
		if got, err := s.Get(t.Context(), "part"); string(got) != "old" {
			t.Errorf("got %d bytes and %v", len(got), err)
		}
	}
}
