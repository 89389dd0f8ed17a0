package rpc

import (
	"context"
	"crypto/subtle"
	"strings"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
)

const passHeader = "superstep-pass"

func header(stream context.Context, name string) string {
	return strings.Join(metadata.ValueFromIncomingContext(stream, name), " ")
}

func showPass(pass string) grpc.StreamClientInterceptor {
	return func(ctx context.Context, desc *grpc.StreamDesc, conn *grpc.ClientConn, method string, open grpc.Streamer,
		options ...grpc.CallOption) (grpc.ClientStream, error) {
		return open(metadata.AppendToOutgoingContext(ctx, passHeader, pass), desc, conn, method, options...)
	}
}

func checkPass(pass string) grpc.StreamServerInterceptor {
	return func(service any, stream grpc.ServerStream, _ *grpc.StreamServerInfo, handle grpc.StreamHandler) error {
		if subtle.ConstantTimeCompare([]byte(header(stream.Context(), passHeader)), []byte(pass)) != 1 {
			return status.Error(codes.Unauthenticated, "the cluster has another secret")
		}
		return handle(service, stream)
	}
}
