// Package bsp is the seam between the engine and whatever carries its bytes.
//
// A job is a function that runs once for each partition and once for the master, and every copy
// takes the same steps. A step ends at a barrier: each partition sends frames to its peers and a
// report to the master, and goes on when it has the master's verdict and its peers' frames.
// An embedded job is one copy that plays both roles and needs no link.
package bsp

import (
	"context"
	"time"

	"github.com/superstep-graph/superstep/internal/wire"
)

// WorkerLink connects one partition to its peers and to the master.
type WorkerLink interface {
	// Send hands a frame, which the caller will not touch again, to a peer's next Sync.
	Send(ctx context.Context, peer int, frame []byte) error
	// Sync waits at the barrier.
	Sync(ctx context.Context, report []byte) (verdict []byte, frames [][]byte, err error)
}

// MasterLink connects the master to all partitions.
type MasterLink interface {
	// Collect waits until every partition is at the barrier, and returns their reports in order.
	Collect(ctx context.Context) (reports [][]byte, err error)
	// Release lets them go on.
	Release(ctx context.Context, verdict []byte) error
}

// Env is what one copy of a job runs in. At most one of the links is set.
type Env struct {
	Worker WorkerLink
	Master MasterLink

	Threads int
	// MaxSupersteps caps each phase; zero is no cap.
	MaxSupersteps int
	// Observers are told of every superstep, where the master's role is played.
	Observers []func(Superstep)
	// Progress is told how far a long superstep has come in this partition.
	Progress func(done, total int64)
	// PhaseObservers are told there of every phase that ends, well or not.
	PhaseObservers []func(Phase)
}

// Superstep describes a finished superstep over all partitions.
type Superstep struct {
	Phase            string
	Number           int
	Active, Messages int64
}

// Phase describes a finished phase over all partitions.
type Phase struct {
	Name                   string
	Duration               time.Duration
	Supersteps             int
	Messages, NetworkBytes int64
}

// Gather is a barrier at which each partition offers a note, and every copy of the job learns all
// notes. The master's own is ignored. It also returns the frames sent since the last barrier.
func Gather[T any](ctx context.Context, env *Env, note T) (notes []T, frames [][]byte, err error) {
	var encoded [][]byte
	switch {
	case env.Master != nil:
		if encoded, err = env.Master.Collect(ctx); err != nil {
			return nil, nil, err
		}
		verdict, err := wire.Encode(encoded)
		if err != nil {
			return nil, nil, err
		}
		if err := env.Master.Release(ctx, verdict); err != nil {
			return nil, nil, err
		}
	case env.Worker != nil:
		if frames, err = env.Sync(ctx, &note, &encoded); err != nil {
			return nil, nil, err
		}
	default:
		return []T{note}, nil, nil
	}
	notes, err = wire.DecodeAll[T](encoded)
	return notes, frames, err
}

// Send encodes a value and sends it to a peer. It returns the size of the frame.
func (e *Env) Send(ctx context.Context, peer int, value any) (int, error) {
	frame, err := wire.Encode(value)
	if err != nil {
		return 0, err
	}
	return len(frame), e.Worker.Send(ctx, peer, frame)
}

// Sync encodes a report, waits at the barrier and decodes the verdict.
func (e *Env) Sync(ctx context.Context, report, verdict any) (frames [][]byte, err error) {
	encoded, err := wire.Encode(report)
	if err != nil {
		return nil, err
	}
	if encoded, frames, err = e.Worker.Sync(ctx, encoded); err != nil {
		return nil, err
	}
	return frames, wire.Decode(encoded, verdict)
}
