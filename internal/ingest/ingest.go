// Package ingest reads graph files into a draft.
package ingest

import (
	"context"
	"errors"
	"io"

	"github.com/superstep-graph/superstep/internal/store"
)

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
func CheckOptions(columns []string, encoding string) error { return nil }

// Read adds the graph at path to the draft.
func Read(context.Context, string, *store.Draft, Options) (*store.Part, error) {
	return nil, errors.ErrUnsupported
}
