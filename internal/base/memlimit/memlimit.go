// Package memlimit tells how much memory a process uses and may use, and keeps a process with one job within its
// budget. A process that runs several jobs has an account.Monitor, which also chooses the job to end.
//
// A job over the budget is interrupted, as it is at its deadline. So the budget holds only if no loop
// does much work between two checks for an interruption. Count the work in edges, not in vertices, since one hub
// in many states of an automaton can fill any memory.
package memlimit

import (
	"context"
	"fmt"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"github.com/dustin/go-humanize"
)

// Interval is the time between two checks of the memory. It is short, since a job can touch a gigabyte of fresh
// memory in a second.
const Interval = 10 * time.Millisecond

// Default returns four fifths of what the machine or container has, or 0 if that is not known.
func Default() int64 { return available() / 5 * 4 }

// Watch returns nil when ctx ends, or an error as soon as the process needs more than limit bytes
// although shed has let go of all that the job does not need, and the garbage has been collected. A limit of 0 is none.
func Watch(ctx context.Context, limit int64, shed func()) error {
	if limit == 0 {
		return nil
	}
	ticker := time.NewTicker(Interval)
	defer ticker.Stop()
	for {
		if Used() > limit {
			shed()
			debug.FreeOSMemory()
			if used := Used(); used > limit && ctx.Err() == nil {
				return fmt.Errorf("the job is over its memory budget: %s are in use, and %s allowed; "+
					"raise the budget or add workers",
					humanize.IBytes(uint64(used)), humanize.IBytes(uint64(limit)))
			}
		}
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return nil
		}
	}
}

// heldByRuntime returns what the Go runtime has mapped and not released. Used falls back on it without /proc.
func heldByRuntime() int64 {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return int64(samples[0].Value.Uint64() - samples[1].Value.Uint64())
}
