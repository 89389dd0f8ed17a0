package statestore

import (
	"bytes"
	"cmp"
	"context"

	"github.com/superstep-graph/superstep/internal/files/s3client"
)

// Conditional writes are what a lease and fencing rest on. Only S3 has them. A folder has no versions, and writes in
// any case.

// version returns what putIf must be given to replace the blob that is there.
func (s *Store) version(ctx context.Context, key string) (string, error) {
	bucket, isS3 := s.backend.(s3Bucket)
	if !isS3 {
		return s3client.Unversioned, nil
	}
	version, err := bucket.Version(ctx, key)
	return version, s.describe("reading", key, err)
}

// putIf stores a blob of one record and returns its version, or s3client.ErrConflict if the expected version is not
// there.
func (s *Store) putIf(ctx context.Context, key string, data []byte, expected string) (string, error) {
	bucket, isS3 := s.backend.(s3Bucket)
	if !isS3 {
		return s3client.Unversioned, s.put(ctx, key, data)
	}
	var body bytes.Buffer
	envelope := newEncoder(&body)
	if err := cmp.Or(checkKey(key), envelope.record(data), envelope.finish()); err != nil {
		return "", s.describe("writing", key, err)
	}
	written, err := bucket.PutIf(ctx, key, body.Bytes(), expected)
	return written, s.describe("writing", key, err)
}
