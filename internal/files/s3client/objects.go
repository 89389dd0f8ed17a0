package s3client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"

	"github.com/superstep-graph/superstep/internal/files/objectstore"
)

// Objects is the objectstore.Store of S3. Its objects are plain files.
type Objects struct {
	mutex   sync.Mutex
	clients map[objectstore.URL]*s3.Client
}

// client is kept for each bucket, and with it the connections, the credentials and the region.
func (o *Objects) client(ctx context.Context, u objectstore.URL) (*s3.Client, error) {
	bucket := u.At("")
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if client, ok := o.clients[bucket]; ok {
		return client, nil
	}
	client, _, err := newClient(ctx, u.Bucket, u.Options)
	if err != nil {
		return nil, err
	}
	if o.clients == nil {
		o.clients = map[objectstore.URL]*s3.Client{}
	}
	o.clients[bucket] = client
	return client, nil
}

// Stat implements objectstore.Store.
func (o *Objects) Stat(ctx context.Context, u objectstore.URL) (objectstore.Object, error) {
	client, err := o.client(ctx, u)
	if err != nil {
		return objectstore.Object{}, err
	}
	head, err := client.HeadObject(ctx, &s3.HeadObjectInput{Bucket: &u.Bucket, Key: &u.Key})
	switch status := statusOf(err); {
	case err == nil && head.ContentLength == nil:
		return objectstore.Object{}, errors.New("the store does not tell the size of the object")
	case err == nil:
		return objectstore.Object{
			URL: u, Size: *head.ContentLength, Version: versionOf(head.ETag, head.LastModified),
		}, nil
	case status == http.StatusNotFound:
		return objectstore.Object{}, fs.ErrNotExist
	case status >= http.StatusMultipleChoices && status < http.StatusInternalServerError:
		return objectstore.Object{}, fmt.Errorf("%w: %w", fs.ErrPermission, causeAsText(err))
	}
	return objectstore.Object{}, causeAsText(err)
}

// List implements objectstore.Store.
func (o *Objects) List(ctx context.Context, u objectstore.URL) ([]objectstore.Object, error) {
	client, err := o.client(ctx, u)
	if err != nil {
		return nil, err
	}
	var found []objectstore.Object
	prefix := listablePrefix(u.Bucket, u.Key)
	request := &s3.ListObjectsV2Input{Bucket: &u.Bucket, Prefix: &prefix, Delimiter: aws.String("/")}
	for {
		page, err := client.ListObjectsV2(ctx, request)
		if err != nil {
			return nil, causeAsText(err)
		}
		for _, entry := range page.Contents {
			found = append(found, objectstore.Object{URL: u.At(aws.ToString(entry.Key)), Size: aws.ToInt64(entry.Size),
				Version: versionOf(entry.ETag, entry.LastModified)})
		}
		for _, folder := range page.CommonPrefixes {
			found = append(found, objectstore.Object{URL: u.At(aws.ToString(folder.Prefix))})
		}
		if !aws.ToBool(page.IsTruncated) {
			return slices.DeleteFunc(found, func(o objectstore.Object) bool {
				return !strings.HasPrefix(o.Key, u.Key)
			}), nil
		}
		// The SDK's paginator would take this for the end, and parts would be left out.
		next := aws.ToString(page.NextContinuationToken)
		if next == "" || next == aws.ToString(request.ContinuationToken) {
			return nil, errors.New("the store has broken off its listing")
		}
		request.ContinuationToken = page.NextContinuationToken
	}
}

// Read implements objectstore.Store. It checks the version in the answer, as not all stores would heed If-Match.
func (o *Objects) Read(ctx context.Context, object objectstore.Object, offset, length int64) (io.ReadCloser, error) {
	client, err := o.client(ctx, object.URL)
	if err != nil {
		return nil, err
	}
	span := fmt.Sprintf("%d-%d", offset, offset+length-1)
	answer, err := client.GetObject(ctx,
		&s3.GetObjectInput{Bucket: &object.Bucket, Key: &object.Key, Range: aws.String("bytes=" + span)})
	if status := statusOf(err); status == http.StatusNotFound || status == http.StatusRequestedRangeNotSatisfiable {
		return nil, objectstore.ErrChanged
	} else if err != nil {
		return nil, causeAsText(err)
	}
	whole := answer.ContentRange == nil && length == object.Size && aws.ToInt64(answer.ContentLength) == length
	switch {
	case versionOf(answer.ETag, answer.LastModified) != object.Version:
		err = objectstore.ErrChanged
	case !whole && aws.ToString(answer.ContentRange) != fmt.Sprintf("bytes %s/%d", span, object.Size):
		err = fmt.Errorf("the store has sent the range %q, not the bytes %s of %d",
			aws.ToString(answer.ContentRange), span, object.Size)
	default:
		return answer.Body, nil
	}
	_ = answer.Body.Close()
	return nil, err
}

// versionOf leaves out what differs between a listing and a header: quotes, and fractions of a second.
func versionOf(etag *string, modified *time.Time) string {
	if tag := strings.Trim(aws.ToString(etag), `"`); tag != "" {
		return tag
	}
	return strconv.FormatInt(aws.ToTime(modified).Unix(), 10)
}
