// Package results keeps the rows of a job on the master, in segments, until clients have read them.
//
// A segment is an object of the state store with a record for each chunk: the number of its rows as a uvarint, and
// then the chunk. It goes by the version of the job's record, which lists it.
package results

import (
	"context"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/superstep-graph/superstep/internal/dist/scheduler"
	"github.com/superstep-graph/superstep/internal/files/statestore"
	"github.com/superstep-graph/superstep/internal/format/rows"
)

// Prefix returns the start of the keys of all segments of a job.
func Prefix(job string) string { return "rows/" + job + "/" }

// Writer is the rows.Sink of one attempt.
type Writer struct {
	ctx     context.Context
	store   *statestore.Store
	job     string
	attempt int
	limit   int64

	mutex  sync.Mutex
	output scheduler.Output
	open   *statestore.Writer
	bytes  int64
	record []byte
	err    error
	// stored is nil unless the job has started again, and is yet to find some rows of its earlier attempts.
	stored *stored
}

// NewWriter returns a writer that adds to the output of earlier attempts. Once there are limit rows
// it answers rows.ErrEnough.
func NewWriter(ctx context.Context, store *statestore.Store, job scheduler.Job, limit int64) *Writer {
	return &Writer{ctx: ctx, store: store, job: job.ID, attempt: job.Attempts, limit: limit, output: job.Output}
}

// LeaveOutStored is for an attempt that starts from the input although earlier ones have stored rows. The
// writer reads those, and drops each of them once when it comes again. It must not have taken any rows yet.
func (w *Writer) LeaveOutStored(layout Layout) error {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.err != nil {
		return w.err
	}
	w.stored, w.err = newStored(layout, w.output.Rows)
	for i := 0; i < len(w.output.Segments) && w.err == nil; i++ {
		w.err = Replay(w.ctx, w.store, w.job, w.output.Segments[i], w.stored)
	}
	return w.err
}

// Awaited returns how many of the rows that are to be left out have not come yet.
func (w *Writer) Awaited() int64 {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.stored == nil {
		return 0
	}
	return w.stored.left
}

func (w *Writer) dropStored() {
	if w.stored != nil {
		_ = w.stored.space.Free() // At worst a temporary file stays.
		w.stored = nil
	}
}

// WriteRows implements rows.Sink.
func (w *Writer) WriteRows(chunk []byte, count int) error {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.err != nil {
		return w.err
	}
	if w.stored != nil {
		chunk, count, w.err = w.stored.remove(chunk, count)
		if w.stored.left == 0 {
			w.dropStored()
		}
		if w.err != nil || count == 0 {
			return w.err
		}
	}
	if w.open == nil {
		name := fmt.Sprintf("%d-%d", w.attempt, len(w.output.Segments))
		w.output.Segments = append(slices.Clip(w.output.Segments), name)
		w.open, w.err = w.store.NewWriter(w.ctx, Prefix(w.job)+name)
		if w.err != nil {
			return w.err
		}
	}
	w.record = append(binary.AppendUvarint(w.record[:0], uint64(count)), chunk...)
	w.err = w.open.Append(w.record)
	if w.err != nil {
		return w.err
	}
	w.bytes += int64(len(chunk))
	w.output.Rows += int64(count)
	if w.output.Rows >= w.limit {
		return rows.ErrEnough
	}
	return nil
}

// Uncut returns the bytes of rows since the last cut.
func (w *Writer) Uncut() int64 {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.bytes
}

// Cut stores the open segment, and returns all output so far.
func (w *Writer) Cut() (scheduler.Output, error) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.open != nil && w.err == nil {
		w.err = w.open.Commit()
		w.open, w.bytes = nil, 0
	}
	return w.output, w.err
}

// Close drops the open segment.
func (w *Writer) Close() {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.open != nil {
		w.open.Abort()
	}
	w.open, w.err = nil, context.Canceled
	w.dropStored()
}

// Replay hands the rows of a segment to a sink.
func Replay(ctx context.Context, store *statestore.Store, job, segment string, sink rows.Sink) error {
	for record, err := range store.Records(ctx, Prefix(job)+segment) {
		if err != nil {
			return err
		}
		chunk, count, ok := splitRecord(record)
		if !ok {
			return fmt.Errorf("%s: %w", Prefix(job)+segment, statestore.ErrCorrupt)
		}
		if err := sink.WriteRows(chunk, count); err != nil {
			return err
		}
	}
	return nil
}

func splitRecord(record []byte) (chunk []byte, count int, ok bool) {
	n, width := binary.Uvarint(record)
	if width <= 0 || n > math.MaxInt {
		return nil, 0, false
	}
	return record[width:], int(n), true
}
