package statestore

import (
	"cmp"
	"context"
	"errors"

	"gocloud.dev/blob"
)

var errFinished = errors.New("the blob is already committed or aborted")

// Writer makes one blob, on one goroutine. It must end with Commit or Abort.
type Writer struct {
	store   *Store
	key     string
	ctx     context.Context
	cancel  context.CancelFunc
	out     *blob.Writer
	commit  func() error
	encoder *encoder
	// ended is why nothing more can be written.
	ended error
}

// NewWriter starts a blob that no reader sees before Commit. Once ctx has ended, Commit fails.
func (s *Store) NewWriter(ctx context.Context, key string) (*Writer, error) {
	if err := cmp.Or(checkKey(key), ctx.Err()); err != nil {
		return nil, s.describe("writing", key, err)
	}
	ctx, cancel := context.WithCancel(ctx)
	out, commit, err := s.backend.create(ctx, key)
	if err != nil {
		cancel()
		return nil, s.describe("writing", key, err)
	}
	return &Writer{
		store: s, key: key, ctx: ctx, cancel: cancel, out: out, commit: commit, encoder: newEncoder(out),
	}, nil
}

// Append adds a record, which it does not keep. If it fails, the blob is aborted.
func (w *Writer) Append(record []byte) error {
	return w.attempt(func() error { return w.encoder.record(record) })
}

// Commit makes the blob visible. An error does not prove that it is absent, since the store may
// have failed only to confirm it; but a blob that is there is whole.
func (w *Writer) Commit() error {
	if err := w.attempt(w.encoder.finish); err != nil {
		return err
	}
	if err := w.attempt(func() error { return w.store.CheckHeld(w.ctx) }); err != nil {
		return err
	}
	w.ended = errFinished
	defer w.cancel()
	return w.store.describe("writing", w.key, w.commit())
}

// Abort drops what was written. After Commit or Abort it does nothing.
func (w *Writer) Abort() { w.abort(errFinished) }

func (w *Writer) attempt(write func() error) error {
	err := cmp.Or(w.ended, w.ctx.Err())
	if err == nil {
		err = write()
	}
	if err != nil {
		w.abort(err)
	}
	return w.store.describe("writing", w.key, err)
}

func (w *Writer) abort(reason error) {
	if w.ended == nil {
		w.ended = reason
		// A blob.Writer that is closed after its context has ended discards the blob.
		w.cancel()
		_ = w.out.Close()
	}
}

// writerOptions sets a type, without which a blob.Writer would hold bytes back to guess one.
func writerOptions(before func(as func(any) bool) error) *blob.WriterOptions {
	return &blob.WriterOptions{ContentType: "application/octet-stream", BeforeWrite: before}
}
