package cluster

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"
)

// Results copies the output of a job to w as its rows become final, and returns when the job has
// ended. If the connection breaks it goes on at the same byte, so no row is lost or repeated. The
// error is a [JobError] if the job has not succeeded; what was written is then incomplete.
func (c *Client) Results(ctx context.Context, id string, w io.Writer) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	go func() { cancel(c.watch(ctx, id)) }()
	out := &countingWriter{writer: w}
	for retry := c.retrier(); ; {
		before := out.written
		err := c.copyResults(ctx, id, out)
		if err == nil || out.err != nil {
			return out.err
		}
		if refusal, ok := errors.AsType[*Error](err); ok && refusal.Status == http.StatusConflict {
			if _, err := c.Wait(ctx, id); err != nil {
				return err
			}
		}
		if out.written > before {
			retry.reset()
		}
		if err := retry.pause(ctx, err); err != nil {
			return err
		}
		if job, err := c.Job(ctx, id); err == nil && !job.State.Ended() {
			retry.reset()
		}
	}
}

// Run submits a request, copies its output to w, and then lets the master delete that. It cancels
// the job if ctx ends or w fails, and meanwhile renews its lease if it has one.
func (c *Client) Run(ctx context.Context, request Request, w io.Writer) (Job, error) {
	job, err := c.Submit(ctx, request)
	if err != nil {
		return job, err
	}
	// The master deletes the rows anyway when the job grows old.
	defer func() { _ = c.Discard(context.WithoutCancel(ctx), job.ID) }()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	go c.KeepLease(ctx, job)
	if err := c.Results(ctx, job.ID, w); err != nil {
		return job, err
	}
	return c.Wait(ctx, job.ID)
}

// watch returns when the master has not answered for too long, which a silent stream would not show.
func (c *Client) watch(ctx context.Context, id string) error {
	for retry := c.retrier(); ; {
		select {
		case <-time.After(min(longPoll, retry.patience)):
		case <-ctx.Done():
			return nil
		}
		probe, cancel := context.WithTimeout(ctx, retry.patience)
		_, err := c.Job(probe, id)
		cancel()
		if err == nil {
			retry.reset()
		} else if err := retry.pause(ctx, err); err != nil {
			return err
		}
	}
}

func (c *Client) copyResults(ctx context.Context, id string, out *countingWriter) error {
	stream, err := c.open(ctx, http.MethodGet, fmt.Sprintf("%s/results?offset=%d", jobPath(id), out.written), nil)
	if err != nil {
		return err
	}
	defer func() { _ = stream.Close() }() // It was only read.
	if _, err := io.CopyBuffer(out, stream, make([]byte, 1<<17)); err != nil {
		return fmt.Errorf("reading the rows from the master at %s: %w", c.Address, err)
	}
	return nil
}

// countingWriter tells the failures of the destination from those of the network.
type countingWriter struct {
	writer  io.Writer
	written int64
	err     error
}

func (c *countingWriter) Write(p []byte) (int, error) {
	n, err := c.writer.Write(p)
	c.written, c.err = c.written+int64(n), err
	return n, err
}
