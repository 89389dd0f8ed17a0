package worker

import (
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/superstep-graph/superstep/internal/barrier"
	"github.com/superstep-graph/superstep/internal/files/statestore"
	"github.com/superstep-graph/superstep/internal/link"
	"github.com/superstep-graph/superstep/internal/protocol"
	"github.com/superstep-graph/superstep/internal/resident"
)

// partition connects one copy of a job to the cluster. It is its link.Carrier, its rows.Sink and its
// replica.Host.
type partition struct {
	*attempt
	index int
	inbox *link.Inbox
	// streams belongs to the job's goroutine.
	streams map[string]*protocol.ExchangeClient
}

func newPartition(a *attempt, index int) *partition {
	return &partition{a, index, link.NewInbox(), map[string]*protocol.ExchangeClient{}}
}

// Arrive implements link.Carrier.
func (p *partition) Arrive(a *barrier.Arrival) error { return p.tell(&protocol.Up{Arrival: a}) }

// Nearby implements link.Carrier.
func (p *partition) Nearby(index int) *link.Inbox {
	if neighbor := p.partitions[index]; neighbor != nil {
		return neighbor.inbox
	}
	return nil
}

// Waited implements link.Carrier.
func (p *partition) Waited(d time.Duration) { p.worker.metrics.BarrierWait.Observe(d.Seconds()) }

func (p *partition) tell(message *protocol.Up) error {
	message.Epoch, message.Partition = p.epoch, p.index
	return p.session.send(message)
}

// WriteRows implements rows.Sink. It waits while the master is behind.
func (p *partition) WriteRows(chunk []byte, count int) error {
	if err := protocol.CheckSize("the cells of one row", len(chunk)); err != nil {
		return err
	}
	return p.tell(&protocol.Up{Rows: &protocol.Rows{Chunk: chunk, Count: count}})
}

// Warn implements replica.Host.
func (p *partition) Warn(message string) {
	_ = p.tell(&protocol.Up{Warning: message}) // If the master is gone, so is the attempt.
}

// Store implements replica.Host.
func (p *partition) Store(ctx context.Context) (*statestore.Store, error) {
	p.saving.Store(true)
	store, err := p.session.openStore(ctx)
	if err != nil {
		return nil, fmt.Errorf("worker %s: %w", p.worker.node.Name, err)
	}
	return store, nil
}

// Opened implements replica.Host.
func (p *partition) Opened(g resident.Opened) {
	p.mutex.Lock()
	p.graphs = append(p.graphs, g.Graph)
	p.mutex.Unlock()
	if !g.Reused {
		// The job then reuses the loader's memory.
		runtime.GC()
	}
}

// Saved implements replica.Host.
func (p *partition) Saved(piece protocol.Saved) {
	_ = p.tell(&protocol.Up{Saved: &piece}) // If the master is gone, so is the attempt.
}
