package exchange

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/superstep-graph/superstep/internal/dist/barrier"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
)

// send is a frame that a partition sends in some step.
type send struct {
	from, to int
	data     []byte
}

// schedule has the frames of each step, in the order of their senders. It is also the oracle. After the first step
// only a partition that has received a frame sends any, so the others may sleep.
type schedule [][]send

func randomSchedule(r *rand.Rand, partitions, steps int) schedule {
	s := make(schedule, steps)
	for step := range s {
		for from := range partitions {
			if !s.isActive(step, from) {
				continue
			}
			// Mostly one frame, so that there are relays.
			for range []int{0, 1, 1, 1, 1, 1, 1, 1, 1, 2}[r.IntN(10)] {
				size := r.IntN(2000)
				if r.IntN(200) == 0 {
					size = rpc.MaxPiece*r.IntN(3) + r.IntN(2)
				}
				data := bytes.Repeat([]byte{byte(r.IntN(256))}, size)
				s[step] = append(s[step], send{from, r.IntN(partitions), data})
			}
		}
	}
	return s
}

func (s schedule) framesFor(step, partition int) (frames [][]byte) {
	for _, f := range s[step] {
		if f.to == partition {
			frames = append(frames, f.data)
		}
	}
	return frames
}

func (s schedule) isActive(step, partition int) bool {
	return step == 0 || len(s.framesFor(step-1, partition)) > 0
}

type arrival struct {
	partition int
	*barrier.Arrival
}

// network is the transport of all partitions. Two share each process, and pieces travel while their sender goes on.
type network struct {
	inboxes  []*Inbox
	arrivals chan arrival
	relays   atomic.Int64
}

type endpoint struct {
	*network
	partition int
	pieces    chan *rpc.Piece
}

func (e endpoint) Arrive(a *barrier.Arrival) error {
	// A real transport has encoded it before the link uses the list again.
	sent := *a
	sent.Sent = slices.Clone(a.Sent)
	e.arrivals <- arrival{e.partition, &sent}
	return nil
}

func (e endpoint) LocalInbox(partition int) *Inbox {
	if partition/2 == e.partition/2 {
		return e.inboxes[partition]
	}
	return nil
}

func (e endpoint) SendPiece(piece *rpc.Piece) error {
	piece.Data = slices.Clone(piece.Data)
	e.pieces <- piece
	return nil
}

func (endpoint) Waited(time.Duration) {}

func verdictOf(step int) []byte { return fmt.Append(nil, "verdict ", step) }

func (n *network) runPartition(ctx context.Context, s schedule, link *Link) (err error) {
	for step := range s {
		for _, f := range s[step] {
			if f.from == link.Partition {
				if err := link.Send(ctx, f.to, f.data); err != nil {
					return err
				}
			}
		}
		verdict := verdictOf(step)
		var frames [][]byte
		if step < len(s)-1 && link.MayPass(true) {
			n.relays.Add(1)
			frames, err = link.Pass(ctx, []byte{1}, verdict, true)
		} else {
			verdict, frames, err = link.Sync(ctx, []byte{1}, true)
		}
		if err != nil {
			return err
		}
		if !bytes.Equal(verdict, verdictOf(step)) ||
			!slices.EqualFunc(frames, s.framesFor(step, link.Partition), bytes.Equal) {
			return fmt.Errorf("partition %d gets %q and wrong frames in step %d", link.Partition, verdict, step)
		}
	}
	return nil
}

func (n *network) runMaster(ctx context.Context, steps int, relays bool) error {
	b := barrier.New(len(n.inboxes))
	b.Relays = relays
	for step := range steps {
		for !b.Still() {
			select {
			case a := <-n.arrivals:
				if err := b.Arrive(a.partition, a.Arrival); err != nil {
					return err
				}
			case <-ctx.Done():
				return nil
			}
		}
		wakes, err := b.Release(verdictOf(step), step < steps-1)
		if err != nil {
			return err
		}
		for _, wake := range wakes {
			wake.Verdicts = slices.Clone(wake.Verdicts)
			n.inboxes[wake.Partition].Wake(&wake)
		}
	}
	return nil
}

func TestEveryPartitionGetsItsFramesAndVerdicts(t *testing.T) {
	var relays int64
	for seed := range uint64(60) {
		r := rand.New(rand.NewPCG(seed, 0))
		partitions := 2 + r.IntN(4)
		s := randomSchedule(r, partitions, 1+r.IntN(40))
		n := &network{arrivals: make(chan arrival, partitions)}
		for range partitions {
			n.inboxes = append(n.inboxes, NewInbox())
		}
		ctx, fail := context.WithCancelCause(t.Context())
		var running sync.WaitGroup
		for partition, inbox := range n.inboxes {
			e := endpoint{n, partition, make(chan *rpc.Piece, 16)}
			running.Go(func() {
				for piece := range e.pieces {
					n.inboxes[piece.To].Receive(piece)
				}
			})
			running.Go(func() {
				defer close(e.pieces)
				if err := n.runPartition(ctx, s, &Link{Partition: partition, Transport: e, Inbox: inbox}); err != nil {
					fail(err)
				}
			})
		}
		if err := n.runMaster(ctx, len(s), seed%3 > 0); err != nil {
			fail(err)
		}
		running.Wait()
		if err := context.Cause(ctx); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		fail(nil)
		relays += n.relays.Load()
	}
	if relays == 0 {
		t.Error("no schedule has run a relay")
	}
}

func TestAWakeWaitsForItsFrames(t *testing.T) {
	in := NewInbox()
	in.Wake(&barrier.Wake{First: 4, Verdicts: [][]byte{nil}, Frames: 2})
	in.Receive(&rpc.Piece{From: 2, Step: 4, Data: []byte("last")})
	in.Receive(&rpc.Piece{From: 2, Step: 5, Data: []byte("next step")})
	in.Receive(&rpc.Piece{From: 1, Step: 4, More: true, Data: []byte("fir")})
	stopped := errors.New("stopped")
	ctx, stop := context.WithCancelCause(t.Context())
	stop(stopped)
	if _, frames, err := in.take(ctx); !errors.Is(err, stopped) {
		t.Fatalf("with half a frame missing: %q, %v", frames, err)
	}
	in.Receive(&rpc.Piece{From: 1, Step: 4, Data: []byte("st")})
	if _, frames, err := in.take(t.Context()); err != nil || fmt.Sprintf("%s", frames) != "[first last]" {
		t.Errorf("got %q, %v", frames, err)
	}
}

func TestAPartitionMayNotWorkInItsSleep(t *testing.T) {
	n := &network{arrivals: make(chan arrival, 1)}
	link := &Link{Transport: endpoint{network: n}, Inbox: NewInbox()}
	link.Inbox.Wake(&barrier.Wake{Verdicts: [][]byte{{0}, {1}}})
	if _, _, err := link.Sync(t.Context(), nil, true); err != nil {
		t.Fatal(err)
	}
	if _, _, err := link.Sync(t.Context(), nil, false); err == nil {
		t.Error("it has passed a barrier that it slept through, although it was not idle")
	}
}
