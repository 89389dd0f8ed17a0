package worker

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/superstep-graph/superstep/internal/barrier"
	"github.com/superstep-graph/superstep/internal/node"
)

// inbox holds what has come for a partition, until a wake and all frames that it announces are there.
type inbox struct {
	mutex sync.Mutex
	// frames are by step, since a peer may be one ahead.
	frames map[uint64][]frame
	woken  *barrier.Wake
	ready  chan struct{}
}

type frame struct {
	from int
	data []byte
}

func lastStep(w *barrier.Wake) uint64 { return w.First + uint64(len(w.Verdicts)) - 1 }

func (in *inbox) wake(w *barrier.Wake) {
	in.mutex.Lock()
	defer in.mutex.Unlock()
	if in.woken == nil {
		in.woken = w
		in.signalIfReady()
	}
}

func (in *inbox) deliver(step uint64, f frame) {
	in.mutex.Lock()
	defer in.mutex.Unlock()
	if in.frames[step] = append(in.frames[step], f); in.woken != nil && step == lastStep(in.woken) {
		in.signalIfReady()
	}
}

func (in *inbox) signalIfReady() {
	if len(in.frames[lastStep(in.woken)]) == in.woken.Frames {
		node.Signal(in.ready)
	}
}

func (in *inbox) take(ctx context.Context) (w *barrier.Wake, frames [][]byte, err error) {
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
	for _, f := range arrived {
		frames = append(frames, f.data)
	}
	return w, frames, nil
}
