package s3client

import (
	"context"
	"errors"
	"net/http"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/credentials/ec2rolecreds"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/smithy-go"
	"github.com/aws/smithy-go/auth"
	"github.com/aws/smithy-go/middleware"
	smithyhttp "github.com/aws/smithy-go/transport/http"
)

// roleInterval is the time after which a machine that had no role is asked again. Asking can take seconds.
const roleInterval = time.Minute

// optionalSigning leaves requests unsigned, which a public bucket allows, while there are no credentials at all.
// Credentials that are configured and fail, or that have worked before, are an error.
type optionalSigning struct {
	s3.AuthSchemeResolver
	credentials aws.CredentialsProvider

	mutex   sync.Mutex
	hasRole bool
	asked   time.Time
}

// signOnlyWithCredentials is an option for a client whose resolver the SDK has already set.
func signOnlyWithCredentials(options *s3.Options) {
	// The role of the machine is what the SDK tries when nothing is configured.
	if aws.IsCredentialsProvider(options.Credentials, (*ec2rolecreds.Provider)(nil)) {
		options.AuthSchemeResolver = &optionalSigning{
			AuthSchemeResolver: options.AuthSchemeResolver, credentials: options.Credentials,
		}
	}
}

// ResolveAuthSchemes implements s3.AuthSchemeResolver.
func (o *optionalSigning) ResolveAuthSchemes(
	ctx context.Context, p *s3.AuthResolverParameters,
) ([]*auth.Option, error) {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if !o.hasRole && time.Since(o.asked) >= roleInterval {
		_, err := o.credentials.Retrieve(ctx)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		o.hasRole = err == nil
		o.asked = time.Now()
	}
	if !o.hasRole {
		return []*auth.Option{{SchemeID: auth.SchemeIDAnonymous}}, nil
	}
	return o.AuthSchemeResolver.ResolveAuthSchemes(ctx, p)
}

// explainUnsigned is middleware that says so when a request that was denied had no credentials.
func explainUnsigned(ctx context.Context, in middleware.FinalizeInput, next middleware.FinalizeHandler) (
	middleware.FinalizeOutput, middleware.Metadata, error,
) {
	out, metadata, err := next.HandleFinalize(ctx, in)
	refusal, answered := errors.AsType[*smithyhttp.ResponseError](err)
	if answered && statusOf(err) == http.StatusForbidden && refusal.Response.Request.Header.Get("Authorization") == "" {
		refusal.Err = &smithy.GenericAPIError{
			Code: "AccessDenied",
			Message: "this needs credentials, and none were sent; set AWS_PROFILE, " +
				"or AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY",
		}
	}
	return out, metadata, err
}
