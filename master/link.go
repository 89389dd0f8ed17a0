package master

import (
	"context"
	"time"

	"github.com/superstep-graph/superstep/internal/dist/process"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
)

// arrive makes a change to the barrier by which a partition stops working.
func (a *attempt) arrive(change func() error) error {
	a.mutex.Lock()
	defer a.mutex.Unlock()
	if err := change(); err != nil {
		return err
	}
	now := time.Now()
	if a.firstArrival.IsZero() {
		a.firstArrival = now
	}
	if a.barrier.Still() {
		a.master.metrics.BarrierWait.Observe(now.Sub(a.firstArrival).Seconds())
		a.firstArrival = time.Time{}
		process.Signal(a.still)
	}
	return nil
}

// whenStill calls do under the mutex, once no partition is working.
func (a *attempt) whenStill(ctx context.Context, do func()) error {
	for {
		a.mutex.Lock()
		still := a.barrier.Still()
		if still {
			do()
		}
		a.mutex.Unlock()
		if still {
			return context.Cause(ctx)
		}
		select {
		case <-a.still:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// Collect implements bsp.MasterLink.
func (a *attempt) Collect(ctx context.Context) (reports [][]byte, err error) {
	if err := a.whenStill(ctx, func() { reports, err = a.barrier.Reports() }); err != nil {
		return nil, err
	}
	return reports, err
}

// Release implements bsp.MasterLink.
func (a *attempt) Release(_ context.Context, verdict []byte, routine bool) error {
	if err := rpc.CheckSize("the aggregators and broadcasts of a superstep", len(verdict)); err != nil {
		return err
	}
	a.mutex.Lock()
	wakes, err := a.barrier.Release(verdict, routine)
	a.mutex.Unlock()
	if err != nil {
		return err
	}
	for i := range wakes {
		s := a.placement[wakes[i].Partition]
		if err := s.send(&rpc.Down{Epoch: a.epoch, Wake: &wakes[i]}); err != nil {
			return rpc.Broken("worker "+s.id+" was lost", err)
		}
	}
	return nil
}
