package graph

import (
	"context"
	"io"

	"github.com/superstep-graph/superstep/internal/format/load"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// LoadOptions adjusts [Load]. The zero value suits most files.
type LoadOptions struct {
	// Vertices is the path of a vertex table: id, optionally label, and any other columns as properties.
	Vertices string
	// Columns is the column order of a table without a header, from source, label, target, weight and skip.
	Columns []string
	// Undirected makes each edge also run the other way.
	Undirected bool
	// SkipBadLines leaves bad lines out and counts them in a warning. The default is to stop at the first.
	SkipBadLines bool
	// Encoding names the encoding of text without a byte-order mark. The default is to detect it.
	Encoding string
	// Base is the IRI that the relative IRIs of a Turtle file are resolved against, until it declares its own.
	Base string
	// Threads is the number of threads; zero means all cores. It has no effect on the graph.
	Threads int
	// Stdin is read for the path "-". The default is [os.Stdin].
	Stdin io.Reader
	// Warn is told of guesses that could be wrong and of input that was left out.
	Warn func(message string)
	// Progress is told how many bytes of input have been read. The total is 0 if it is unknown.
	// Warn and Progress are never called concurrently.
	Progress func(done, total int64)
}

// Load reads a graph from a file, a glob, a folder of parts, or standard input if path is "-".
// The formats are described in docs/formats.md. An error in a file starts with FILE:LINE.
//
// If ctx ends while a read of standard input is blocked, Load returns at once and leaves that read pending.
func Load(ctx context.Context, path string, options LoadOptions) (*Graph, error) {
	draft := store.NewDraft()
	defer draft.Close()
	p, err := load.Read(ctx, path, draft, load.Options(options))
	if err == nil && p == nil {
		p, err = draft.Build(ctx, options.Threads, options.Undirected)
	}
	if err != nil {
		return nil, err
	}
	return wrap(p), nil
}
