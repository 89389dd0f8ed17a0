package ingest

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"sync"

	"github.com/superstep-graph/superstep/internal/ingest/layout"
	"github.com/superstep-graph/superstep/internal/ingest/record"
	"github.com/superstep-graph/superstep/internal/parallel"
	"github.com/superstep-graph/superstep/internal/store"
)

// worker is the memory that one thread keeps from chunk to chunk and file to file.
type worker struct {
	buffer []byte
	edges  *store.EdgeWriter
}

// chunkReader takes all rows from a scanner. The writer is in the right place for its edges.
type chunkReader func(rows *record.Scanner, edges *store.EdgeWriter)

// scan passes the body of a file to read, chunk by chunk, and reports what was found.
func (l *loader) scan(ctx context.Context, in *input, body layout.Body, threads int, read chunkReader) (record.Tally, error) {
	l.report.notes(in.Name(), body.Warnings)
	if body.Width == 0 {
		return record.Tally{}, nil
	}
	text := io.Reader(bytes.NewReader(in.head.Text[body.Offset:]))
	size := l.chunkSize
	if in.head.Whole {
		size = min(size, len(in.head.Text)+1)
	} else {
		text = io.MultiReader(text, in.rest)
	}
	chunks := queue{chunker: record.Chunker{Text: text, Dialect: body.Dialect, Size: size}}
	results := ledger{total: record.Tally{Lines: body.Lines}, early: map[uint64]record.Tally{}}
	scanning, stop := context.WithCancel(ctx)
	defer stop()

	parallel.Each(threads, threads, func(thread, _ int) {
		w := &l.workers[thread]
		var rows *record.Scanner
		for {
			index, ok := chunks.next(scanning, &w.buffer)
			if !ok {
				return
			}
			if rows == nil {
				rows = record.NewScanner(body.Syntax, l.options.SkipBadLines)
			}
			if w.edges == nil {
				w.edges = l.draft.NewEdgeWriter()
			}
			rows.Reset(w.buffer)
			w.edges.Begin(in.order + index)
			read(rows, w.edges)
			w.edges.Flush()
			if results.enter(index, rows.Tally) != nil {
				stop()
				in.interrupt()
			}
		}
	})
	if err := cmp.Or(ctx.Err(), results.total.Failure(), chunks.failure()); err != nil {
		return results.total, err
	}
	l.report.tally(in.Name(), &results.total)
	return results.total, nil
}

// queue hands out numbered chunks. Each thread reads its own, while the others parse theirs.
type queue struct {
	mutex   sync.Mutex
	chunker record.Chunker
	count   uint64
	err     error
}

func (q *queue) next(ctx context.Context, buffer *[]byte) (index uint64, ok bool) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if ctx.Err() != nil {
		return 0, false
	}
	chunk, err := q.chunker.Next(*buffer)
	if q.err = err; err != nil {
		return 0, false
	}
	*buffer = chunk
	q.count++
	return q.count - 1, true
}

func (q *queue) failure() error {
	if errors.Is(q.err, io.EOF) {
		return nil
	}
	return q.err
}

// ledger adds up the tallies of chunks in file order, as far as the first failure.
type ledger struct {
	mutex sync.Mutex
	total record.Tally
	next  uint64
	// early holds the tallies that wait for one before them.
	early map[uint64]record.Tally
}

// enter returns the failure once all chunks before it are in.
func (g *ledger) enter(index uint64, tally record.Tally) error {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	g.early[index] = tally
	for {
		next, ok := g.early[g.next]
		if err := g.total.Failure(); err != nil || !ok {
			return err
		}
		g.total.Append(&next)
		delete(g.early, g.next)
		g.next++
	}
}
