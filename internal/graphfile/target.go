// Package graphfile writes graphs as files.
package graphfile

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/superstep-graph/superstep/internal/remote"
	"github.com/superstep-graph/superstep/internal/rows"
)

// Snapshot is the format of .ssg files, which are not rows.
const Snapshot rows.Format = "ssg"

// unwritable lists endings that promise something other than an edge table.
var unwritable = []string{
	".e", ".v", ".gr", ".mtx", ".graph", ".graphml", ".parquet", ".nt", ".ttl", ".nq", ".json", ".xml", ".tree", ".dot", ".bz2", ".xz", ".zip", ".xlsx",
}

// Unwritable reports whether an ending promises a format that is not written.
func Unwritable(ending string) bool { return slices.Contains(unwritable, ending) }

// Ending returns the lower-case ending of a file name, below any compression.
func Ending(name string) string {
	name = strings.ToLower(remote.Name(name))
	return filepath.Ext(strings.TrimSuffix(strings.TrimSuffix(name, ".gz"), ".zst"))
}

// FormatFor returns the format in which a graph is written to a file of this name.
func FormatFor(name string) (rows.Format, error) {
	switch ending := Ending(name); {
	case ending == ".ssg":
		return Snapshot, nil
	case ending == ".csv":
		return rows.CSV, nil
	case ending == ".jsonl":
		return rows.JSONL, nil
	case Unwritable(ending):
		return "", fmt.Errorf("%s: a graph cannot be written as %s; use .tsv, .csv, .jsonl or .ssg, with .gz or .zst if you like", name, ending)
	}
	return rows.QuotedTSV, nil
}

// Compressed wraps w as the ending of a file name asks. Closing the result does not close w.
func Compressed(w io.Writer, name string) (io.WriteCloser, error) {
	switch strings.ToLower(filepath.Ext(name)) {
	case ".gz":
		return gzip.NewWriter(w), nil
	case ".zst":
		return zstd.NewWriter(w)
	}
	return plain{w}, nil
}

type plain struct{ io.Writer }

func (plain) Close() error { return nil }
