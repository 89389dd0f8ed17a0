// Package exchange takes a partition through the barriers of a job on a cluster, over any streams.
//
// A frame is a batch of messages from one partition to another, and travels in pieces of bounded size. It goes
// straight to its receiver, and the sender tells the master only how many it has sent to whom. The master's wake
// then says how many frames to wait for. So no partition has to hear from the peers that have nothing for it, and a
// barrier costs two messages for each working partition. Package barrier explains sleeping and relays.
package exchange

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/superstep-graph/superstep/internal/dist/barrier"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
)

// A relay returns to the master at any of these, since that can neither save nor show the job meanwhile.
const (
	maxRelaySteps = 128
	maxRelayBytes = 16 << 10
	maxRelayTime  = 10 * time.Millisecond
)

// Transport moves the messages of a link.
type Transport interface {
	// Arrive tells the master.
	Arrive(*barrier.Arrival) error
	// LocalInbox returns the inbox of a partition in this process, or nil.
	LocalInbox(partition int) *Inbox
	// SendPiece reaches the others. It waits while the peer or the network is behind.
	SendPiece(*rpc.Piece) error
	// Waited is told of the time spent at a barrier.
	Waited(time.Duration)
}

// Link is the bsp.WorkerLink and the bsp.Relay of a partition. It belongs to the job's goroutine.
type Link struct {
	Partition int
	Transport Transport
	Inbox     *Inbox

	step uint64
	sent []barrier.Frames
	// missed has the verdicts of the barriers that the partition has slept through, and due the
	// frames of the last. lent has those that the job may still be reading.
	missed, due, lent [][]byte
	// latest is what has woken it, at the time woke.
	latest *barrier.Wake
	woke   time.Time
}

// Send implements bsp.WorkerLink.
func (l *Link) Send(_ context.Context, peer int, data []byte) error {
	if i := slices.IndexFunc(l.sent, func(f barrier.Frames) bool { return f.To == peer }); i >= 0 {
		l.sent[i].Count++
	} else {
		l.sent = append(l.sent, barrier.Frames{To: peer, Count: 1})
	}
	if neighbor := l.Transport.LocalInbox(peer); neighbor != nil {
		neighbor.deliver(l.step, frame{from: l.Partition, data: slices.Clone(data)})
		return nil
	}
	for more := true; more; {
		n := min(len(data), rpc.MaxPiece)
		more = n < len(data)
		piece := &rpc.Piece{From: l.Partition, To: peer, Step: l.step, More: more, Data: data[:n]}
		if err := l.Transport.SendPiece(piece); err != nil {
			return err
		}
		data = data[n:]
	}
	return nil
}

// Sync implements bsp.WorkerLink.
func (l *Link) Sync(ctx context.Context, report []byte, idle bool) (verdict []byte, frames [][]byte, err error) {
	if len(l.missed) > 0 {
		if !idle || len(l.sent) > 0 {
			return nil, nil, fmt.Errorf("partition %d has worked while it slept", l.Partition)
		}
		verdict, frames = l.advance()
		return verdict, frames, nil
	}
	if err := rpc.CheckSize("the aggregators of a superstep", len(report)); err != nil {
		return nil, nil, err
	}
	arrival := &barrier.Arrival{Step: l.step, Report: report, Idle: idle, Sent: l.sent}
	if l.relay() != nil {
		arrival.Relayed = l.relay().Reports
	}
	if err := l.Transport.Arrive(arrival); err != nil {
		return nil, nil, err
	}
	return l.await(ctx)
}

func (l *Link) relay() *barrier.Relay {
	if l.latest == nil {
		return nil
	}
	return l.latest.Relay
}

// MayPass implements bsp.Relay.
func (l *Link) MayPass(idle bool) bool {
	relay := l.relay()
	if relay == nil || len(l.missed) > 0 || len(l.sent) > 1 || idle != (len(l.sent) == 1) {
		return false
	}
	size := 0
	for _, list := range [][][]byte{relay.Reports, l.latest.Verdicts} {
		for _, data := range list {
			size += len(data)
		}
	}
	return len(relay.Reports) < maxRelaySteps && size < maxRelayBytes && relay.Busy+time.Since(l.woke) < maxRelayTime
}

// Pass implements bsp.Relay.
func (l *Link) Pass(ctx context.Context, report, verdict []byte, idle bool) (frames [][]byte, err error) {
	if err := rpc.CheckSize("the aggregators of a superstep", len(report)+len(verdict)); err != nil {
		return nil, err
	}
	wake := l.latest
	wake.Verdicts = append(wake.Verdicts, verdict)
	wake.Relay.Reports = append(wake.Relay.Reports, report)
	if !idle {
		l.missed = append(l.missed, verdict)
		_, frames = l.advance()
		return frames, nil
	}
	wake.Partition = l.sent[0].To
	wake.Frames = l.sent[0].Count
	wake.Relay.Busy += time.Since(l.woke)
	l.latest = nil
	if neighbor := l.Transport.LocalInbox(wake.Partition); neighbor != nil {
		neighbor.Wake(wake)
	} else if err := l.Transport.SendPiece(&rpc.Piece{From: l.Partition, To: wake.Partition, Relay: wake}); err != nil {
		return nil, err
	}
	_, frames, err = l.await(ctx)
	return frames, err
}

// await waits until the partition is woken, and passes the barrier at which it stands.
func (l *Link) await(ctx context.Context) (verdict []byte, frames [][]byte, err error) {
	start := time.Now()
	if l.latest, l.due, err = l.Inbox.take(ctx); err != nil {
		return nil, nil, err
	}
	if l.step-l.latest.First >= uint64(len(l.latest.Verdicts)) {
		return nil, nil, fmt.Errorf("partition %d was woken for another barrier than %d", l.Partition, l.step)
	}
	l.sent = l.sent[:0]
	l.missed = slices.Clip(l.latest.Verdicts[l.step-l.latest.First:])
	l.woke = time.Now()
	l.Transport.Waited(l.woke.Sub(start))
	verdict, frames = l.advance()
	return verdict, frames, nil
}

// advance passes one barrier whose verdict is known.
func (l *Link) advance() (verdict []byte, frames [][]byte) {
	for _, data := range l.lent {
		rpc.Buffers.Put(&data)
	}
	l.step++
	verdict = l.missed[0]
	l.missed = l.missed[1:]
	l.lent = nil
	if len(l.missed) == 0 {
		l.lent, l.due = l.due, nil
	}
	return verdict, l.lent
}
