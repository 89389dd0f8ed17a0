package jobhost

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/superstep-graph/superstep/internal/base/account"
	"github.com/superstep-graph/superstep/internal/dist/barrier"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/dist/runner"
)

// CoordinatorStream is a worker's end of a job stream.
type CoordinatorStream interface {
	Send(*rpc.Event) error
	Recv() (*barrier.Wake, error)
}

// Job is a worker's share of one job: some partitions, and the stream to their coordinator.
// Its owner calls Start at most once, and then Wait.
type Job struct {
	worker     *Worker
	id         uint64
	placement  []rpc.Peer
	partitions map[int]*Partition
	// reporter speaks for the job, under the number of any of its partitions.
	reporter Reporter

	// streams ends with the job stream, and takes the exchange streams with it. unfailed also ends with the first
	// failure. work ends with that, or just before it if the monitor ends the job for its memory.
	streams, unfailed, work context.Context
	account                 *account.Account
	stopWork                context.CancelCauseFunc
	failing                 sync.Once
	// running has all goroutines of the job.
	running sync.WaitGroup
}

// Accounting says how the memory of a job is accounted for.
type Accounting struct {
	// Program and MemoryBytes are those of [account.Job].
	Program     string
	MemoryBytes int64
	// Reported has each measurement sent to the coordinator.
	Reported bool
}

// Open begins the job with an id, which no other may have. placement has the worker of each partition, and must
// include this one. The stream must end when ctx does.
func (w *Worker) Open(
	ctx context.Context, stream CoordinatorStream, id uint64, placement []rpc.Peer, accounting Accounting,
) *Job {
	j := &Job{worker: w, id: id, placement: placement, partitions: map[int]*Partition{}, reporter: NewReporter(stream)}
	streams, endStreams := context.WithCancel(ctx)
	j.streams = streams
	j.unfailed, j.stopWork = context.WithCancelCause(streams)
	w.connections.keepOnly(placement)
	r, release := w.acquireReceiver(id)
	for index, peer := range placement {
		if peer.ID == w.node.ID {
			j.reporter.partition = index
			j.partitions[index] = newPartition(j, j.reporter, r.inbox(index))
		}
	}
	j.openAccount(accounting)
	r.setJob(j)
	j.running.Go(func() {
		defer release()
		defer endStreams()
		j.receiveWakes(stream)
	})
	return j
}

func (j *Job) openAccount(accounting Accounting) {
	described := account.Job{
		Program: accounting.Program, MemoryBytes: accounting.MemoryBytes, Received: j.receivedBytes,
	}
	if accounting.Reported {
		described.Report = j.reporter.Memory
	}
	j.work, j.account = j.worker.monitor.Open(j.unfailed, described)
	// A user's program may never notice that it has been ended.
	j.running.Go(func() {
		<-j.work.Done()
		j.failIfOverBudget()
	})
}

func (j *Job) receivedBytes() (bytes int64) {
	for _, p := range j.partitions {
		bytes += p.inbox.ReceivedBytes()
	}
	return bytes
}

func (j *Job) failIfOverBudget() {
	if over := account.Exceeded(j.work); over != nil {
		j.Fail(over)
	}
}

// receiveWakes returns when the stream ends.
func (j *Job) receiveWakes(stream CoordinatorStream) {
	for {
		wake, err := stream.Recv()
		if err != nil {
			return
		}
		if p := j.partitions[wake.Partition]; p != nil {
			p.inbox.Wake(wake)
		}
	}
}

// Partitions returns how many of them this worker has.
func (j *Job) Partitions() int { return len(j.partitions) }

// Context ends when the partitions are to stop.
func (j *Job) Context() context.Context { return j.work }

// Start calls run for each partition, in a goroutine of its own, and tells the coordinator how that has ended.
func (j *Job) Start(run func(context.Context, *Partition) error) {
	for _, p := range j.partitions {
		j.running.Go(func() {
			var err error
			j.account.Do(func() { err = run(j.work, p) })
			if err == nil {
				j.account.Report()
				err = p.Done(nil)
			}
			if err != nil {
				j.Fail(err)
			}
		})
	}
}

// Fail stops the partitions and tells the coordinator why, unless they have been stopped before.
func (j *Job) Fail(err error) {
	j.failing.Do(func() {
		if j.unfailed.Err() != nil {
			return
		}
		failure := runner.Explain(err)
		if over := account.Exceeded(j.work); over != nil {
			failure = j.worker.OverBudget(over)
		}
		j.stopWork(failure)
		j.account.Report()
		_ = j.reporter.Failed(failure) // If the coordinator is gone, so is the job.
	})
}

// Wait returns when the job stream has ended and all partitions have returned. It closes the job's account.
func (j *Job) Wait() {
	j.running.Wait()
	j.account.Close()
}

// Failure returns what was passed to Fail, as the coordinator was told of it, or nil.
func (j *Job) Failure() *rpc.Failure {
	j.failIfOverBudget()
	failure, _ := errors.AsType[*rpc.Failure](context.Cause(j.unfailed))
	return failure
}

func (j *Job) cutOff(peer rpc.Peer, err error) error {
	return rpc.Broken(fmt.Sprintf("worker %s has lost its connection to %s", j.worker.node.ID, peer.ID), err)
}
