// Package bsp is the interface between the engine and whatever carries its bytes. It follows the bulk-synchronous
// parallel model (Valiant, 1990).
//
// A job is a function that runs once for each partition and once for the master, and every copy
// takes the same steps. A step ends at a barrier: each partition sends frames to its peers and a
// report to the master, and goes on when it has the master's verdict and its peers' frames.
// An embedded job is one copy that plays both roles and needs no link.
//
//	partition 0            master                 partition 1
//	Send(1, frame) ------------------------------> (held)
//	Sync(report) --------> Collect <------------- Sync(report)
//	             <-------- Release(verdict) ----> returns the verdict and the frame
//
// [RunInMemory] implements the links with channels, for tests, and the layer dist implements them with gRPC.
package bsp

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/superstep-graph/superstep/internal/base/codec"
)

// WorkerLink connects one partition to its peers and to the master.
type WorkerLink interface {
	// Send hands a copy of a frame to a peer's next Sync.
	Send(ctx context.Context, peer int, frame []byte) error
	// Sync waits at the barrier. idle promises that the partition would do nothing in the
	// following steps unless it gets frames or a verdict that is not routine, so the link may let
	// it sleep through them and replay their verdicts later. The frames are valid until the next call.
	Sync(ctx context.Context, report []byte, idle bool) (verdict []byte, frames [][]byte, err error)
}

// Relay is a WorkerLink over which a partition can pass a barrier without the master.
type Relay interface {
	// MayPass reports whether this partition has worked alone, and only one has work next.
	MayPass(idle bool) bool
	// Pass is Sync with the verdict that the master will come to, which must be routine.
	Pass(ctx context.Context, report, verdict []byte, idle bool) (frames [][]byte, err error)
}

// MasterLink connects the master to all partitions.
type MasterLink interface {
	// Collect waits until every partition is at the barrier, and returns their reports in order.
	// That of one which sleeps is nil.
	Collect(ctx context.Context) (reports [][]byte, err error)
	// Release lets them go on. A routine verdict gives an idle partition nothing to do.
	Release(ctx context.Context, verdict []byte, routine bool) error
}

// Checkpointer keeps the state of the copies of a job at some barriers.
type Checkpointer interface {
	// Due is asked of the master's copy after each superstep, before it releases the barrier.
	Due(phaseEnds bool) bool
	// Save is then called by every copy after that barrier. It may keep the data.
	Save(state []byte)
}

// Env is what one copy of a job runs in. At most one of the links is set.
type Env struct {
	// Partition is -1 in the master's copy.
	Partition int
	Worker    WorkerLink
	Master    MasterLink

	// Checkpoints is set in all copies or in none. Resume is a state that was once passed to it.
	Checkpoints Checkpointer
	Resume      []byte
	// Resumed, if set, is called when the job has caught up with Resume. All that it did before, it
	// has done once already.
	Resumed func()

	// frame is the room in which Send encodes.
	frame []byte

	Threads int
	// MaxSupersteps caps each phase; zero is no cap.
	MaxSupersteps int
	// Observers are told of every superstep, where the master's role is played.
	Observers []func(Superstep)
	// Progress is told how far a long superstep has come in this partition.
	Progress func(done, total int64)
	// JobObservers are told when a job begins, and what they return is told how it ended.
	JobObservers []func() func(error)
	// PhaseObservers are told there of every phase that ends, well or not.
	PhaseObservers []func(Phase)
	// ValueObservers are told there of each number that the job reports.
	ValueObservers []func(name string, value float64)
	// TracedVertex, if set, is a name, and the same in all copies. Trace is told there what that vertex does.
	TracedVertex string
	Trace        func(line string)
	// Job is an id and Program a name, for the lines that programs write to Logger. Any of them may be unset.
	Job, Program string
	Logger       *slog.Logger
	// Warn is told there of warnings.
	Warn func(message string)
	// Test is set if all copies run in one process, to test a job.
	Test *Test
}

// Test is what the copies of a job under test share, so that the master's can see what else they share.
type Test struct {
	// Programs has the running program of each partition. The master reads it while they wait at the barrier.
	Programs []any
}

// Superstep describes a finished superstep over all partitions.
type Superstep struct {
	Phase    string
	Number   int
	Duration time.Duration
	// Received counts the messages that the active vertices were given, after combining.
	Active, Messages, Received int64
	Traffic
}

// Phase describes a finished phase over all partitions.
type Phase struct {
	Name       string
	Duration   time.Duration
	Supersteps int
	Messages   int64
	Traffic
}

// Traffic counts encoded bytes: of messages between partitions, of contributions to aggregators on
// their way to the master, and of the totals and broadcasts that it sends back.
type Traffic struct{ NetworkBytes, GatheredBytes, BroadcastBytes int64 }

// Add adds another count.
func (t *Traffic) Add(more Traffic) {
	t.NetworkBytes += more.NetworkBytes
	t.GatheredBytes += more.GatheredBytes
	t.BroadcastBytes += more.BroadcastBytes
}

// Gather is a barrier at which each partition offers a value, and every copy of the job learns them all.
// The master's own is ignored. It also returns the frames sent since the last barrier. It is pregel.AllGather for
// the code that runs outside phases, and so is neither counted as a superstep nor recorded in checkpoints.
func Gather[T any](ctx context.Context, env *Env, own T) (all []T, frames [][]byte, err error) {
	var encoded [][]byte
	switch {
	case env.Master != nil:
		if encoded, err = env.Master.Collect(ctx); err != nil {
			return nil, nil, err
		}
		verdict, err := codec.Encode(encoded)
		if err != nil {
			return nil, nil, err
		}
		if err := env.Master.Release(ctx, verdict, false); err != nil {
			return nil, nil, err
		}
	case env.Worker != nil:
		if frames, err = env.Sync(ctx, &own, &encoded, false); err != nil {
			return nil, nil, err
		}
	default:
		return []T{own}, nil, nil
	}
	all, err = codec.DecodeAll[T](encoded)
	return all, frames, err
}

// Send encodes a value and sends it to a peer. It returns the size of the frame.
func (e *Env) Send(ctx context.Context, peer int, value any) (int, error) {
	frame, err := codec.Append(e.frame[:0], value)
	if err != nil {
		return 0, err
	}
	e.frame = frame
	return len(frame), e.Worker.Send(ctx, peer, frame)
}

// Sync encodes a report, waits at the barrier and decodes the verdict.
func (e *Env) Sync(ctx context.Context, report, verdict any, idle bool) (frames [][]byte, err error) {
	encoded, err := codec.Encode(report)
	if err != nil {
		return nil, err
	}
	if encoded, frames, err = e.Worker.Sync(ctx, encoded, idle); err != nil {
		return nil, err
	}
	return frames, codec.Decode(encoded, verdict)
}

// ErrBadCheckpoint is wrapped by the error of a job that cannot go on from Env.Resume.
var ErrBadCheckpoint = errors.New("the checkpoint does not fit the job")
