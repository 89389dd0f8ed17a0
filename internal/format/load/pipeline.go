package load

import (
	"cmp"
	"context"
	"errors"
	"io"
	"sync"

	"github.com/superstep-graph/superstep/internal/base/parallel"
	"github.com/superstep-graph/superstep/internal/format/load/record"
	"github.com/superstep-graph/superstep/internal/format/load/sniff"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// threadState is the memory that one thread keeps from chunk to chunk and file to file.
type threadState struct {
	buffer []byte
	edges  *store.EdgeWriter
}

// chunkReader takes all rows from a scanner. The writer is in the right place for its edges.
type chunkReader func(rows *record.Scanner, edges *store.EdgeWriter)

// scan passes the body of a file to read, chunk by chunk, and reports what was found.
// A peer does so for its own chunks, which are all that its tally covers.
func (l *loader) scan(ctx context.Context, in *input, body sniff.Body, read chunkReader) (record.Tally, error) {
	p := wholeBody(in, body)
	if l.peer != nil {
		var err error
		if p, err = l.peer.chunksOf(in, body); err != nil {
			return record.Tally{}, err
		}
	}
	return l.scanChunks(ctx, in, body, p, len(l.threads), read)
}

func (l *loader) scanChunks(
	ctx context.Context, in *input, body sniff.Body, p chunkSet, threads int, read chunkReader,
) (record.Tally, error) {
	l.report.notes(in.Name(), body.Warnings)
	if body.Width == 0 || p.text == nil {
		return record.Tally{}, nil
	}
	size := l.chunkSize
	if in.head.Whole {
		size = min(size, len(in.head.Text)+1)
	}
	chunks := chunkQueue{
		chunkSet: p, chunker: record.Chunker{Text: p.text, Dialect: body.Dialect, Size: size, MaxLine: body.MaxLine},
	}
	results := tallyMerger{
		chunkSet: p, total: record.Tally{Lines: body.Lines}, early: map[uint64]record.Tally{}, entry: l.report.entry,
	}
	scanning, stop := context.WithCancel(ctx)
	defer stop()

	var loops parallel.Loops
	loops.For(threads, threads, 1, func(thread, _, _ int) {
		w := &l.threads[thread]
		var rows *record.Scanner
		for {
			// Between two chunks a thread can be given up to another job.
			loops.Yield()
			index, ok := chunks.next(scanning, &w.buffer)
			if !ok {
				return
			}
			if rows == nil {
				rows = record.NewScanner(body.Syntax, l.options.SkipBadLines)
			}
			if w.edges == nil {
				w.edges = l.draft.NewSoleEdgeWriter()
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
	err := cmp.Or(ctx.Err(), results.total.Failure(), chunks.failure())
	if e := l.report.entry; e != nil {
		e.LinesBefore, e.Reached = body.Lines, p.first+chunks.count
		return results.total, err
	}
	if err != nil {
		return results.total, err
	}
	l.report.tally(in.Name(), &results.total)
	return results.total, nil
}

// chunkQueue hands out numbered chunks. Each thread reads its own, while the others parse theirs.
type chunkQueue struct {
	chunkSet
	mutex   sync.Mutex
	chunker record.Chunker
	count   uint64
	err     error
}

func (q *chunkQueue) next(ctx context.Context, buffer *[]byte) (index uint64, ok bool) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	for ctx.Err() == nil {
		chunk, err := q.chunker.Next(*buffer)
		q.err = err
		if err != nil {
			break
		}
		*buffer = chunk
		q.count++
		if (q.count-1)%q.stride == q.phase {
			return q.first + q.count - 1, true
		}
	}
	return 0, false
}

func (q *chunkQueue) failure() error {
	if errors.Is(q.err, io.EOF) {
		return nil
	}
	return q.err
}

// tallyMerger adds up the tallies of chunks in file order, as far as the first failure. Threads finish their chunks in
// any order, and this is what makes the reported error the first one in the file.
type tallyMerger struct {
	chunkSet
	mutex sync.Mutex
	total record.Tally
	count uint64
	// entry, if set, keeps the tallies apart, for the chunks of other peers to go between them.
	entry *entry
	// early holds the tallies that wait for one before them.
	early map[uint64]record.Tally
}

// enter returns the failure once all chunks before it are in.
func (g *tallyMerger) enter(index uint64, tally record.Tally) error {
	g.mutex.Lock()
	defer g.mutex.Unlock()
	g.early[index] = tally
	for {
		due := g.first + g.phase + g.count*g.stride
		next, ok := g.early[due]
		if err := g.total.Failure(); err != nil || !ok {
			return err
		}
		if g.entry != nil {
			next.DropRepeats(&g.total)
			g.entry.add(due, &next)
		}
		g.total.Append(&next)
		delete(g.early, due)
		g.count++
	}
}
