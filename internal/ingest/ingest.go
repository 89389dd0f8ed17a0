// Package ingest reads graph files into a draft.
//
// It works in three steps that stand apart. Package source lists and opens the files. Package layout
// works out from the head of a file how to read it. Package record cuts the rest into chunks, which
// the readers here turn into edges and vertices on any thread and in any order.
package ingest

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"slices"

	"github.com/superstep-graph/superstep/internal/ingest/layout"
	"github.com/superstep-graph/superstep/internal/ingest/source"
	"github.com/superstep-graph/superstep/internal/parallel"
	"github.com/superstep-graph/superstep/internal/store"
)

const defaultChunkSize = 1 << 20

// Options is graph.LoadOptions, which documents the fields.
type Options struct {
	Vertices     string
	Columns      []string
	Undirected   bool
	SkipBadLines bool
	Encoding     string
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
	columns   layout.Columns
	encoding  source.Encoding
	chunkSize int

	draft   *store.Draft
	workers []worker
	report  reporter

	firstEdges    *layout.Edges
	firstVertices *layout.Vertices
	// keepSnapshot is set if a snapshot would be the whole graph, in which case it goes to whole.
	keepSnapshot bool
	whole        *store.Part
	// hasEdges and hasVertices tell whether the graph's files and the vertex table had any rows.
	hasEdges, hasVertices bool
}

// task is a file to read.
type task struct {
	source.File
	// read is nil where the file's format decides.
	read reader
}

func newLoader(draft *store.Draft, options Options) (*loader, error) {
	columns, columnsErr := layout.ParseColumns(options.Columns)
	encoding, encodingErr := source.EncodingNamed(options.Encoding)
	if options.Stdin == nil {
		options.Stdin = os.Stdin
	}
	return &loader{
		options: options, columns: columns, encoding: encoding, chunkSize: defaultChunkSize,
		draft: draft, workers: make([]worker, parallel.Threads(options.Threads)),
		report: reporter{warn: options.Warn, progress: options.Progress},
	}, cmp.Or(columnsErr, encodingErr)
}

func (l *loader) load(ctx context.Context, path string) (*store.Part, error) {
	tasks, err := listTasks(path, l.options.Vertices)
	if err != nil {
		return nil, err
	}
	l.keepSnapshot = len(tasks) == 1 && !l.options.Undirected
	l.report.total = totalSize(tasks)
	for i, t := range tasks {
		if err := l.readFile(ctx, t, uint64(i)<<32); err != nil {
			return nil, cmp.Or(ctx.Err(), inFile(t.Name(), err))
		}
	}
	if !l.hasEdges {
		l.report.say(source.File{Path: path}.Name() + ": there are no edges; the input is empty or has no rows")
	}
	if l.options.Vertices != "" && !l.hasVertices {
		l.report.say(source.File{Path: l.options.Vertices}.Name() + ": there are no vertices; the table is empty or has no rows")
	}
	l.report.finish()
	return l.whole, nil
}

// listTasks puts the vertex table last, so that it is checked against the properties of a snapshot.
func listTasks(path, verticesPath string) ([]task, error) {
	if path == source.StdinPath && verticesPath == path {
		return nil, errors.New("the graph and --vertices cannot both come from standard input")
	}
	files, err := source.List(path)
	if err != nil {
		return nil, err
	}
	var tables []source.File
	if verticesPath != "" {
		if tables, err = source.List(verticesPath); err != nil {
			return nil, err
		}
	}
	var tasks []task
	vertexFiles := slices.Clone(tables)
	for _, file := range files {
		if file.Ending() != graphalyticsEdges {
			continue
		}
		if list, ok := file.Sibling(graphalyticsVertices); ok && !slices.ContainsFunc(vertexFiles, list.Is) {
			vertexFiles = append(vertexFiles, list)
			tasks = append(tasks, task{list, readVertexList})
		}
	}
	for _, file := range files {
		if len(files) == 1 || !slices.ContainsFunc(vertexFiles, file.Is) {
			tasks = append(tasks, task{File: file})
		}
	}
	for _, table := range tables {
		tasks = append(tasks, task{table, readVertexTable})
	}
	return tasks, nil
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
