//go:build !unix

package source

import "io/fs"

// fingerprintOf does without the number of the file, which package os does not give out here.
func fingerprintOf(info fs.FileInfo) fingerprint {
	return fingerprint{uint64(info.Size()), uint64(info.ModTime().UnixNano())}
}
