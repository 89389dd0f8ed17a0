package s3client

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/feature/s3/transfermanager"
	"github.com/aws/aws-sdk-go-v2/service/s3"

	"github.com/superstep-graph/superstep/internal/files/objectstore"
)

// abortTimeout keeps a dead store from holding up an interrupted command.
const abortTimeout = 3 * time.Second

var errUploadEnded = errors.New("the upload is already committed or aborted")

// upload feeds an uploader, which completes the object only when the pipe is closed without an error.
type upload struct {
	pipe   *io.PipeWriter
	cancel context.CancelCauseFunc
	// result waits for the uploader.
	result func() error
}

// Create implements objectstore.Store.
func (o *Objects) Create(ctx context.Context, u objectstore.URL) (objectstore.Upload, error) {
	client, err := o.client(ctx, u)
	if err != nil {
		return nil, err
	}
	if err := checkWritable(ctx, client, u); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	body, pipe := io.Pipe()
	context.AfterFunc(ctx, func() { body.CloseWithError(context.Cause(ctx)) })
	ended := make(chan error, 1)
	go func() {
		_, err := newUploader(client, abortTimeout).UploadObject(ctx,
			&transfermanager.UploadObjectInput{Bucket: &u.Bucket, Key: &u.Key, Body: body})
		if err != nil {
			cancel(causeAsText(err))
			err = context.Cause(ctx)
		}
		cancel(errUploadEnded)
		ended <- err
	}()
	return &upload{pipe, cancel, sync.OnceValue(func() error { return <-ended })}, nil
}

// checkWritable begins an upload and aborts it, which needs the right to write but changes nothing.
func checkWritable(ctx context.Context, client *s3.Client, u objectstore.URL) error {
	trial, err := client.CreateMultipartUpload(ctx, &s3.CreateMultipartUploadInput{Bucket: &u.Bucket, Key: &u.Key})
	if err != nil {
		return causeAsText(err)
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), abortTimeout)
	defer cancel()
	// If it stays, it holds no data.
	_, _ = client.AbortMultipartUpload(ctx,
		&s3.AbortMultipartUploadInput{Bucket: &u.Bucket, Key: &u.Key, UploadId: trial.UploadId})
	return nil
}

func (u *upload) Write(p []byte) (int, error) { return u.pipe.Write(p) }

func (u *upload) Commit() error {
	_ = u.pipe.Close() // It never fails.
	return u.result()
}

func (u *upload) Abort() {
	u.cancel(errUploadEnded)
	_ = u.result()
}
