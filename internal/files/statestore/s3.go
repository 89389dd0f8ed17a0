package statestore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/feature/s3/transfermanager"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/smithy-go"
	"github.com/aws/smithy-go/logging"
	"github.com/aws/smithy-go/middleware"
	"gocloud.dev/blob"
	"gocloud.dev/blob/s3blob"

	"github.com/superstep-graph/superstep/internal/files/objectstore"
)

const (
	// Stores other than Amazon's mostly ignore the region, but a request cannot be signed without one.
	defaultRegion = "us-east-1"
	// An upload holds a few parts in memory, and may have 10,000 in all.
	partSize    = 8 << 20
	partsAtOnce = 3
)

// objectStore is the medium of an s3:// URL.
type objectStore struct {
	bucket *blob.Bucket
	client *s3.Client
	http   *http.Client
	// name is that of the bucket. The client knows nothing of the prefix.
	name, prefix string
	// refusesConditions is set once the store has said that it has no conditional writes.
	refusesConditions atomic.Bool
}

func openS3(ctx context.Context, p place) (*Store, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	o := &objectStore{name: p.bucket, prefix: p.prefix}
	if err := o.connect(ctx, p); err != nil {
		return nil, fmt.Errorf("opening %s: %w", p.url, err)
	}
	s := &Store{location: p.url, bucket: o.bucket, medium: o}
	// A wrong address or key should show now, and not at the first checkpoint.
	if _, _, err := o.bucket.ListPage(ctx, blob.FirstPageToken, 1, nil); err != nil {
		_ = s.Close()
		return nil, fmt.Errorf("opening %s: %w", p.url, s3Cause(err))
	}
	return s, nil
}

// newS3Client returns a client for one bucket.
func newS3Client(ctx context.Context, bucket string, given objectstore.Options) (*s3.Client, *http.Client, error) {
	settings, err := config.LoadDefaultConfig(ctx, config.WithRegion(given.Region), config.WithLogger(logging.Nop{}))
	if err != nil {
		return nil, nil, err
	}
	connections := newHTTPClient(settings.HTTPClient)
	regions := &regionFinder{EndpointResolverV2: s3.NewDefaultEndpointResolverV2(), bucket: bucket}
	plain := s3.NewFromConfig(settings, func(options *s3.Options) {
		options.HTTPClient = connections
		options.Region = cmp.Or(given.Region, regionOfZone(bucket), options.Region, defaultRegion)
		options.EndpointResolverV2 = regions
		options.APIOptions = append(options.APIOptions, func(stack *middleware.Stack) error {
			return errors.Join(
				stack.Finalize.Add(middleware.FinalizeMiddlewareFunc("FollowRegion", regions.follow), middleware.Before),
				stack.Finalize.Add(middleware.FinalizeMiddlewareFunc("ExplainUnsigned", explainUnsigned), middleware.Before),
			)
		})
		options.UsePathStyle = given.PathStyle
		if given.Anonymous {
			options.Credentials = aws.AnonymousCredentials{}
			// The SDK would panic as it tried to open a session on a directory bucket without credentials.
			options.DisableS3ExpressSessionAuth = aws.Bool(true)
		}
		if given.Endpoint != "" {
			options.BaseEndpoint = &given.Endpoint
		}
		if options.BaseEndpoint != nil {
			// Many other stores refuse Amazon's newer checksums. A blob has its own.
			options.RequestChecksumCalculation = aws.RequestChecksumCalculationWhenRequired
			options.ResponseChecksumValidation = aws.ResponseChecksumValidationWhenRequired
		}
	})
	regions.client = s3.New(plain.Options(), signOnlyWithCredentials)
	return regions.client, connections, nil
}

// listablePrefix returns a prefix that the bucket can list, which may cover more keys than the given one.
// A directory bucket lists only whole folders, and in no order.
func listablePrefix(bucket, prefix string) string {
	if strings.HasSuffix(bucket, "--x-s3") || strings.HasSuffix(bucket, "--xa-s3") {
		return prefix[:strings.LastIndex(prefix, "/")+1]
	}
	return prefix
}

// newUploader returns one that withdraws a failed upload, and takes up to withdrawal for that.
func newUploader(client *s3.Client, withdrawal time.Duration) *transfermanager.Client {
	return transfermanager.New(client, func(options *transfermanager.Options) {
		options.FailTimeout = withdrawal
		options.PartSizeBytes, options.MultipartUploadThreshold = partSize, partSize
		options.Concurrency = partsAtOnce
		options.RequestChecksumCalculation = client.Options().RequestChecksumCalculation
	})
}

func (o *objectStore) connect(ctx context.Context, p place) (err error) {
	if o.client, o.http, err = newS3Client(ctx, p.bucket, p.options); err != nil {
		return err
	}
	bucket, err := s3blob.OpenBucket(ctx, o.client, p.bucket, nil)
	if err != nil {
		return err
	}
	o.bucket = blob.PrefixedBucket(bucket, p.prefix)
	return nil
}

func (o *objectStore) create(ctx context.Context, key string) (*blob.Writer, func() error, error) {
	out, err := o.bucket.NewWriter(ctx, key, writerOptions(func(as func(any) bool) error {
		var uploader *transfermanager.Client
		if !as(&uploader) {
			return errors.New("the storage driver hides its uploader")
		}
		// The driver's own would withdraw a cancelled upload under the cancelled context, which
		// fails and leaves the parts in the bucket, unlisted but billed.
		*uploader = *newUploader(o.client, patience)
		return nil
	}))
	return out, out.Close, err
}

func (o *objectStore) list(ctx context.Context, prefix string) ([]string, error) {
	var keys []string
	objects := o.bucket.List(&blob.ListOptions{Prefix: listablePrefix(o.name, prefix)})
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

func (o *objectStore) deleteAll(ctx context.Context, prefix string) error {
	keys, err := o.list(ctx, prefix)
	if err != nil {
		return err
	}
	return deleteEach(keys, func(key string) error {
		if err := o.bucket.Delete(ctx, key); !o.missing(err) {
			return err
		}
		return nil
	})
}

// missing is stricter than the driver, for which a lost bucket or a redirect is "not found" too.
func (*objectStore) missing(err error) bool {
	refusal, ok := errors.AsType[smithy.APIError](err)
	return ok && (refusal.ErrorCode() == "NoSuchKey" || refusal.ErrorCode() == "NotFound")
}

func (o *objectStore) close() { o.http.CloseIdleConnections() }

// isAboutCredentials looks for a call within the call.
func isAboutCredentials(err error) bool {
	failed, ok := errors.AsType[*smithy.OperationError](err)
	return ok && errors.As(failed.Err, new(*smithy.OperationError))
}

// s3Cause digs the store's answer, or the network's, out of the SDK's layers.
func s3Cause(err error) error {
	credentials := isAboutCredentials(err)
	if failed, ok := errors.AsType[*smithy.OperationError](err); ok {
		err = failed.Err
	}
	// Only the outer words make that clear.
	if credentials {
		return err
	}
	if refusal, ok := errors.AsType[smithy.APIError](err); ok {
		return refusal
	}
	if failed, ok := errors.AsType[*net.OpError](err); ok {
		return failed
	}
	if failed, ok := errors.AsType[*url.Error](err); ok {
		return failed
	}
	if ended, ok := errors.AsType[*smithy.CanceledError](err); ok {
		return ended.Err
	}
	return err
}
