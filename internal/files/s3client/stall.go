package s3client

import (
	"context"
	"net"
	"net/http"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
)

// StallTimeout is how long an object store may stay silent. It limits no transfer that is moving.
// Tests shorten it.
var StallTimeout = 20 * time.Second

// newHTTPClient keeps the configured proxy and authorities, and gives up on silent connections.
func newHTTPClient(configured aws.HTTPClient) *http.Client {
	base, ok := configured.(*awshttp.BuildableClient)
	if !ok {
		base = awshttp.NewBuildableClient()
	}
	limit := StallTimeout
	transport := base.GetTransport()
	// An idle connection is silent too, and should be retired before it looks stalled.
	transport.IdleConnTimeout = limit / 2
	transport.DialContext = func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := (&net.Dialer{Timeout: limit}).DialContext(ctx, network, address)
		if err != nil {
			return nil, err
		}
		return watchedConn{conn, limit}, nil
	}
	return &http.Client{
		Transport: transport,
		// A signature holds for one address only.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// watchedConn moves both deadlines at each call, because the read that awaits an answer is
// already pending while a long upload is written.
type watchedConn struct {
	net.Conn
	limit time.Duration
}

func (c watchedConn) Read(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(c.limit))
	return c.Conn.Read(p)
}

func (c watchedConn) Write(p []byte) (int, error) {
	_ = c.SetDeadline(time.Now().Add(c.limit))
	return c.Conn.Write(p)
}
