package account

import (
	"runtime"
	"runtime/pprof"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// maxYield bounds one wait in [Loop.Yield]. The waiting thread may hold a lock of the user's that the others need.
const maxYield = 100 * time.Millisecond

// Loop is a parallel loop of a job, which package parallel makes for each call. Its caller is thread 0, and the
// helpers are numbered from 1.
//
// The loop keeps the number of its working threads at its share. When the share grows, it starts helpers. When the
// share shrinks, helpers return at the end of their range ([Loop.Keeps]), or threads wait within it ([Loop.Yield]).
// At least one thread always works.
type Loop struct {
	tag     *Tag
	account *Account
	pool    *threadPool
	work    func(thread int) (exhausted bool)
	helpers sync.WaitGroup
	// tooMany is set while more threads work than the share allows.
	tooMany atomic.Bool
	// alerts, if set, is 1 higher meanwhile.
	alerts *atomic.Int32

	// The rest is guarded by the pool's mutex.

	// share is how many threads may work beside the first, and working how many do in all.
	share, working int
	// started tells for each thread whether a goroutine has it.
	started []bool
	// waiting has a channel for each thread in Yield, which is closed to let it go on.
	waiting []chan struct{}
	// exhausted is set once all ranges have been handed out.
	exhausted bool
}

// NewLoop returns a loop on up to that many threads for the job that has the tag, or nil if the tag is nil.
// The loop adds 1 to alerts, which may be nil, for as long as a call of Yield would wait.
func (t *Tag) NewLoop(threads int, alerts *atomic.Int32) *Loop {
	a := t.owner()
	if a == nil {
		return nil
	}
	return &Loop{tag: t, account: a, pool: &a.monitor.threads, alerts: alerts, started: make([]bool, threads)}
}

// Run calls work on the calling goroutine as thread 0 and on the helpers, and waits for them all. work must take
// ranges until none is left or Keeps returns false, report which it was, and not panic. It may be called again for
// a thread that Keeps has dismissed.
func (l *Loop) Run(work func(thread int) (exhausted bool)) {
	l.work = work
	l.started[0] = true
	l.working = 1
	l.pool.mutex.Lock()
	l.pool.loops = append(l.pool.loops, l)
	l.pool.rebalance()
	helped := l.working > 1
	l.pool.mutex.Unlock()
	if helped {
		// The newest goroutine waits in a slot that idle cores are slow to steal from.
		// Yielding runs it here and hands the caller to the next core that wakes.
		runtime.Gosched()
	}
	l.runThread(0)
	l.helpers.Wait()
	l.pool.mutex.Lock()
	defer l.pool.mutex.Unlock()
	l.pool.loops = slices.DeleteFunc(l.pool.loops, func(other *Loop) bool { return other == l })
	l.pool.rebalance()
}

// runThread marks the caller's stack too, which keeps a mark within the few calls that the heap profile has.
func (l *Loop) runThread(thread int) {
	var exhausted bool
	l.tag.Do(func() { exhausted = l.work(thread) })
	l.pool.mutex.Lock()
	defer l.pool.mutex.Unlock()
	l.started[thread] = false
	if exhausted {
		// Otherwise Keeps has counted the thread out.
		l.exhausted = true
		l.working--
	}
	l.adjust()
}

func (l *Loop) help(thread int) {
	defer l.helpers.Done()
	// The goroutine may have been started by another job, whose end has freed a thread.
	pprof.SetGoroutineLabels(l.account.ctx)
	l.runThread(thread)
}

// adjust brings the working threads up to the share, or asks some to stop. The caller holds the pool's mutex.
func (l *Loop) adjust() {
	for len(l.waiting) > 0 && l.working <= l.share {
		close(l.waiting[0])
		l.waiting = l.waiting[1:]
		l.working++
	}
	for thread := 1; thread < len(l.started) && l.working <= l.share && !l.exhausted; thread++ {
		if !l.started[thread] {
			l.started[thread] = true
			l.working++
			l.helpers.Add(1)
			go l.help(thread)
		}
	}
	tooMany := l.working > l.share+1
	if tooMany == l.tooMany.Load() {
		return
	}
	l.tooMany.Store(tooMany)
	switch {
	case l.alerts == nil:
	case tooMany:
		l.alerts.Add(1)
	default:
		l.alerts.Add(-1)
	}
}

// Keeps reports whether a thread may take another range. It always may if the loop is nil.
func (l *Loop) Keeps(thread int) bool {
	return l == nil || !l.tooMany.Load() || thread == 0 || !l.stepDown(nil)
}

// stepDown counts the caller out if too many threads work, and reports whether it has. If there is a channel, the
// caller will wait on it.
func (l *Loop) stepDown(resume chan struct{}) bool {
	l.pool.mutex.Lock()
	defer l.pool.mutex.Unlock()
	if l.working <= l.share+1 {
		return false
	}
	l.working--
	if resume != nil {
		l.waiting = append(l.waiting, resume)
	}
	l.adjust()
	return true
}

// Yield is for the threads of a long range to call now and then. It waits while the job has more than its share.
func (l *Loop) Yield() {
	if !l.tooMany.Load() {
		return
	}
	resume := make(chan struct{})
	if !l.stepDown(resume) {
		return
	}
	select {
	case <-resume:
		return
	case <-time.After(maxYield):
	}
	l.pool.mutex.Lock()
	defer l.pool.mutex.Unlock()
	if i := slices.Index(l.waiting, resume); i >= 0 {
		l.waiting = slices.Delete(l.waiting, i, i+1)
		l.working++
		l.adjust()
	}
}
