package hostgroup

import (
	"github.com/superstep-graph/superstep/internal/dist/barrier"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/server/host"
)

// The streams that a server opens to a worker.
const (
	// A worker keeps a host for as long as its hostStream lasts, and sends heartbeats on it.
	hostStream rpc.Method[assignment, heartbeat] = "Host"
	// operationStream is a job stream of package jobhost. It begins with an operationStart.
	operationStream rpc.Method[barrier.Wake, rpc.Event] = "Operation"
)

// assignment asks a worker to be a host of a group.
type assignment struct {
	Group uint64
	// Placement has the worker of each host.
	Placement []rpc.Peer
	Threads   int
}

type heartbeat struct{}

// operationStart asks the host of a group to run an operation.
type operationStart struct {
	// Job is 0 if the host works alone.
	Group, Job uint64
	Operation  *host.Operation
	// ReportsMemory asks for an event after each measurement of the operation's memory.
	ReportsMemory bool
}
