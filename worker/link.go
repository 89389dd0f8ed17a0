package worker

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/superstep-graph/superstep/internal/barrier"
	"github.com/superstep-graph/superstep/internal/protocol"
)

// A relay returns to the master at any of these, since that can neither save nor show the job meanwhile.
const (
	maxRelaySteps = 128
	maxRelayBytes = 16 << 10
	maxRelayTime  = 10 * time.Millisecond
)

// link is a partition's way through the barriers. It belongs to the job's goroutine.
type link struct {
	step    uint64
	sent    []barrier.Frames
	streams map[string]*protocol.ExchangeClient
	// missed has the verdicts of the barriers that the partition has slept through, and due the
	// frames of the last. lent has those that the job may still be reading.
	missed, due, lent [][]byte
	// latest is what has woken it, at the time woke.
	latest *barrier.Wake
	woke   time.Time
}

// Send implements bsp.WorkerLink.
func (p *partition) Send(_ context.Context, peer int, data []byte) error {
	if i := slices.IndexFunc(p.sent, func(f barrier.Frames) bool { return f.To == peer }); i >= 0 {
		p.sent[i].Count++
	} else {
		p.sent = append(p.sent, barrier.Frames{To: peer, Count: 1})
	}
	if neighbor := p.partitions[peer]; neighbor != nil {
		neighbor.inbox.deliver(p.step, frame{p.index, slices.Clone(data)})
		return nil
	}
	return p.sendAbroad(peer, data)
}

// Sync implements bsp.WorkerLink.
func (p *partition) Sync(ctx context.Context, report []byte, idle bool) (verdict []byte, frames [][]byte, err error) {
	if len(p.missed) > 0 {
		if !idle || len(p.sent) > 0 {
			return nil, nil, fmt.Errorf("partition %d has worked while it slept", p.index)
		}
		verdict, frames = p.advance()
		return verdict, frames, nil
	}
	if err := protocol.CheckSize("the aggregators of a superstep", len(report)); err != nil {
		return nil, nil, err
	}
	arrival := &protocol.Report{Step: p.step, Report: report, Idle: idle, Sent: p.sent}
	if p.relay() != nil {
		arrival.Relayed = p.relay().Reports
	}
	if err := p.tell(&protocol.Up{Report: arrival}); err != nil {
		return nil, nil, err
	}
	return p.await(ctx)
}

func (l *link) relay() *barrier.Relay {
	if l.latest == nil {
		return nil
	}
	return l.latest.Relay
}

// MayPass implements bsp.Relay.
func (p *partition) MayPass(idle bool) bool {
	relay := p.relay()
	if relay == nil || len(p.missed) > 0 || len(p.sent) > 1 || idle != (len(p.sent) == 1) {
		return false
	}
	size := 0
	for _, list := range [][][]byte{relay.Reports, p.latest.Verdicts} {
		for _, data := range list {
			size += len(data)
		}
	}
	return len(relay.Reports) < maxRelaySteps && size < maxRelayBytes && relay.Busy+time.Since(p.woke) < maxRelayTime
}

// Pass implements bsp.Relay.
func (p *partition) Pass(ctx context.Context, report, verdict []byte, idle bool) (frames [][]byte, err error) {
	if err := protocol.CheckSize("the aggregators of a superstep", len(report)+len(verdict)); err != nil {
		return nil, err
	}
	baton := p.latest
	baton.Verdicts, baton.Relay.Reports = append(baton.Verdicts, verdict), append(baton.Relay.Reports, report)
	if !idle {
		p.missed = append(p.missed, verdict)
		_, frames = p.advance()
		return frames, nil
	}
	baton.Partition, baton.Frames, baton.Relay.Busy, p.latest = p.sent[0].To, p.sent[0].Count, baton.Relay.Busy+time.Since(p.woke), nil
	if neighbor := p.partitions[baton.Partition]; neighbor != nil {
		neighbor.inbox.wake(baton)
	} else if err := p.sendPiece(&protocol.Piece{To: baton.Partition, Baton: baton}); err != nil {
		return nil, err
	}
	_, frames, err = p.await(ctx)
	return frames, err
}

// await waits until the partition is woken, and passes the barrier at which it stands.
func (p *partition) await(ctx context.Context) (verdict []byte, frames [][]byte, err error) {
	start := time.Now()
	if p.latest, p.due, err = p.inbox.take(ctx); err != nil {
		return nil, nil, err
	}
	if p.step-p.latest.First >= uint64(len(p.latest.Verdicts)) {
		return nil, nil, fmt.Errorf("partition %d was woken for another barrier than %d", p.index, p.step)
	}
	p.sent, p.missed, p.woke = p.sent[:0], slices.Clip(p.latest.Verdicts[p.step-p.latest.First:]), time.Now()
	p.worker.metrics.BarrierWait.Observe(p.woke.Sub(start).Seconds())
	verdict, frames = p.advance()
	return verdict, frames, nil
}

// advance passes one barrier whose verdict is known.
func (l *link) advance() (verdict []byte, frames [][]byte) {
	for _, data := range l.lent {
		protocol.Buffers.Put(&data)
	}
	l.step++
	if verdict, l.missed, l.lent = l.missed[0], l.missed[1:], nil; len(l.missed) == 0 {
		l.lent, l.due = l.due, nil
	}
	return verdict, l.lent
}
