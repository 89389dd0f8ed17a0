// Package load reads graph files into a draft.
//
// It works in three steps that stand apart. Package source lists and opens the files. Package sniff works out from the
// head of a file how to read it. Package record cuts the rest into chunks, which the readers here turn into edges and
// vertices on any thread and in any order. formats.go has the table of formats, and pipeline.go the loop over chunks.
//
// Several processes can read one input as [Peers]. A reader need not know of that: if it uses scan, each peer parses
// only some of the chunks, and otherwise each reads all and its draft keeps what it owns.
package load

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"

	"github.com/superstep-graph/superstep/internal/base/parallel"
	"github.com/superstep-graph/superstep/internal/format/load/sniff"
	"github.com/superstep-graph/superstep/internal/format/load/source"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

const (
	defaultChunkSize = 1 << 20
	// chunksPerFile is how far apart the places of two files are in a draft.
	chunksPerFile = 1 << 32
)

// Options is graph.LoadOptions, which documents the fields.
type Options struct {
	Vertices     string
	Columns      []string
	Undirected   bool
	SkipBadLines bool
	Encoding     string
	Base         string
	Threads      int
	Stdin        io.Reader
	Warn         func(message string)
	Progress     func(done, total int64)
}

// CheckOptions reports wrong values of Options.Columns and Options.Encoding without reading anything.
func CheckOptions(columns []string, encoding string) error {
	_, err := newLoader(nil, Options{Columns: columns, Encoding: encoding})
	return err
}

// Read adds the graph at path to the draft, which the caller builds, applying Options.Undirected.
// If the input is a snapshot that needs no change, Read returns that and leaves the draft alone.
func Read(ctx context.Context, path string, draft *store.Draft, options Options) (*store.Part, error) {
	l, err := newLoader(draft, options)
	if err != nil {
		return nil, err
	}
	return l.load(ctx, path)
}

// loader holds what the files of one graph share.
type loader struct {
	options   Options
	columns   sniff.Columns
	encoding  source.Encoding
	chunkSize int

	draft   *store.Draft
	threads []threadState
	report  reporter
	// peer is nil unless the input is read by several peers.
	peer *peer

	firstEdges    *sniff.Edges
	firstVertices *sniff.Vertices
	// keepSnapshot is set if a snapshot would be the whole graph, in which case it goes to whole.
	keepSnapshot bool
	whole        *store.Part
	found        rowsFound
	documents    documents
}

// task is a file to read.
type task struct {
	source.File
	// read is nil where the file's format decides.
	read reader
}

func newLoader(draft *store.Draft, options Options) (*loader, error) {
	columns, columnsErr := sniff.ParseColumns(options.Columns)
	encoding, encodingErr := source.EncodingNamed(options.Encoding)
	if options.Stdin == nil {
		options.Stdin = os.Stdin
	}
	return &loader{
		options: options, columns: columns, encoding: encoding, chunkSize: defaultChunkSize,
		draft: draft, threads: make([]threadState, parallel.Threads(options.Threads)),
		report: reporter{warn: options.Warn, progress: options.Progress},
	}, cmp.Or(columnsErr, encodingErr)
}

func (l *loader) load(ctx context.Context, path string) (*store.Part, error) {
	tasks, err := listTasks(path, l.options.Vertices, nil)
	if err != nil {
		return nil, err
	}
	l.keepSnapshot = len(tasks) == 1 && !l.options.Undirected
	l.report.total = totalSize(tasks)
	l.documents.expect(tasks)
	for i, t := range tasks {
		if err := l.readFile(ctx, t, uint64(i)*chunksPerFile); err != nil {
			return nil, cmp.Or(ctx.Err(), inFile(t.Name(), err))
		}
	}
	// A mapped snapshot is not read through a stream.
	l.report.advance(int(max(l.report.total-l.report.done, 0)))
	return l.whole, l.report.finish(path, l.options.Vertices, l.found)
}

// listTasks puts the vertex table last, so that it is checked against the properties of a snapshot.
func listTasks(path, verticesPath string, guard source.Guard) ([]task, error) {
	if path == source.StdinPath && verticesPath == path {
		return nil, errors.New("the graph and --vertices cannot both come from standard input")
	}
	files, err := source.List(path, guard)
	if err != nil {
		return nil, err
	}
	var tables []source.File
	if verticesPath != "" {
		if tables, err = source.List(verticesPath, guard); err != nil {
			return nil, err
		}
	}
	var tasks []task
	var vertexFiles source.Set
	for _, table := range tables {
		vertexFiles.Add(table)
	}
	for _, file := range files {
		if list, ok := VertexListOf(file); ok && !vertexFiles.Has(list) {
			if err := guard.Check(list.Path); err != nil {
				return nil, err
			}
			vertexFiles.Add(list)
			tasks = append(tasks, task{list, readVertexList})
		}
	}
	for _, file := range files {
		if len(files) == 1 || !vertexFiles.Has(file) {
			tasks = append(tasks, task{File: file})
		}
	}
	for _, table := range tables {
		tasks = append(tasks, task{table, readVertexTable})
	}
	return tasks, nil
}

// VertexListOf finds the .v file that is read with a .e file of Graphalytics.
func VertexListOf(edges source.File) (source.File, bool) {
	if edges.Ending() != graphalyticsEdges {
		return source.File{}, false
	}
	return edges.Sibling(graphalyticsVertices)
}

// totalSize returns 0 if the size of any file is unknown.
func totalSize(tasks []task) int64 {
	var total int64
	for _, t := range tasks {
		size, known := t.Size()
		if !known {
			return 0
		}
		total += size
	}
	return total
}
