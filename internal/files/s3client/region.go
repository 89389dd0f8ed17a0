package s3client

import (
	"context"
	"errors"
	"net/http"
	"regexp"
	"strings"
	"sync"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	endpoints "github.com/aws/smithy-go/endpoints"
	"github.com/aws/smithy-go/middleware"
	smithyhttp "github.com/aws/smithy-go/transport/http"
)

const regionHeader = "X-Amz-Bucket-Region"

var (
	// A region becomes part of a host name, so a store's word for it is not taken unchecked.
	validRegion = regexp.MustCompile(`^[a-zA-Z0-9][a-zA-Z0-9-]{0,62}$`)
	// This is in the message of AuthorizationHeaderMalformed.
	expectedRegion = regexp.MustCompile(`expecting '([^']+)'`)
	// The name of a directory bucket ends with the id of its zone, as in graphs--usw2-az1--x-s3.
	zoneSuffix = regexp.MustCompile(`--([a-z]{2})([ns][ew]|[nsewc])([0-9]+)-[a-z0-9-]+--xa?-s3$`)
	directions = strings.NewReplacer("n", "north", "s", "south", "e", "east", "w", "west", "c", "central")
)

// regionFinder sends the requests of one client to the region of their bucket, whichever region is configured.
// It learns that from the first refusal, which the SDK by itself only reports.
type regionFinder struct {
	s3.EndpointResolverV2
	client *s3.Client
	bucket string

	mutex sync.Mutex
	found string
}

// regionOfZone returns the region of a directory bucket, or "". No store could tell it, since the bucket's host
// name exists only in the right region.
func regionOfZone(bucket string) string {
	zone := zoneSuffix.FindStringSubmatch(bucket)
	if zone == nil {
		return ""
	}
	return zone[1] + "-" + directions.Replace(zone[2]) + "-" + zone[3]
}

func (f *regionFinder) region() string {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return f.found
}

// ResolveEndpoint implements s3.EndpointResolverV2. An endpoint also says for which region a request is signed.
func (f *regionFinder) ResolveEndpoint(ctx context.Context, given s3.EndpointParameters) (endpoints.Endpoint, error) {
	if region := f.region(); region != "" {
		given.Region = aws.String(region)
	}
	return f.EndpointResolverV2.ResolveEndpoint(ctx, given)
}

// follow is middleware that sends a request a second time if its bucket is in another region.
func (f *regionFinder) follow(ctx context.Context, in middleware.FinalizeInput, next middleware.FinalizeHandler) (
	middleware.FinalizeOutput, middleware.Metadata, error,
) {
	request, isHTTP := in.Request.(*smithyhttp.Request)
	if !isHTTP || middleware.GetOperationName(ctx) == "HeadBucket" {
		return next.HandleFinalize(ctx, in)
	}
	tried := f.region()
	out, metadata, err := next.HandleFinalize(ctx, middleware.FinalizeInput{Request: request.Clone()})
	region := f.redirection(ctx, err)
	if region == tried || !validRegion.MatchString(region) || request.RewindStream() != nil {
		return out, metadata, err
	}
	f.mutex.Lock()
	f.found = region
	f.mutex.Unlock()
	return next.HandleFinalize(ctx, in)
}

// redirection returns the region to which a refusal points, or "".
func (f *regionFinder) redirection(ctx context.Context, err error) string {
	status := statusOf(err)
	if status != http.StatusMovedPermanently && status != http.StatusTemporaryRedirect &&
		status != http.StatusBadRequest {
		return ""
	}
	if region := regionIn(err); region != "" {
		return region
	}
	// The answer to HeadBucket names the region even if it is a refusal.
	answer, err := f.client.HeadBucket(ctx, &s3.HeadBucketInput{Bucket: &f.bucket})
	if err != nil {
		return regionIn(err)
	}
	return aws.ToString(answer.BucketRegion)
}

func regionIn(err error) string {
	refusal, answered := errors.AsType[*smithyhttp.ResponseError](err)
	if !answered {
		return ""
	}
	if match := expectedRegion.FindStringSubmatch(err.Error()); match != nil {
		return match[1]
	}
	return refusal.Response.Header.Get(regionHeader)
}
