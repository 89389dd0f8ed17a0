package worker

import (
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/superstep-graph/superstep/internal/dist/barrier"
	"github.com/superstep-graph/superstep/internal/dist/exchange"
	"github.com/superstep-graph/superstep/internal/dist/graphcache"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/files/statestore"
)

// partition connects one copy of a job to the cluster. It is its link.Carrier, its rows.Sink and its
// runner.Host.
type partition struct {
	*attempt
	index int
	inbox *exchange.Inbox
	// streams belongs to the job's goroutine.
	streams map[string]*rpc.ExchangeClient
}

func newPartition(a *attempt, index int) *partition {
	return &partition{a, index, exchange.NewInbox(), map[string]*rpc.ExchangeClient{}}
}

// Arrive implements link.Carrier.
func (p *partition) Arrive(a *barrier.Arrival) error { return p.tell(&rpc.Up{Arrival: a}) }

// Nearby implements link.Carrier.
func (p *partition) Nearby(index int) *exchange.Inbox {
	if neighbor := p.partitions[index]; neighbor != nil {
		return neighbor.inbox
	}
	return nil
}

// Waited implements link.Carrier.
func (p *partition) Waited(d time.Duration) { p.worker.metrics.BarrierWait.Observe(d.Seconds()) }

func (p *partition) tell(message *rpc.Up) error {
	message.Epoch, message.Partition = p.epoch, p.index
	return p.session.send(message)
}

// WriteRows implements rows.Sink. It waits while the master is behind.
func (p *partition) WriteRows(chunk []byte, count int) error {
	if err := rpc.CheckSize("the cells of one row", len(chunk)); err != nil {
		return err
	}
	return p.tell(&rpc.Up{Rows: &rpc.Rows{Chunk: chunk, Count: count}})
}

// Warn implements runner.Host.
func (p *partition) Warn(message string) {
	_ = p.tell(&rpc.Up{Warning: message}) // If the master is gone, so is the attempt.
}

// Store implements runner.Host.
func (p *partition) Store(ctx context.Context) (*statestore.Store, error) {
	p.saving.Store(true)
	store, err := p.session.openStore(ctx)
	if err != nil {
		return nil, fmt.Errorf("worker %s: %w", p.worker.node.Name, err)
	}
	return store, nil
}

// Opened implements runner.Host.
func (p *partition) Opened(g graphcache.Opened) {
	p.mutex.Lock()
	p.graphs = append(p.graphs, g.Graph)
	p.mutex.Unlock()
	if !g.Reused {
		// The job then reuses the loader's memory.
		runtime.GC()
	}
}

// Saved implements runner.Host.
func (p *partition) Saved(piece rpc.Saved) {
	_ = p.tell(&rpc.Up{Saved: &piece}) // If the master is gone, so is the attempt.
}
