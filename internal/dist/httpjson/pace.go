package httpjson

import (
	"net/http"
	"slices"
	"time"
)

// pieceSize is how much of an answer a client must take at a time.
const pieceSize = 64 << 10

// Timeouts say how long a handler waits for its client. One that takes longer loses its connection.
type Timeouts struct {
	// Body is the time for the whole body of the request, and Piece that for each piece of the answer.
	Body, Piece time.Duration
	// Answer, if set, is the time for the whole answer, from its first byte.
	Answer time.Duration
}

// Limit returns a handler with these timeouts. Of nested ones, the innermost counts.
func (t Timeouts) Limit(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		paced, nested := w.(*pacedWriter)
		if !nested {
			paced = &pacedWriter{ResponseWriter: w, control: http.NewResponseController(w)}
			// The server writes the end of the answer after the handler, and then lifts this deadline.
			defer paced.setDeadline()
		}
		paced.timeouts = t
		if r.ContentLength != 0 {
			// This also bounds the server's own reading of a body that the handler has left. The server lifts
			// the deadline at the end of the body.
			paced.bodyDue = time.Now().Add(t.Body)
			_ = paced.control.SetReadDeadline(paced.bodyDue) // All real connections can.
		}
		next.ServeHTTP(paced, r)
	})
}

// pacedWriter has a deadline only while it writes, since an answer may pause for as long as its job takes.
type pacedWriter struct {
	http.ResponseWriter
	control  *http.ResponseController
	timeouts Timeouts
	// bodyDue is zero without a body. began is the time of the first write.
	bodyDue, began time.Time
}

func (w *pacedWriter) setDeadline() {
	now := time.Now()
	if w.began.IsZero() {
		w.began = now
	}
	due := now.Add(w.timeouts.Piece)
	if w.bodyDue.After(now) {
		// Before its first byte, the server waits for what is left of the body.
		due = w.bodyDue.Add(w.timeouts.Piece)
	}
	if last := w.began.Add(w.timeouts.Answer); w.timeouts.Answer > 0 && last.Before(due) {
		due = last
	}
	_ = w.control.SetWriteDeadline(due) // All real connections can.
}

func (w *pacedWriter) liftDeadline() { _ = w.control.SetWriteDeadline(time.Time{}) }

func (w *pacedWriter) Write(data []byte) (written int, err error) {
	defer w.liftDeadline()
	for piece := range slices.Chunk(data, pieceSize) {
		w.setDeadline()
		n, err := w.ResponseWriter.Write(piece)
		written += n
		if err != nil {
			return written, err
		}
	}
	return written, nil
}

// FlushError is for http.ResponseController.
func (w *pacedWriter) FlushError() error {
	w.setDeadline()
	defer w.liftDeadline()
	return w.control.Flush()
}

// Unwrap is for http.ResponseController.
func (w *pacedWriter) Unwrap() http.ResponseWriter { return w.ResponseWriter }
