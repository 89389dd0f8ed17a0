package statestore

import (
	"context"
	"fmt"

	"gocloud.dev/blob"

	"github.com/superstep-graph/superstep/internal/files/s3client"
)

// s3Bucket is the backend of an s3:// URL.
type s3Bucket struct{ *s3client.Bucket }

func openS3(ctx context.Context, p place) (*Store, error) {
	bucket, err := s3client.OpenBucket(ctx, p.bucket, p.prefix, p.options)
	if err != nil {
		return nil, fmt.Errorf("opening %s: %w", p.url, err)
	}
	return &Store{location: p.url, bucket: bucket.Blobs, backend: s3Bucket{bucket}}, nil
}

func (b s3Bucket) create(ctx context.Context, key string) (*blob.Writer, func() error, error) {
	out, err := b.Blobs.NewWriter(ctx, key, writerOptions(b.BeforeWrite))
	return out, out.Close, err
}

func (b s3Bucket) list(ctx context.Context, prefix string) ([]string, error) {
	return b.List(ctx, prefix)
}

func (b s3Bucket) deleteAll(ctx context.Context, prefix string) error {
	keys, err := b.List(ctx, prefix)
	if err != nil {
		return err
	}
	return deleteEach(keys, func(key string) error {
		if err := b.Blobs.Delete(ctx, key); !b.missing(err) {
			return err
		}
		return nil
	})
}

func (s3Bucket) missing(err error) bool { return s3client.IsMissing(err) }

func (b s3Bucket) close() { b.CloseIdleConnections() }
