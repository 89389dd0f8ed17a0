//go:build unix

package source

import (
	"io/fs"
	"syscall"
)

func fingerprintOf(info fs.FileInfo) fingerprint {
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		return fingerprint{stat.Ino}
	}
	return fingerprint{}
}
