package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
)

// Requests grow while reading goes straight on, so that a look at the head or at the bound of a
// range fetches little, and a long read seldom waits for an answer.
const (
	firstRequestSize = 256 << 10
	maxRequestSize   = 64 << 20
)

// storeError is a failure to get bytes, as opposed to something wrong with them.
type storeError struct{ error }

func (e storeError) Unwrap() error { return e.error }

// download reads an object at any offset, and is fast where one read follows another.
type download struct {
	ctx    context.Context
	cancel context.CancelFunc
	object *object

	mutex sync.Mutex
	// body is nil, or has the bytes from start to end, and has been read up to position.
	body                 io.ReadCloser
	start, position, end int64
}

func newDownload(ctx context.Context, o *object) *download {
	d := &download{object: o}
	d.ctx, d.cancel = context.WithCancel(ctx)
	return d
}

func (d *download) ReadAt(p []byte, offset int64) (int, error) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	for done := 0; done < len(p); {
		at := offset + int64(done)
		if at >= d.object.Size {
			return done, io.EOF
		}
		n, err := d.readSome(p[done:], at)
		done += n
		if err != nil {
			return done, cmp.Or[error](d.ctx.Err(), storeError{err})
		}
	}
	return len(p), nil
}

func (d *download) readSome(p []byte, offset int64) (int, error) {
	if err := d.ctx.Err(); err != nil {
		return 0, err
	}
	if d.body == nil || offset != d.position {
		if err := d.request(offset); err != nil {
			return 0, err
		}
	}
	n, err := d.body.Read(p[:min(int64(len(p)), d.end-d.position)])
	d.position += int64(n)
	if err != nil || d.position == d.end {
		d.closeBody()
	}
	// An answer that breaks off is taken up again, unless it has brought nothing.
	if err != nil && d.position == d.start {
		if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			err = errors.New("the store has closed the connection")
		}
		return 0, fmt.Errorf("the download broke off at byte %d of %d: %w", offset, d.object.Size, err)
	}
	return n, nil
}

func (d *download) request(offset int64) (err error) {
	d.closeBody()
	size := int64(firstRequestSize)
	if offset == d.position {
		size = min(max(size, 2*(d.position-d.start)), maxRequestSize)
	}
	d.start = offset
	d.position = offset
	d.end = min(offset+size, d.object.Size)
	d.body, err = d.object.store.Read(d.ctx, d.object.Object, offset, d.end-offset)
	return err
}

func (d *download) closeBody() {
	if d.body != nil {
		_ = d.body.Close() // It was only read.
		d.body = nil
	}
}

func (d *download) close() {
	d.cancel()
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.closeBody()
}
