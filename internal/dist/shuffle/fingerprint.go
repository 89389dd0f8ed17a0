package shuffle

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"path/filepath"

	"github.com/superstep-graph/superstep/internal/format/load"
)

// Fingerprint identifies the input as it is now, by the options and by the names, sizes and
// modification times of its files. It opens none of them. allow is as Options.Allow, and more has
// the files of the partitioner.
func Fingerprint(source Source, allow func(string) error, more ...load.File) (string, error) {
	if err := load.CheckOptions(source.Columns, source.Encoding); err != nil {
		return "", err
	}
	files, err := load.SharedFiles(source.Path, source.Vertices, allow)
	if err != nil {
		return "", err
	}
	sum := sha256.New()
	fmt.Fprintf(sum, "%q %q %q %t %t %q\n", source.Path, source.Vertices, source.Columns, source.Undirected,
		source.SkipBadLines, source.Encoding)
	// Checkpoints hold fingerprints, so an option that is not used must add nothing.
	if source.Base != "" {
		fmt.Fprintf(sum, "base %q\n", source.Base)
	}
	if source.Partitioner != "" {
		fmt.Fprintf(sum, "partitioner %q\n", source.Partitioner)
	}
	for _, file := range append(files, more...) {
		size, _ := file.Size()
		fmt.Fprintf(sum, "%q %d %s\n", file.Path, size, file.Version())
	}
	return hex.EncodeToString(sum.Sum(nil)[:16]), nil
}

// Stamp tells apart, on one machine, files that have the same fingerprint: another file under the
// same name, or one that was rewritten with its size and time kept.
func Stamp(source Source, allow func(string) error, more ...load.File) (string, error) {
	files, err := load.SharedFiles(source.Path, source.Vertices, allow)
	sum := sha256.New()
	for _, file := range append(files, more...) {
		resolved, _ := filepath.EvalSymlinks(file.Path) // Loading reports a file that is gone.
		fmt.Fprintf(sum, "%q %s\n", resolved, identityOf(file.Path))
	}
	return string(sum.Sum(nil)), err
}
