package exchange

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/superstep-graph/superstep/internal/dist/barrier"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
)

// Inbox holds what has come for a partition, until a wake and all frames that it announces are there.
type Inbox struct {
	mutex sync.Mutex
	// frames are by step, since a peer may be one ahead.
	frames map[uint64][]frame
	// unfinished has the frames of which more pieces are to come, by sender.
	unfinished map[int][]byte
	woken      *barrier.Wake
	ready      chan struct{}
	// takenBytes is the size of the received frames that the partition took last, and may still be reading.
	takenBytes int64
}

type frame struct {
	from int
	data []byte
	// received is set if it has come from another process.
	received bool
}

func lastStep(w *barrier.Wake) uint64 { return w.First + uint64(len(w.Verdicts)) - 1 }

// NewInbox returns an empty inbox.
func NewInbox() *Inbox {
	return &Inbox{frames: map[uint64][]frame{}, unfinished: map[int][]byte{}, ready: make(chan struct{}, 1)}
}

// Receive takes what a peer has sent, and keeps its data.
func (in *Inbox) Receive(piece *rpc.Piece) {
	if piece.Relay != nil {
		in.Wake(piece.Relay)
	} else if data := in.join(piece); !piece.More {
		in.deliver(piece.Step, frame{piece.From, data, true})
	}
}

func (in *Inbox) join(piece *rpc.Piece) []byte {
	in.mutex.Lock()
	defer in.mutex.Unlock()
	data := piece.Data
	if before, begun := in.unfinished[piece.From]; begun {
		data = append(before, data...)
		// The pool writes through the pointer, so it must not get one into the piece.
		rpc.Buffers.Put(new(piece.Data))
	}
	delete(in.unfinished, piece.From)
	if piece.More {
		in.unfinished[piece.From] = data
	}
	return data
}

// Wake takes the permission to pass a barrier.
func (in *Inbox) Wake(w *barrier.Wake) {
	in.mutex.Lock()
	defer in.mutex.Unlock()
	if in.woken == nil {
		in.woken = w
		in.signalIfReady()
	}
}

func (in *Inbox) deliver(step uint64, f frame) {
	in.mutex.Lock()
	defer in.mutex.Unlock()
	in.frames[step] = append(in.frames[step], f)
	if in.woken != nil && step == lastStep(in.woken) {
		in.signalIfReady()
	}
}

func (in *Inbox) signalIfReady() {
	if len(in.frames[lastStep(in.woken)]) == in.woken.Frames {
		select {
		case in.ready <- struct{}{}:
		default:
		}
	}
}

func (in *Inbox) take(ctx context.Context) (w *barrier.Wake, frames [][]byte, err error) {
	select {
	case <-in.ready:
	case <-ctx.Done():
		return nil, nil, context.Cause(ctx)
	}
	in.mutex.Lock()
	defer in.mutex.Unlock()
	w, in.woken = in.woken, nil
	arrived := in.frames[lastStep(w)]
	delete(in.frames, lastStep(w))
	// A fixed order keeps sums of floats the same from run to run.
	slices.SortStableFunc(arrived, func(a, b frame) int { return cmp.Compare(a.from, b.from) })
	in.takenBytes = receivedBytes(arrived)
	for _, f := range arrived {
		frames = append(frames, f.data)
	}
	return w, frames, nil
}

// ReceivedBytes returns the memory of the frames from other processes. The job has not allocated it, so its account
// must be told.
func (in *Inbox) ReceivedBytes() int64 {
	in.mutex.Lock()
	defer in.mutex.Unlock()
	bytes := in.takenBytes
	for _, frames := range in.frames {
		bytes += receivedBytes(frames)
	}
	for _, data := range in.unfinished {
		bytes += int64(cap(data))
	}
	return bytes
}

func receivedBytes(frames []frame) (bytes int64) {
	for _, f := range frames {
		if f.received {
			bytes += int64(cap(f.data))
		}
	}
	return bytes
}
