// Package rpc is what the processes of a cluster say to each other: msgpack over gRPC streams.
//
// Each worker holds one [Control] stream to the master, on which it hears of the start and the end of attempts. For
// each attempt it opens a [JobStream], which carries barriers and rows. Partitions send each other their frames on
// [Exchange] streams. Package jobhost runs jobs over the last two.
package rpc

import (
	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/base/account"
	"github.com/superstep-graph/superstep/internal/dist/barrier"
)

// Up is a message from a worker on its Control stream. One of the fields is set.
type Up struct {
	Hello    *Hello
	Draining bool
}

// Attach is the first message on a JobStream, and says whose it is.
type Attach struct {
	Epoch  uint64
	Worker string
}

// Event is a message from a partition to the coordinator of its job. One of the fields after Partition is set.
type Event struct {
	Partition int
	Arrival   *barrier.Arrival
	Rows      *Rows
	Saved     *Saved
	Done      *Done
	Failed    *Failure
	Warning   string
	// Memory is what the job holds on the worker.
	Memory *account.Usage
}

// Hello opens a session.
type Hello struct {
	Worker cluster.Worker
	// Scheme is that of Worker.HTTP.
	Scheme string
}

// Rows is a chunk of the output.
type Rows struct {
	Chunk []byte
	Count int
}

// Saved says that a partition has written its piece of a checkpoint, or why it could not.
type Saved struct {
	Checkpoint string
	Bytes      int64
	Error      string
}

// Done says that a partition has finished.
type Done struct {
	// Reply is the encoded result of work that one worker has done alone.
	Reply []byte
}

// Failure ends an attempt.
type Failure struct {
	Kind           FailureKind
	Message, Stack string
	// Input is the fingerprint of the graph, if the kind is OtherPlan.
	Input string
}

func (f *Failure) Error() string { return f.Message }

// FailureKind says what may help.
type FailureKind uint8

// The kinds of failure.
const (
	// Fatal would happen again.
	Fatal FailureKind = iota
	// Transient is a lost connection.
	Transient
	// BadCheckpoint means that the attempt cannot start where it was told to.
	BadCheckpoint
	// OverBudget may not happen with more workers.
	OverBudget
	// OtherPlan means that the job must start again from its input.
	OtherPlan
)

// Down is a message from the master on a Control stream. One of the pointers, or Dismiss, is set.
type Down struct {
	// Epoch is that of the attempt to start or to stop.
	Epoch   uint64
	Start   *Start
	Stop    *Stop
	Welcome *Welcome
	// Dismiss lets a draining worker go.
	Dismiss bool
}

// Welcome answers Hello.
type Welcome struct {
	DataRoots []string
	// Store is the location of checkpoints, which the master has marked with its ID.
	Store, Master string
}

// Start begins an attempt.
type Start struct {
	Job string
	// Attempt counts the attempts at this job, from 1.
	Attempt int
	Request cluster.Request
	// Placement has the worker of each partition.
	Placement []Peer
	// Resume names the checkpoint to start from, if any.
	Resume string
	// Input, if set, is the fingerprint that the graph must have, since rows from it are stored.
	Input string
}

// Peer is a worker as its peers know it.
type Peer struct{ ID, RPC string }

// Stop ends an attempt, well or not.
type Stop struct {
	// Final is set if the job has ended, so that its unfinished files can go.
	Final bool
}

// Piece is a frame between partitions, or part of one.
type Piece struct {
	// Job is the epoch of an attempt, or the id of a server's operation.
	Job      uint64
	From, To int
	// Step numbers the barrier at which the frame is due.
	Step uint64
	// More is set if the next piece continues this frame.
	More bool
	Data []byte
	// Relay, in place of a frame, wakes the next partition of a relay.
	Relay *barrier.Wake
}
