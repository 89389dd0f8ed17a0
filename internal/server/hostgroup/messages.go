package hostgroup

import (
	"github.com/superstep-graph/superstep/internal/dist/barrier"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/server/host"
)

const (
	// A worker keeps a host for as long as its hold stream lasts.
	holdMethod rpc.Method[tenancy, struct{}] = "Hold"
	// callMethod has a stream for each operation and host. The server ends it, once all hosts are done.
	callMethod rpc.Method[down, up] = "Call"
	// framesMethod leads from one host to another. The epoch of a piece is its job.
	framesMethod rpc.Method[rpc.Piece, struct{}] = "Frames"
)

// tenancy asks a worker to be a host.
type tenancy struct {
	ID    uint64
	Index int
	// Peers has the addresses of all hosts.
	Peers   []string
	Threads int
}

// down is first an operation, and then only wakes.
type down struct {
	// Job is 0 if the host works alone.
	Tenancy, Job uint64
	Operation    *host.Operation
	Wake         *barrier.Wake
}

// up has one of its fields set.
type up struct {
	Report *barrier.Arrival
	Rows   *rpc.Rows
	Done   *host.Reply
	Failed *rpc.Failure
}
