// Package export writes graphs as files.
package export

import (
	"bufio"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/superstep-graph/superstep/internal/files/objectstore"
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/storage/snapshot"
)

// The formats that are not rows are named by their endings.
const (
	Snapshot     rows.Format = "ssg"
	Graphalytics rows.Format = "e"
)

// wholeFormats are written by one process that holds the whole graph.
var wholeFormats = map[rows.Format]struct {
	title   string
	prepare func(*Export) error
}{
	Snapshot:     {"a snapshot", prepareSnapshot},
	Graphalytics: {"Graphalytics", prepareGraphalytics},
	"gr":         {"DIMACS", prepareDIMACS},
	"mtx":        {"Matrix Market", prepareMatrixMarket},
	"graph":      {"METIS", prepareMETIS},
	"graphml":    {"GraphML", prepareGraphML},
	"nt":         {"N-Triples", prepareNTriples},
	"nq":         {"N-Quads", prepareNTriples},
	"ttl":        {"Turtle", prepareTurtle},
	"tree":       {"a tree", prepareTree},
	"json":       {"JSON", prepareJSON},
	"dot":        {"DOT", prepareDOT},
}

// Formats lists all in which a graph can be written, for messages.
const Formats = "tsv, csv, jsonl, parquet, ssg, e, gr, mtx, graph, graphml, nt, nq, ttl, tree, json or dot"

// unwritable lists the endings that promise a format which is never written.
var unwritable = []string{".v", ".xml", ".bz2", ".xz", ".zip", ".xlsx"}

func prepareSnapshot(e *Export) error {
	e.write = func(w *bufio.Writer) error { return snapshot.Write(w, e.part()) }
	return nil
}

// IsWhole reports whether a format is written by an Export, and not as rows.
func IsWhole(format rows.Format) bool {
	_, ok := wholeFormats[format]
	return ok
}

// IsBinary reports whether a format is unfit for a terminal.
func IsBinary(format rows.Format) bool { return format == Snapshot || format == rows.Parquet }

// HoldsRows reports whether an ending leaves a file free to be a table.
func HoldsRows(ending string) bool {
	return !slices.Contains(unwritable, ending) && !IsWhole(rows.Format(strings.TrimPrefix(ending, ".")))
}

// Ending returns the lower-case ending of a file name, below any compression.
func Ending(name string) string {
	name = strings.ToLower(objectstore.Name(name))
	return filepath.Ext(strings.TrimSuffix(strings.TrimSuffix(name, ".gz"), ".zst"))
}

// FormatFor returns the format in which a graph is written to a file of this name.
func FormatFor(name string) (rows.Format, error) {
	ending := Ending(name)
	switch format := rows.Format(strings.TrimPrefix(ending, ".")); {
	case IsWhole(format), format == rows.CSV, format == rows.JSONL, format == rows.Parquet:
		return format, nil
	case ending == ".ndjson":
		return rows.JSONL, nil
	case !HoldsRows(ending):
		return "", fmt.Errorf("%s: a graph cannot be written as %s; the endings are %s, with .gz or .zst if you like",
			objectstore.Name(name), ending, Formats)
	}
	return rows.QuotedTSV, nil
}

// VertexListName returns the name of the .v file beside a .e file. It is never compressed, since a
// reader would prefer an older one that is not.
func VertexListName(edges string) string {
	path, query := edges, ""
	if at := strings.IndexByte(edges, '?'); at >= 0 && objectstore.IsURL(edges) {
		path, query = edges[:at], edges[at:]
	}
	if ending := strings.ToLower(filepath.Ext(path)); ending == ".gz" || ending == ".zst" {
		path = path[:len(path)-len(ending)]
	}
	return strings.TrimSuffix(path, filepath.Ext(path)) + ".v" + query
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
