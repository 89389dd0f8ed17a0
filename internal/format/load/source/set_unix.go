//go:build unix

package source

import (
	"io/fs"
	"syscall"
)

func likenessOf(info fs.FileInfo) likeness {
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		return likeness{stat.Ino}
	}
	return likeness{}
}
