package snapshot

import (
	"os"

	"golang.org/x/sys/unix"
)

// prefault maps a range of a file in one call rather than fault by fault. Kernels before 5.14
// refuse, which costs only time.
func prefault(mapping []byte, lo, hi int) {
	_ = unix.Madvise(mapping[lo&^(os.Getpagesize()-1):hi], unix.MADV_POPULATE_READ)
}
