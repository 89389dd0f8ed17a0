package rows

import (
	"bufio"
	"context"
	"errors"
	"io"
	"math"
	"sync"
	"time"

	"github.com/superstep-graph/superstep/internal/format/parquet"
)

// ErrEnough is what a Writer answers once it has as many rows as its limit. It is no failure.
var ErrEnough = errors.New("the limit on rows is reached")

// NoLimit lets all rows through.
const NoLimit = math.MaxInt64

// Writer is the last Sink of a result. It adds the header, sorts and applies the limit.
type Writer struct {
	style Style
	limit int64

	mutex sync.Mutex
	out   *bufio.Writer
	// parquet, if set, stands before out.
	parquet *parquet.Writer
	sorter  sorter
	rows    int64
	busy    time.Duration
}

type timedWriter struct {
	io.Writer
	busy *time.Duration
}

func (t timedWriter) Write(p []byte) (int, error) {
	start := time.Now()
	defer func() { *t.busy += time.Since(start) }()
	return t.Writer.Write(p)
}

// NewWriter returns a writer that puts nothing into out before it has many rows or is finished.
func NewWriter(out io.Writer, style Style, columns []string, limit int64) *Writer {
	w := &Writer{style: style, limit: limit, sorter: sorter{memory: sortMemory}}
	w.out = bufio.NewWriterSize(timedWriter{out, &w.busy}, 1<<16)
	if style.Format == Parquet {
		w.parquet = parquet.NewWriter(w.out, columns)
	}
	_, _ = w.out.Write(style.Header(columns)) // Flush reports the first error.
	return w
}

// WriteRows implements Sink.
func (w *Writer) WriteRows(chunk []byte, rows int) error {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if w.style.Sorted {
		return w.sorter.add(chunk, w.limit)
	}
	return w.write(chunk, int64(rows))
}

func (w *Writer) write(chunk []byte, rows int64) error {
	if room := w.limit - w.rows; rows > room {
		chunk = w.style.firstRows(chunk, room)
		rows = room
	}
	out := io.Writer(w.out)
	if w.parquet != nil {
		out = w.parquet
	}
	if _, err := out.Write(chunk); err != nil {
		return err
	}
	w.rows += rows
	if w.rows == w.limit {
		return ErrEnough
	}
	return nil
}

// Finish writes all that is held back.
func (w *Writer) Finish(ctx context.Context) error {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	err := w.sorter.each(func(row []byte) error {
		if w.rows%4096 == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		return w.write(row, 1)
	})
	if err != nil && !errors.Is(err, ErrEnough) {
		return err
	}
	if w.parquet != nil {
		if err := w.parquet.Close(); err != nil {
			return err
		}
	}
	return w.out.Flush()
}

// SortWithin lowers the bytes that sorting may hold before it turns to temporary files.
func (w *Writer) SortWithin(bytes int) { w.sorter.memory = bytes }

// Flush writes the rows that are held back only to make larger writes.
func (w *Writer) Flush() error {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.out.Flush()
}

// Release frees the temporary files of sorting.
func (w *Writer) Release() { w.sorter.release() }

// Rows returns the number of rows that have been let through.
func (w *Writer) Rows() int64 {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.rows
}

// Busy returns the time spent waiting for the output.
func (w *Writer) Busy() time.Duration {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.busy
}
