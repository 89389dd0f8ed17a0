package jobhost

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/superstep-graph/superstep/internal/dist/barrier"
	"github.com/superstep-graph/superstep/internal/dist/process"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
)

// WorkerStream is the coordinator's end of a job stream.
type WorkerStream interface {
	Send(*barrier.Wake) error
	Recv() (*rpc.Event, error)
}

// Coordinator is the [bsp.MasterLink] of one job. The master's copy calls Collect, Release and at last Finish,
// while one goroutine for each worker is in Follow. The context of the copy must end when any Follow returns.
type Coordinator struct {
	// OnBarrier, if set, is told at each barrier how long the first partition has waited for the last.
	OnBarrier func(wait time.Duration)

	placement []rpc.Peer
	// still gets a signal when the last partition has stopped working.
	still chan struct{}

	mutex   sync.Mutex
	barrier *barrier.Barrier
	// streams has that of each partition's worker, before any event of the partition is handled.
	streams      []WorkerStream
	firstArrival time.Time
}

// NewCoordinator takes the worker of each partition. relays allows those of package barrier.
func NewCoordinator(placement []rpc.Peer, relays bool) *Coordinator {
	c := &Coordinator{
		placement: placement,
		still:     make(chan struct{}, 1),
		barrier:   barrier.New(len(placement)),
		streams:   make([]WorkerStream, len(placement)),
	}
	c.barrier.Relays = relays
	return c
}

// StreamError is the end of a job stream.
type StreamError struct{ Cause error }

func (e *StreamError) Error() string { return e.Cause.Error() }

// Follow reads the job stream of a worker. It passes rows, warnings and the pieces of checkpoints to handle, in the
// order in which they were sent. It returns the failure of a partition, an error of handle, or a [StreamError].
func (c *Coordinator) Follow(worker string, stream WorkerStream, handle func(*rpc.Event) error) error {
	c.mutex.Lock()
	for partition, peer := range c.placement {
		if peer.ID == worker {
			c.streams[partition] = stream
		}
	}
	c.mutex.Unlock()
	for {
		event, err := stream.Recv()
		if err != nil {
			return &StreamError{err}
		}
		switch partition := event.Partition; {
		case partition < 0 || partition >= len(c.placement) || c.placement[partition].ID != worker:
			err = fmt.Errorf("worker %s speaks for partition %d, which it does not have", worker, partition)
		case event.Failed != nil:
			err = event.Failed
		case event.Arrival != nil || event.Done != nil:
			err = c.arrive(event)
		default:
			err = handle(event)
		}
		if err != nil {
			return err
		}
	}
}

// arrive notes that a partition has stopped working, at a barrier or for good.
func (c *Coordinator) arrive(event *rpc.Event) (err error) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if event.Arrival != nil {
		err = c.barrier.Arrive(event.Partition, event.Arrival)
	} else {
		err = c.barrier.Finish(event.Partition)
	}
	if err != nil {
		return err
	}
	now := time.Now()
	if c.firstArrival.IsZero() {
		c.firstArrival = now
	}
	if c.barrier.Still() {
		if c.OnBarrier != nil {
			c.OnBarrier(now.Sub(c.firstArrival))
		}
		c.firstArrival = time.Time{}
		process.Signal(c.still)
	}
	return nil
}

// lockWhenStill takes the mutex once no partition is working, unless it returns an error.
func (c *Coordinator) lockWhenStill(ctx context.Context) error {
	for ctx.Err() == nil {
		c.mutex.Lock()
		if c.barrier.Still() {
			return nil
		}
		c.mutex.Unlock()
		select {
		case <-c.still:
		case <-ctx.Done():
		}
	}
	return context.Cause(ctx)
}

// Collect implements bsp.MasterLink.
func (c *Coordinator) Collect(ctx context.Context) ([][]byte, error) {
	if err := c.lockWhenStill(ctx); err != nil {
		return nil, err
	}
	defer c.mutex.Unlock()
	return c.barrier.Reports()
}

// Release implements bsp.MasterLink.
func (c *Coordinator) Release(ctx context.Context, verdict []byte, routine bool) error {
	if err := rpc.CheckSize("the aggregators and broadcasts of a superstep", len(verdict)); err != nil {
		return err
	}
	c.mutex.Lock()
	wakes, err := c.barrier.Release(verdict, routine)
	c.mutex.Unlock()
	if err != nil {
		return err
	}
	for i := range wakes {
		if c.streams[wakes[i].Partition].Send(&wakes[i]) != nil {
			// Only the reader of a stream learns why it has ended, and that ends the job.
			<-ctx.Done()
			return context.Cause(ctx)
		}
	}
	return nil
}

// Finish follows the master's copy. It returns once all partitions have finished and their rows have been handled.
func (c *Coordinator) Finish(ctx context.Context) error {
	if err := c.lockWhenStill(ctx); err != nil {
		return err
	}
	defer c.mutex.Unlock()
	if !c.barrier.Finished() {
		return bsp.ErrOutOfStep
	}
	return nil
}

// Lagging reports whether a relay has taken partitions past the barrier at which the master's copy stands.
func (c *Coordinator) Lagging() bool {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.barrier.Lagging()
}
