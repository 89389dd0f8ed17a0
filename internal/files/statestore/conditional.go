package statestore

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"net/http"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
)

// The version of a blob on S3 is its ETag, or one of these. A folder has no versions, and writes in any case.
const (
	absent      = ""
	unversioned = "unversioned"
)

var errConflict = errors.New("another process has written it meanwhile")

// version returns what putIf must be given to replace the blob that is there now.
func (s *Store) version(ctx context.Context, key string) (string, error) {
	o, isS3 := s.medium.(*objectStore)
	if !isS3 {
		return unversioned, nil
	}
	head, err := o.client.HeadObject(ctx, &s3.HeadObjectInput{Bucket: &o.name, Key: aws.String(o.prefix + key)})
	if o.missing(err) {
		return absent, nil
	} else if err != nil {
		return "", s.describe("reading", key, err)
	}
	return cmp.Or(aws.ToString(head.ETag), unversioned), nil
}

// putIf stores a blob of one record and returns its version, or errConflict if the expected version is not there.
func (s *Store) putIf(ctx context.Context, key string, data []byte, expected string) (string, error) {
	o, isS3 := s.medium.(*objectStore)
	if !isS3 {
		return unversioned, s.put(ctx, key, data)
	}
	var body bytes.Buffer
	envelope := newEncoder(&body)
	if err := cmp.Or(checkKey(key), envelope.record(data), envelope.finish()); err != nil {
		return "", s.describe("writing", key, err)
	}
	written, err := o.putIf(ctx, key, body.Bytes(), expected)
	return written, s.describe("writing", key, err)
}

func (o *objectStore) putIf(ctx context.Context, key string, body []byte, expected string) (string, error) {
	request := &s3.PutObjectInput{Bucket: &o.name, Key: aws.String(o.prefix + key), Body: bytes.NewReader(body)}
	conditional := expected != unversioned && !o.refusesConditions.Load()
	if conditional && expected == absent {
		request.IfNoneMatch = aws.String("*")
	} else if conditional {
		request.IfMatch = &expected
	}
	answer, err := o.client.PutObject(ctx, request)
	switch status := statusOf(err); {
	case err == nil:
		return cmp.Or(aws.ToString(answer.ETag), unversioned), nil
	case status == http.StatusPreconditionFailed, status == http.StatusConflict, o.missing(err):
		return "", errConflict
	case status == http.StatusNotImplemented && conditional:
		o.refusesConditions.Store(true)
		return o.putIf(ctx, key, body, expected)
	}
	return "", err
}
