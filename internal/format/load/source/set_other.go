//go:build !unix

package source

import "io/fs"

// likenessOf does without the number of the file, which package os does not give out here.
func likenessOf(info fs.FileInfo) likeness {
	return likeness{uint64(info.Size()), uint64(info.ModTime().UnixNano())}
}
