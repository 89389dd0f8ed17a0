package worker

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/superstep-graph/superstep/internal/barrier"
	"github.com/superstep-graph/superstep/internal/blobs"
	"github.com/superstep-graph/superstep/internal/node"
	"github.com/superstep-graph/superstep/internal/protocol"
	"github.com/superstep-graph/superstep/internal/resident"
)

// partition connects one copy of a job to the cluster. It is its bsp.WorkerLink, its rows.Sink and
// its replica.Host.
type partition struct {
	*attempt
	index int

	// These belong to the job's goroutine.
	step    uint64
	sent    []barrier.Frames
	streams map[string]*protocol.ExchangeClient
	// missed has the verdicts of the barriers that it has slept through, and due the frames of the last.
	missed [][]byte
	due    [][]byte

	inbox sync.Mutex
	// frames are by step, since a peer may be one ahead.
	frames map[uint64][]frame
	woken  *barrier.Wake
	// wokenAt counts the verdicts that have come, those of woken included.
	wokenAt uint64
	ready   chan struct{}
}

type frame struct {
	from int
	data []byte
}

func newPartition(a *attempt, index int) *partition {
	return &partition{attempt: a, index: index, streams: map[string]*protocol.ExchangeClient{}, frames: map[uint64][]frame{}, ready: make(chan struct{}, 1)}
}

func (p *partition) tell(message *protocol.Up) error {
	message.Epoch, message.Partition = p.epoch, p.index
	return p.session.send(message)
}

// Send implements bsp.WorkerLink.
func (p *partition) Send(_ context.Context, peer int, data []byte) error {
	if i := slices.IndexFunc(p.sent, func(f barrier.Frames) bool { return f.To == peer }); i >= 0 {
		p.sent[i].Count++
	} else {
		p.sent = append(p.sent, barrier.Frames{To: peer, Count: 1})
	}
	if neighbor := p.partitions[peer]; neighbor != nil {
		neighbor.deliver(p.step, frame{p.index, data})
		return nil
	}
	return p.sendAbroad(peer, data)
}

// Sync implements bsp.WorkerLink.
func (p *partition) Sync(ctx context.Context, report []byte, idle bool) (verdict []byte, frames [][]byte, err error) {
	if len(p.missed) == 0 {
		if err := p.await(ctx, report, idle); err != nil {
			return nil, nil, err
		}
	} else if !idle || len(p.sent) > 0 {
		return nil, nil, fmt.Errorf("partition %d has worked while it slept", p.index)
	}
	if verdict, p.missed = p.missed[0], p.missed[1:]; len(p.missed) == 0 {
		frames, p.due = p.due, nil
	}
	p.step++
	return verdict, frames, nil
}

// await reports to the master, and waits for its verdicts and for the frames that it announces.
func (p *partition) await(ctx context.Context, report []byte, idle bool) error {
	if err := protocol.CheckSize("the aggregators of a superstep", len(report)); err != nil {
		return err
	}
	if err := p.tell(&protocol.Up{Report: &protocol.Report{Step: p.step, Report: report, Idle: idle, Sent: p.sent}}); err != nil {
		return err
	}
	p.sent = p.sent[:0]
	start := time.Now()
	select {
	case <-p.ready:
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	p.worker.metrics.BarrierWait.Observe(time.Since(start).Seconds())
	p.inbox.Lock()
	defer p.inbox.Unlock()
	arrived := p.frames[p.wokenAt-1]
	delete(p.frames, p.wokenAt-1)
	// A fixed order keeps sums of floats the same from run to run.
	slices.SortStableFunc(arrived, func(a, b frame) int { return cmp.Compare(a.from, b.from) })
	for _, f := range arrived {
		p.due = append(p.due, f.data)
	}
	p.missed, p.woken = p.woken.Verdicts, nil
	return nil
}

func (p *partition) wake(w *barrier.Wake) {
	p.inbox.Lock()
	defer p.inbox.Unlock()
	if len(w.Verdicts) > 0 && p.woken == nil {
		p.woken, p.wokenAt = w, p.wokenAt+uint64(len(w.Verdicts))
		p.signalIfReady()
	}
}

func (p *partition) deliver(step uint64, f frame) {
	p.inbox.Lock()
	defer p.inbox.Unlock()
	if p.frames[step] = append(p.frames[step], f); step == p.wokenAt-1 {
		p.signalIfReady()
	}
}

func (p *partition) signalIfReady() {
	if p.woken != nil && len(p.frames[p.wokenAt-1]) == p.woken.Frames {
		node.Signal(p.ready)
	}
}

// WriteRows implements rows.Sink. It waits while the master is behind.
func (p *partition) WriteRows(chunk []byte, count int) error {
	if err := protocol.CheckSize("the cells of one row", len(chunk)); err != nil {
		return err
	}
	return p.tell(&protocol.Up{Rows: &protocol.Rows{Chunk: chunk, Count: count}})
}

// Store implements replica.Host.
func (p *partition) Store(ctx context.Context) (*blobs.Store, error) {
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
