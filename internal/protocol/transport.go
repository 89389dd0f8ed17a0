package protocol

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/mem"
	"google.golang.org/grpc/status"

	"github.com/superstep-graph/superstep/internal/security"
	"github.com/superstep-graph/superstep/internal/wire"
)

const (
	// maxPayload bounds what cannot be cut into pieces: aggregators, broadcasts and single rows.
	maxPayload = 64 << 20
	// maxMessage leaves room for the envelope, and for the verdicts that a sleeper has missed.
	maxMessage = maxPayload + 4<<20
	// envelope is more than a message adds to its bulk.
	envelope = 64
	// MaxPiece is where frames are cut.
	MaxPiece = 1<<20 - envelope
	// window is how much may be on its way on one stream before the sender has to wait. A fixed
	// window also stops gRPC from measuring the link with a ping for every message.
	window     = 1 << 20
	bufferSize = 64 << 10
)

const (
	control  Method[Up, Down]        = "Control"
	exchange Method[Piece, struct{}] = "Exchange"
)

type (
	// ControlClient is a worker's end of its stream to the master.
	ControlClient = grpc.GenericClientStream[Up, Down]
	// ControlServer is the master's end.
	ControlServer = grpc.GenericServerStream[Up, Down]
	// ExchangeClient sends the frames of one partition to one worker.
	ExchangeClient = grpc.GenericClientStream[Piece, struct{}]
	// ExchangeServer receives them.
	ExchangeServer = grpc.GenericServerStream[Piece, struct{}]
)

// CheckSize refuses a payload that no message could carry.
func CheckSize(what string, size int) error {
	if size > maxPayload {
		return fmt.Errorf("%s take %d MiB, beyond the limit of %d MiB on a cluster", what, size>>20, maxPayload>>20)
	}
	return nil
}

// Broken explains the failure of a stream.
func Broken(what string, err error) *Failure {
	if errors.Is(err, io.EOF) {
		return &Failure{Kind: Transient, Message: what}
	}
	return &Failure{Kind: Transient, Message: what + ": " + status.Convert(err).Message()}
}

// codec checks lengths and depth before it decodes.
type codec struct{}

func (codec) Name() string { return "msgpack" }

func (codec) Marshal(message any) (mem.BufferSlice, error) {
	var bulk int
	switch m := message.(type) {
	case *Piece:
		bulk = len(m.Data)
	case *Up:
		if m.Rows != nil {
			bulk = len(m.Rows.Chunk)
		}
	}
	if mem.IsBelowBufferPoolingThreshold(bulk) {
		data, err := wire.Append(make([]byte, 0, bulk+envelope), message)
		return mem.BufferSlice{mem.SliceBuffer(data)}, err
	}
	// Fresh memory costs more than all the copying.
	room := Buffers.Get(bulk + envelope)
	data, err := wire.Append((*room)[:0], message)
	*room = data
	return mem.BufferSlice{mem.NewBuffer(room, Buffers)}, err
}

func (codec) Unmarshal(data mem.BufferSlice, message any) error {
	buffer := data.MaterializeToBuffer(Buffers)
	defer buffer.Free()
	if piece, ok := message.(*Piece); ok && !mem.IsBelowBufferPoolingThreshold(buffer.Len()) {
		piece.Data = (*Buffers.Get(buffer.Len()))[:0]
	}
	return wire.Decode(buffer.ReadOnlyData(), message)
}

// NewServer returns a server that drops a connection whose other end is silent for about timeout.
func NewServer(keys *security.Keys, timeout time.Duration) *grpc.Server {
	return grpc.NewServer(
		grpc.Creds(keys.ServerCredentials()), grpc.StreamInterceptor(checkPass(keys.Pass())),
		grpc.ForceServerCodecV2(codec{}), grpc.MaxRecvMsgSize(maxMessage), grpc.MaxSendMsgSize(maxMessage),
		grpc.StaticStreamWindowSize(window), grpc.StaticConnWindowSize(4*window),
		grpc.ReadBufferSize(bufferSize), grpc.WriteBufferSize(bufferSize), grpc.ConnectionTimeout(timeout),
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: max(timeout/2, time.Second), Timeout: timeout}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: time.Second, PermitWithoutStream: true}),
	)
}

// Dial returns a connection, which is made when its first stream is opened.
func Dial(address string, keys *security.Keys, timeout time.Duration) (*grpc.ClientConn, error) {
	// gRPC lets a client ping no more often than this.
	const leastPingInterval = 10 * time.Second
	return grpc.NewClient("passthrough:///"+address,
		grpc.WithTransportCredentials(keys.ClientCredentials()), grpc.WithStreamInterceptor(showPass(keys.Pass())),
		grpc.WithNoProxy(), grpc.WithDisableRetry(),
		grpc.WithDefaultCallOptions(grpc.ForceCodecV2(codec{}), grpc.MaxCallRecvMsgSize(maxMessage), grpc.MaxCallSendMsgSize(maxMessage)),
		grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(4*window),
		grpc.WithReadBufferSize(bufferSize), grpc.WithWriteBufferSize(bufferSize),
		grpc.WithConnectParams(grpc.ConnectParams{Backoff: backoff.DefaultConfig, MinConnectTimeout: timeout}),
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: max(timeout/2, leastPingInterval), Timeout: timeout}),
	)
}

// Method names a kind of stream, on which the client sends In and the server Out.
type Method[In, Out any] string

func (m Method[In, Out]) service() string { return "superstep." + string(m) }

func (m Method[In, Out]) stream() grpc.StreamDesc {
	return grpc.StreamDesc{StreamName: "Open", ClientStreams: true, ServerStreams: true}
}

// Serve has a server handle such streams.
func (m Method[In, Out]) Serve(server *grpc.Server, handle func(*grpc.GenericServerStream[In, Out]) error) {
	stream := m.stream()
	stream.Handler = func(_ any, s grpc.ServerStream) error {
		return handle(&grpc.GenericServerStream[In, Out]{ServerStream: s})
	}
	server.RegisterService(&grpc.ServiceDesc{ServiceName: m.service(), Streams: []grpc.StreamDesc{stream}}, nil)
}

// Open opens a stream, which lasts until ctx ends.
func (m Method[In, Out]) Open(ctx context.Context, conn *grpc.ClientConn) (*grpc.GenericClientStream[In, Out], error) {
	desc := m.stream()
	stream, err := conn.NewStream(ctx, &desc, "/"+m.service()+"/"+desc.StreamName)
	return &grpc.GenericClientStream[In, Out]{ClientStream: stream}, err
}

// ServeControl makes a server the master's.
func ServeControl(server *grpc.Server, handle func(*ControlServer) error) {
	control.Serve(server, handle)
}

// ServeExchange makes a server a worker's.
func ServeExchange(server *grpc.Server, handle func(*ExchangeServer) error) {
	exchange.Serve(server, handle)
}

// OpenControl opens a worker's stream to the master.
func OpenControl(ctx context.Context, conn *grpc.ClientConn, build Build) (*ControlClient, error) {
	return control.Open(build.Announce(ctx), conn)
}

// OpenExchange opens a stream to a peer.
func OpenExchange(ctx context.Context, conn *grpc.ClientConn) (*ExchangeClient, error) {
	return exchange.Open(ctx, conn)
}
