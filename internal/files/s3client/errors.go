package s3client

import (
	"errors"
	"net"
	"net/url"

	"github.com/aws/smithy-go"
	smithyhttp "github.com/aws/smithy-go/transport/http"
)

// IsMissing reports whether an error says that a key has no object. It is stricter than the blob driver, for which
// a lost bucket or a redirect is "not found" too.
func IsMissing(err error) bool {
	refusal, ok := errors.AsType[smithy.APIError](err)
	return ok && (refusal.ErrorCode() == "NoSuchKey" || refusal.ErrorCode() == "NotFound")
}

// isAboutCredentials reports whether the call that failed is one that the SDK made to fetch credentials.
func isAboutCredentials(err error) bool {
	failed, ok := errors.AsType[*smithy.OperationError](err)
	return ok && errors.As(failed.Err, new(*smithy.OperationError))
}

// Cause digs the store's answer, or the network's, out of the SDK's layers.
func Cause(err error) error {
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

// statusOf returns 0 unless the store itself has answered, as opposed to a source of credentials.
func statusOf(err error) int {
	if answer, ok := errors.AsType[*smithyhttp.ResponseError](err); ok && !isAboutCredentials(err) {
		return answer.HTTPStatusCode()
	}
	return 0
}

// causeAsText keeps only the text of a cause. Otherwise a connection's EOF could pass for the end of the
// input, and its EPIPE for a reader of the output who has seen enough.
func causeAsText(err error) error { return errors.New(Cause(err).Error()) }
