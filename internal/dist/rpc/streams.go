package rpc

import (
	"context"
	"errors"
	"io"

	"google.golang.org/grpc"
	"google.golang.org/grpc/status"

	"github.com/superstep-graph/superstep/internal/dist/barrier"
)

// The streams of a cluster. A worker opens all of them.
const (
	Control Method[Up, Down] = "Control"
	// JobStream begins with an Attach.
	JobStream Method[Event, barrier.Wake] = "Job"
	Exchange  Method[Piece, struct{}]     = "Exchange"
)

type (
	// ControlClient is a worker's end of its stream to the master.
	ControlClient = grpc.GenericClientStream[Up, Down]
	// ControlServer is the master's end.
	ControlServer = grpc.GenericServerStream[Up, Down]
	// JobServer is the master's end of a JobStream.
	JobServer = grpc.GenericServerStream[Event, barrier.Wake]
	// ExchangeClient sends the frames of one partition to one worker.
	ExchangeClient = grpc.GenericClientStream[Piece, struct{}]
	// ExchangeServer receives them.
	ExchangeServer = grpc.GenericServerStream[Piece, struct{}]
)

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

// Broken explains the failure of a stream.
func Broken(what string, err error) *Failure {
	if errors.Is(err, io.EOF) {
		return &Failure{Kind: Transient, Message: what}
	}
	return &Failure{Kind: Transient, Message: what + ": " + status.Convert(err).Message()}
}
