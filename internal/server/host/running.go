package host

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/superstep-graph/superstep/internal/base/memlimit"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
)

type running struct{ cancel context.CancelCauseFunc }

// enter also gives the operation its threads.
func (h *Host) enter(ctx context.Context, env *bsp.Env) (context.Context, *running) {
	ctx, cancel := context.WithCancelCause(ctx)
	r := &running{cancel}
	h.mutex.Lock()
	defer h.mutex.Unlock()
	h.running = append(h.running, r)
	env.Threads = max(h.Threads/len(h.running), 1)
	return ctx, r
}

func (h *Host) leave(r *running) {
	r.cancel(nil)
	h.mutex.Lock()
	defer h.mutex.Unlock()
	h.running = slices.DeleteFunc(h.running, func(other *running) bool { return other == r })
}

// Guard keeps the process within a budget until ctx ends. Memory cannot be told apart by operation, so it
// ends the one that has run longest, which has had the most time to take some.
func (h *Host) Guard(ctx context.Context, limit int64, shed func()) {
	const whileBusy, whileIdle = 200 * time.Millisecond, 2 * time.Second
	for {
		// The choice is made before the collection: an operation that ends during it still counts
		// as memory in use, and a later one must not pay for that.
		var oldest *running
		over := memlimit.Watch(ctx, limit, func() {
			oldest = h.oldest()
			shed()
		})
		if over == nil {
			return
		}
		pause := whileIdle
		if oldest != nil {
			oldest.cancel(fmt.Errorf("%w: %w", ErrMemory, over))
			pause = whileBusy
		}
		select {
		case <-time.After(pause):
		case <-ctx.Done():
		}
	}
}

// ErrMemory is wrapped by the error of an operation that Guard has ended.
var ErrMemory = errors.New("out of memory")

func (h *Host) oldest() *running {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if len(h.running) == 0 {
		return nil
	}
	return h.running[0]
}
