package rpc

import (
	"context"
	"net"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/keepalive"

	"github.com/superstep-graph/superstep/internal/dist/security"
)

const (
	// window is how much may be on its way on one stream before the sender has to wait. A fixed
	// window also stops gRPC from measuring the link with a ping for every message.
	window     = 1 << 20
	bufferSize = 64 << 10
)

// NewServer returns a server that drops a connection whose other end is silent for about timeout.
func NewServer(keys *security.Keys, timeout time.Duration) *grpc.Server {
	return grpc.NewServer(
		grpc.Creds(keys.ServerCredentials()), grpc.StreamInterceptor(checkPass(keys.Pass())),
		grpc.ForceServerCodecV2(checkedCodec{}), grpc.MaxRecvMsgSize(maxMessage), grpc.MaxSendMsgSize(maxMessage),
		grpc.StaticStreamWindowSize(window), grpc.StaticConnWindowSize(4*window),
		grpc.ReadBufferSize(bufferSize), grpc.WriteBufferSize(bufferSize), grpc.ConnectionTimeout(timeout),
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: max(timeout/2, time.Second), Timeout: timeout}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: time.Second, PermitWithoutStream: true}),
	)
}

// Listener prepares a listener for the server that NewServer returns for timeout. Stopping that
// would otherwise wait, with all its streams open, for each connection that is silent in its handshake.
func Listener(inner net.Listener, timeout time.Duration) net.Listener {
	life, end := context.WithCancel(context.Background())
	return &listener{inner, timeout, life, end}
}

type listener struct {
	net.Listener
	timeout time.Duration
	life    context.Context
	end     context.CancelFunc
}

// Accept leaves the connection unwrapped, since gRPC sets options only on a *net.TCPConn.
func (l *listener) Accept() (net.Conn, error) {
	conn, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	release := context.AfterFunc(l.life, func() { _ = conn.Close() }) // The server may have been first.
	// By then the server has dropped it, or will itself close it.
	time.AfterFunc(l.timeout, func() { release() })
	return conn, nil
}

func (l *listener) Close() error {
	l.end()
	return l.Listener.Close()
}

// Dial returns a connection, which is made when its first stream is opened.
func Dial(address string, keys *security.Keys, timeout time.Duration) (*grpc.ClientConn, error) {
	// gRPC lets a client ping no more often than this.
	const leastPingInterval = 10 * time.Second
	return grpc.NewClient("passthrough:///"+address,
		grpc.WithTransportCredentials(keys.ClientCredentials()), grpc.WithStreamInterceptor(showPass(keys.Pass())),
		grpc.WithNoProxy(), grpc.WithDisableRetry(),
		grpc.WithDefaultCallOptions(grpc.ForceCodecV2(checkedCodec{}), grpc.MaxCallRecvMsgSize(maxMessage),
			grpc.MaxCallSendMsgSize(maxMessage)),
		grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(4*window),
		grpc.WithReadBufferSize(bufferSize), grpc.WithWriteBufferSize(bufferSize),
		grpc.WithConnectParams(grpc.ConnectParams{Backoff: backoff.DefaultConfig, MinConnectTimeout: timeout}),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: max(timeout/2, leastPingInterval), Timeout: timeout}),
	)
}
