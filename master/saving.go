package master

import (
	"context"
	"time"

	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/files/statestore"
)

// streamBytes is how many bytes of rows call for a checkpoint, which lets clients have them.
const streamBytes = 16 << 20

// saving decides when an attempt saves itself.
type saving struct {
	// pending is set from the barrier of a checkpoint until it counts or has failed. No other is
	// begun meanwhile, so a slow store makes checkpoints rarer and never holds the job up.
	pending, asked    bool
	every, supersteps int
	last              time.Time
}

// Due implements runner.MasterHost. All partitions wait, so the writer of rows has just the rows found so far.
func (a *attempt) Due(name string, phaseEnds bool) bool {
	every := a.saving.every
	now := time.Now()
	uncut := a.results.Uncut()
	if a.results.Awaited() > 0 {
		// An attempt that resumed from here would not know which of the stored rows are yet to come.
		return false
	}
	a.mutex.Lock()
	s := &a.saving
	s.supersteps++
	bySupersteps := every > 0 && (phaseEnds || s.supersteps >= every)
	byTime := now.Sub(s.last) >= a.master.config.CheckpointInterval
	due := !s.pending && !a.coordinator.Lagging() && (s.asked || bySupersteps || byTime || uncut >= streamBytes)
	if due {
		s.pending = true
		s.asked = false
		s.supersteps = 0
		s.last = now
	}
	a.mutex.Unlock()
	if !due {
		return false
	}
	output, err := a.results.Cut()
	if err != nil {
		a.end(cannotStoreRows(err))
		return false
	}
	a.master.enqueue(func() { a.master.scheduler.Saving(a.epoch, name, output) })
	return true
}

// Store implements runner.MasterHost.
func (a *attempt) Store(context.Context) (*statestore.Store, error) { return a.master.store, nil }

// Saved implements runner.MasterHost.
func (a *attempt) Saved(piece rpc.Saved) { a.saved(-1, piece) }

func (a *attempt) saved(partition int, piece rpc.Saved) {
	if piece.Error == "" {
		a.master.metrics.CheckpointBytes.Add(float64(max(piece.Bytes, 0)))
	}
	a.master.enqueue(func() { a.master.scheduler.Saved(a.epoch, piece.Checkpoint, partition, piece.Error) })
}

func (a *attempt) askCheckpoint() {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	a.saving.asked = true
}

func (a *attempt) endCheckpoint(failure string) {
	m := a.master
	a.mutex.Lock()
	took := time.Since(a.saving.last)
	a.saving.pending = false
	a.mutex.Unlock()
	if failure != "" {
		m.metrics.Checkpoints.WithLabelValues("failed").Inc()
		if a.warnedOfCheckpoints {
			return
		}
		a.warnedOfCheckpoints = true
		m.node.Logger.Warn("checkpoint failed", "job", a.job.ID, "error", failure)
		a.Warn("a checkpoint could not be written, and the job goes on without it: " + failure)
		return
	}
	m.metrics.Checkpoints.WithLabelValues("saved").Inc()
	m.metrics.CheckpointDuration.Observe(took.Seconds())
	m.node.Logger.Debug("checkpoint saved", "job", a.job.ID, "seconds", took.Seconds())
	a.update(func(j *job) { j.Stats.Checkpoints++ })
}
