// Package parallel spreads a loop over threads, by dynamic self-scheduling: each thread takes the next range of the
// loop when it has finished its last. A thread here is a goroutine with a number, by which it finds its own state.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/superstep-graph/superstep/internal/base/account"
)

// MaxThreads bounds the per-thread state that one request can make a process allocate.
const MaxThreads = 1024

// Threads turns a requested thread count into a usable one. Zero or less means all cores.
func Threads(requested int) int {
	if requested <= 0 {
		requested = runtime.GOMAXPROCS(0)
	}
	return min(requested, MaxThreads)
}

// For calls body on consecutive ranges of [0, n), each at most grain long. Threads take ranges
// from an atomic cursor; the caller is thread 0 and works alone if there is only one range.
// A panic on any thread ends the loop early and is raised again on the caller.
//
// Under an account, only the job's share of the threads works at any moment, and a thread is given up between two
// ranges. So body must not wait for another range to begin. The ranges themselves never depend on the share.
func For(threads, n, grain int, body func(thread, lo, hi int)) {
	(*Loops)(nil).For(threads, n, grain, body)
}

// Loops runs the loops of one job, one after another. If a range takes long, its thread calls Yield now and then, so
// that it can be given up within a range too. The zero value is ready to use.
type Loops struct {
	// Alerts is above zero while Yield would wait. The owner may add reasons of its own for which the threads should
	// look up from their work, so that a hot loop tests for all with one load.
	Alerts  atomic.Int32
	running atomic.Pointer[account.Loop]
	// tag is that of the job. Finding it takes microseconds, so only the first loop does.
	tag *account.Tag
}

// Yield waits while the job works on more than its share of the threads.
func (l *Loops) Yield() {
	if loop := l.running.Load(); loop != nil {
		loop.Yield()
	}
}

// For is the function [For].
func (l *Loops) For(threads, n, grain int, body func(thread, lo, hi int)) {
	threads = min(threads, (n+grain-1)/grain)
	if threads <= 1 {
		for lo := 0; lo < n; lo += grain {
			body(0, lo, min(lo+grain, n))
		}
		return
	}
	var (
		cursor  atomic.Int64
		failure atomic.Pointer[any]
	)
	loop := l.newLoop(threads)
	work := func(thread int) (exhausted bool) {
		defer func() {
			if r := recover(); r != nil {
				failure.CompareAndSwap(nil, &r)
				cursor.Store(int64(n))
				exhausted = true
			}
		}()
		for loop.Keeps(thread) {
			lo := int(cursor.Add(int64(grain))) - grain
			if lo >= n {
				return true
			}
			body(thread, lo, min(lo+grain, n))
		}
		return false
	}
	switch {
	case loop == nil:
		runOnAll(threads, work)
	case l == nil:
		loop.Run(work)
	default:
		l.running.Store(loop)
		loop.Run(work)
		l.running.Store(nil)
	}
	if r := failure.Load(); r != nil {
		panic(*r)
	}
}

// newLoop returns nil outside of an account.
func (l *Loops) newLoop(threads int) *account.Loop {
	if l == nil {
		return account.Current().NewLoop(threads, nil)
	}
	if l.tag == nil {
		l.tag = account.Current()
	}
	return l.tag.NewLoop(threads, &l.Alerts)
}

// runOnAll is for a loop that shares the process with no other job.
func runOnAll(threads int, work func(thread int) bool) {
	var helpers sync.WaitGroup
	for thread := 1; thread < threads; thread++ {
		helpers.Go(func() { work(thread) })
	}
	// The newest goroutine waits in a slot that idle cores are slow to steal from.
	// Yielding runs it here and hands the caller to the next core that wakes.
	runtime.Gosched()
	work(0)
	helpers.Wait()
}

// Each calls body once for every i in [0, n).
func Each(threads, n int, body func(thread, i int)) {
	For(threads, n, 1, func(thread, i, _ int) { body(thread, i) })
}

// Ramp is For with ranges that begin short and grow. Long ranges suit the hardware's prefetching
// and keep threads off each other's cache lines, and short ones spread out costly items at the front.
// Of r ranges, the one numbered i begins at n * (i/r)^2. For n = 16 they are [0,2), [2,5), [5,9) and [9,16).
func Ramp(threads, n int, body func(thread, lo, hi int)) { (*Loops)(nil).Ramp(threads, n, body) }

// Ramp is the function [Ramp].
func (l *Loops) Ramp(threads, n int, body func(thread, lo, hi int)) {
	if threads <= 1 {
		body(0, 0, n)
		return
	}
	ranges := rampRanges(threads, n)
	l.For(threads, ranges, 1, func(thread, i, _ int) {
		if lo, hi := rampBound(i, ranges, n), rampBound(i+1, ranges, n); lo < hi {
			body(thread, lo, hi)
		}
	})
}

func rampRanges(threads, n int) int { return min(32*threads, 1+n/4) }

// rampBound returns where range i begins.
func rampBound(i, ranges, n int) int {
	return int(int64(n) * int64(i) / int64(ranges) * int64(i) / int64(ranges))
}
