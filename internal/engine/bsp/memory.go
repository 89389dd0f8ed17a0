package bsp

import (
	"context"
	"errors"
	"slices"
	"sync"
)

// ErrOutOfStep means that the copies of a job did not take the same steps.
var ErrOutOfStep = errors.New("the copies of the job took different steps; a job function must do the same in every process")

// RunInMemory runs a copy of a job for each partition and one, numbered -1, for the master.
// They share nothing but encoded bytes. It returns the first error.
func RunInMemory(ctx context.Context, partitions int, run func(ctx context.Context, partition int, env Env) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	hub := make(memoryHub, partitions)
	for i := range hub {
		hub[i] = &memoryLink{arrivals: make(chan []byte, 1), releases: make(chan []byte, 1)}
	}
	var copies sync.WaitGroup
	for i, link := range hub {
		copies.Go(func() {
			defer close(link.arrivals)
			if err := run(ctx, i, Env{Partition: i, Worker: link}); err != nil {
				cancel(err)
			}
		})
	}
	if err := run(ctx, -1, Env{Partition: -1, Master: hub}); err != nil {
		cancel(err)
	}
	for _, link := range hub {
		close(link.releases)
	}
	copies.Wait()
	return context.Cause(ctx)
}

type memoryHub []*memoryLink

type memoryLink struct {
	arrivals, releases chan []byte
	mutex              sync.Mutex
	// outgoing fills during a step. While all wait, the master moves its frames to the peers' delivered,
	// in the order of their senders as on a cluster.
	outgoing  []memoryFrame
	delivered [][]byte
}

type memoryFrame struct {
	peer int
	data []byte
}

func (l *memoryLink) Send(_ context.Context, peer int, frame []byte) error {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.outgoing = append(l.outgoing, memoryFrame{peer, slices.Clone(frame)})
	return nil
}

func (l *memoryLink) Sync(ctx context.Context, report []byte, _ bool) ([]byte, [][]byte, error) {
	l.arrivals <- report
	verdict, err := receive(ctx, l.releases)
	if err != nil {
		return nil, nil, err
	}
	return verdict, l.delivered, nil
}

func (h memoryHub) Collect(ctx context.Context) ([][]byte, error) {
	reports := make([][]byte, len(h))
	for i, link := range h {
		var err error
		if reports[i], err = receive(ctx, link.arrivals); err != nil {
			return nil, err
		}
	}
	return reports, nil
}

func (h memoryHub) Release(_ context.Context, verdict []byte, _ bool) error {
	for _, link := range h {
		link.delivered = nil
	}
	for _, link := range h {
		for _, frame := range link.outgoing {
			h[frame.peer].delivered = append(h[frame.peer].delivered, frame.data)
		}
		link.outgoing = nil
	}
	for _, link := range h {
		link.releases <- verdict
	}
	return nil
}

func receive(ctx context.Context, from <-chan []byte) ([]byte, error) {
	select {
	case data, open := <-from:
		if !open {
			return nil, ErrOutOfStep
		}
		return data, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}
