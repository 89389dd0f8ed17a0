package hostgroup

import (
	"context"
	"sync"

	"github.com/superstep-graph/superstep/internal/dist/barrier"
	"github.com/superstep-graph/superstep/internal/dist/process"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
)

// job is the bsp.MasterLink of an operation to all hosts.
type job struct {
	streams []*callClient
	mutex   sync.Mutex
	barrier *barrier.Barrier
	// still gets a signal when the last host has stopped working.
	still chan struct{}
}

func newJob(hosts int) *job {
	j := &job{streams: make([]*callClient, hosts), barrier: barrier.New(hosts), still: make(chan struct{}, 1)}
	j.barrier.Relays = true
	return j
}

// arrive takes nil from a host that has finished.
func (j *job) arrive(host int, a *barrier.Arrival) (err error) {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	if a == nil {
		err = j.barrier.Finish(host)
	} else {
		err = j.barrier.Arrive(host, a)
	}
	if j.barrier.Still() {
		process.Signal(j.still)
	}
	return err
}

// lockStill takes the mutex once no host is working.
func (j *job) lockStill(ctx context.Context) error {
	for j.mutex.Lock(); !j.barrier.Still(); j.mutex.Lock() {
		j.mutex.Unlock()
		select {
		case <-j.still:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}

func (j *job) Collect(ctx context.Context) ([][]byte, error) {
	if err := j.lockStill(ctx); err != nil {
		return nil, err
	}
	defer j.mutex.Unlock()
	return j.barrier.Reports()
}

func (j *job) Release(ctx context.Context, verdict []byte, routine bool) error {
	if err := rpc.CheckSize("the aggregators and broadcasts of a superstep", len(verdict)); err != nil {
		return err
	}
	j.mutex.Lock()
	wakes, err := j.barrier.Release(verdict, routine)
	j.mutex.Unlock()
	for i := 0; i < len(wakes) && err == nil; i++ {
		host := wakes[i].Partition
		if err = j.streams[host].Send(&down{Wake: &wakes[i]}); err != nil {
			// The host's listener has the reason, and ends the operation with it.
			<-ctx.Done()
			err = context.Cause(ctx)
		}
	}
	return err
}

// finish follows the master's copy.
func (j *job) finish(ctx context.Context) error {
	if err := j.lockStill(ctx); err != nil {
		return err
	}
	defer j.mutex.Unlock()
	if !j.barrier.Finished() {
		return bsp.ErrOutOfStep
	}
	return nil
}
