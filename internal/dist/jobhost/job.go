package jobhost

import (
	"context"
	"errors"
	"fmt"
	"sync"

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

	// streams ends with the job stream, and takes the exchange streams with it. work also ends with the first failure.
	streams, work context.Context
	stopWork      context.CancelCauseFunc
	failing       sync.Once
	// running has all goroutines of the job.
	running sync.WaitGroup
}

// Open begins the job with an id, which no other may have. placement has the worker of each partition, and must
// include this one. The stream must end when ctx does.
func (w *Worker) Open(ctx context.Context, stream CoordinatorStream, id uint64, placement []rpc.Peer) *Job {
	j := &Job{worker: w, id: id, placement: placement, partitions: map[int]*Partition{}, reporter: NewReporter(stream)}
	streams, endStreams := context.WithCancel(ctx)
	j.streams = streams
	j.work, j.stopWork = context.WithCancelCause(streams)
	w.connections.keepOnly(placement)
	r, release := w.acquireReceiver(id)
	for index, peer := range placement {
		if peer.ID == w.node.ID {
			j.reporter.partition = index
			j.partitions[index] = newPartition(j, j.reporter, r.inbox(index))
		}
	}
	r.setJob(j)
	j.running.Go(func() {
		defer release()
		defer endStreams()
		j.receiveWakes(stream)
	})
	return j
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
			err := run(j.work, p)
			if err == nil {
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
		if j.work.Err() == nil {
			failure := runner.Explain(err)
			j.stopWork(failure)
			_ = j.reporter.Failed(failure) // If the coordinator is gone, so is the job.
		}
	})
}

// Wait returns when the job stream has ended and all partitions have returned.
func (j *Job) Wait() { j.running.Wait() }

// Failure returns what was passed to Fail, as the coordinator was told of it, or nil.
func (j *Job) Failure() *rpc.Failure {
	failure, _ := errors.AsType[*rpc.Failure](context.Cause(j.work))
	return failure
}

func (j *Job) cutOff(peer rpc.Peer, err error) error {
	return rpc.Broken(fmt.Sprintf("worker %s has lost its connection to %s", j.worker.node.ID, peer.ID), err)
}
