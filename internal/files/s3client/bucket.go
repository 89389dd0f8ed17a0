package s3client

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"net/http"
	"strings"
	"sync/atomic"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/feature/s3/transfermanager"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"gocloud.dev/blob"
	"gocloud.dev/blob/s3blob"

	"github.com/superstep-graph/superstep/internal/files/objectstore"
)

// The version of an object is its ETag, or one of these.
const (
	// Absent is the version of an object that is not there.
	Absent = ""
	// Unversioned is the version of an object in a store that tells none. PutIf then writes in any case.
	Unversioned = "unversioned"
)

// ErrConflict means that an object does not have the version that PutIf has expected.
var ErrConflict = errors.New("another process has written it meanwhile")

// Bucket is the keys of a bucket that begin with a prefix, which its methods leave out. The state store keeps its
// blobs in one. It is safe for concurrent use.
type Bucket struct {
	// Blobs reads and deletes objects. Its user must close it.
	Blobs  *blob.Bucket
	client *s3.Client
	http   *http.Client
	// name is that of the bucket. The client knows nothing of the prefix.
	name, prefix string
	// refusesConditions is set once the store has said that it has no conditional writes.
	refusesConditions atomic.Bool
}

// OpenBucket connects to a bucket, and checks that it can be listed.
func OpenBucket(ctx context.Context, name, prefix string, options objectstore.Options) (*Bucket, error) {
	ctx, cancel := context.WithTimeout(ctx, StallTimeout)
	defer cancel()
	client, connections, err := newClient(ctx, name, options)
	if err != nil {
		return nil, err
	}
	whole, err := s3blob.OpenBucket(ctx, client, name, nil)
	if err != nil {
		return nil, err
	}
	b := &Bucket{
		Blobs: blob.PrefixedBucket(whole, prefix), client: client, http: connections, name: name, prefix: prefix,
	}
	// A wrong address or key should show at once, and not at the first checkpoint.
	if _, _, err := b.Blobs.ListPage(ctx, blob.FirstPageToken, 1, nil); err != nil {
		b.CloseIdleConnections()
		_ = b.Blobs.Close()
		return nil, Cause(err)
	}
	return b, nil
}

// CloseIdleConnections ends the connections that are kept for further requests.
func (b *Bucket) CloseIdleConnections() { b.http.CloseIdleConnections() }

// BeforeWrite is for the field of that name in blob.WriterOptions. It replaces the driver's uploader, which would
// abort a cancelled upload under the cancelled context. That fails, and leaves the parts in the bucket, unlisted
// but billed.
func (b *Bucket) BeforeWrite(as func(any) bool) error {
	var uploader *transfermanager.Client
	if !as(&uploader) {
		return errors.New("the storage driver hides its uploader")
	}
	*uploader = *newUploader(b.client, StallTimeout)
	return nil
}

// List returns the keys that begin with prefix, in no order.
func (b *Bucket) List(ctx context.Context, prefix string) ([]string, error) {
	var keys []string
	objects := b.Blobs.List(&blob.ListOptions{Prefix: listablePrefix(b.name, prefix)})
	for {
		object, err := objects.Next(ctx)
		if err == io.EOF { //nolint:errorlint // A wrapped EOF is a broken connection, not the end of the list.
			return keys, nil
		} else if err != nil {
			return nil, err
		}
		if strings.HasPrefix(object.Key, prefix) {
			keys = append(keys, object.Key)
		}
	}
}

// Version returns what PutIf must be given to replace the object that is there.
func (b *Bucket) Version(ctx context.Context, key string) (string, error) {
	head, err := b.client.HeadObject(ctx, &s3.HeadObjectInput{Bucket: &b.name, Key: aws.String(b.prefix + key)})
	if IsMissing(err) {
		return Absent, nil
	} else if err != nil {
		return "", err
	}
	return cmp.Or(aws.ToString(head.ETag), Unversioned), nil
}

// PutIf is a compare-and-swap: it stores an object and returns its new version, or ErrConflict if the expected version
// is not there. A store that has no conditional writes is written to in any case.
func (b *Bucket) PutIf(ctx context.Context, key string, body []byte, expected string) (string, error) {
	request := &s3.PutObjectInput{Bucket: &b.name, Key: aws.String(b.prefix + key), Body: bytes.NewReader(body)}
	conditional := expected != Unversioned && !b.refusesConditions.Load()
	if conditional && expected == Absent {
		request.IfNoneMatch = aws.String("*")
	} else if conditional {
		request.IfMatch = &expected
	}
	answer, err := b.client.PutObject(ctx, request)
	switch status := statusOf(err); {
	case err == nil:
		return cmp.Or(aws.ToString(answer.ETag), Unversioned), nil
	case status == http.StatusPreconditionFailed, status == http.StatusConflict, IsMissing(err):
		return "", ErrConflict
	case status == http.StatusNotImplemented && conditional:
		b.refusesConditions.Store(true)
		return b.PutIf(ctx, key, body, expected)
	}
	return "", err
}
