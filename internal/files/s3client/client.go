// Package s3client speaks to S3 and to the stores that copy its protocol. It is the one package that imports the AWS
// SDK, and adds what that leaves out: it finds a bucket's region, reads public buckets without credentials, gives up
// on a silent connection, and leaves no parts of a failed upload behind.
//
// [Objects] serves the graphs and results that a user names by an s3:// URL. [Bucket] serves the state store.
package s3client

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"strings"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/feature/s3/transfermanager"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/smithy-go/logging"
	"github.com/aws/smithy-go/middleware"

	"github.com/superstep-graph/superstep/internal/files/objectstore"
)

const (
	// Stores other than Amazon's mostly ignore the region, but a request cannot be signed without one.
	defaultRegion = "us-east-1"
	// PartSize is that of the parts of a multipart upload. It holds a few in memory, and may have 10,000 in all.
	PartSize    = 8 << 20
	partsAtOnce = 3
)

// newClient returns a client for one bucket.
func newClient(ctx context.Context, bucket string, given objectstore.Options) (*s3.Client, *http.Client, error) {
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
				stack.Finalize.Add(middleware.FinalizeMiddlewareFunc("FollowRegion", regions.follow),
					middleware.Before),
				stack.Finalize.Add(middleware.FinalizeMiddlewareFunc("ExplainUnsigned", explainUnsigned),
					middleware.Before),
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

// newUploader returns one that aborts a failed upload, and takes up to abortWithin for that.
func newUploader(client *s3.Client, abortWithin time.Duration) *transfermanager.Client {
	return transfermanager.New(client, func(options *transfermanager.Options) {
		options.FailTimeout = abortWithin
		options.PartSizeBytes = PartSize
		options.MultipartUploadThreshold = PartSize
		options.Concurrency = partsAtOnce
		options.RequestChecksumCalculation = client.Options().RequestChecksumCalculation
	})
}
