package s3client

import (
	"context"

	"github.com/aws/aws-sdk-go-v2/service/s3"

	"github.com/superstep-graph/superstep/internal/files/objectstore"
)

// Some tests go through the state store, which imports this package, so they are in a package of their own.

const RegionHeader = regionHeader

var RegionOfZone = regionOfZone

func (o *Objects) Client(ctx context.Context, u objectstore.URL) (*s3.Client, error) {
	return o.client(ctx, u)
}

// HostInRegion returns where the requests for a bucket go once its region has been found. It sends nothing.
func HostInRegion(ctx context.Context, bucket, region string) (string, error) {
	finder := &regionFinder{EndpointResolverV2: s3.NewDefaultEndpointResolverV2(), found: region}
	endpoint, err := finder.ResolveEndpoint(ctx, s3.EndpointParameters{Bucket: &bucket, Region: new(defaultRegion)})
	return endpoint.URI.Host, err
}
