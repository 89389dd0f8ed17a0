package account

import (
	"context"
	"errors"
	"fmt"
	"runtime/pprof"
	"sync"
	"sync/atomic"
	"time"

	"github.com/dustin/go-humanize"
)

// Job describes a job to a monitor. All fields are optional.
type Job struct {
	// Program is the name under which the job counts in the metrics.
	Program string
	// MemoryBytes is a budget of the job's own. While the job runs alone it applies to the whole process, as the
	// monitor's does. Beside other jobs it applies to the job's account.
	MemoryBytes int64
	// Received returns the bytes that goroutines of the process have taken in for the job, such as frames that wait for
	// its next barrier. The monitor calls it.
	Received func() int64
	// Report is told the usage after each measurement, and by [Account.Report]. It may block. It is never called twice
	// at once, nor after Close.
	Report func(Usage)
}

// Account is what one job uses in one process. Any goroutine may call its methods. A nil account is that of a job
// which has its process to itself: it counts nothing and limits nothing.
type Account struct {
	monitor *Monitor
	tag     *Tag
	opened  time.Time
	job     Job
	// ctx has the pprof label of the job, whose value is serial.
	ctx    context.Context
	end    context.CancelCauseFunc
	serial string

	// untagged is the part of held that is not under the job's tag.
	held, peak, untagged atomic.Int64
	// The process had allocated allocatedBefore bytes when the job began, or last returned from Shared. What it has
	// allocated since stands in for a measurement until the job is measured or overlaps with another.
	allocatedBefore      atomic.Int64
	overlapped, measured atomic.Bool

	// reporting is held during a call of job.Report, and guards closed.
	reporting sync.Mutex
	closed    bool

	// functions has the functions that the job's goroutines have been seen in. Only measurements use it.
	functions map[string]bool
	// running counts the calls of Do that have not returned, and helpers the threads that its loops have been granted.
	// They are guarded by the mutex of the monitor's threads.
	running, helpers int
}

// Usage is the memory of a job in one process, without the graphs that jobs share.
type Usage struct {
	// Bytes is from the latest measurement, and Peak the most that any has found.
	Bytes, Peak int64
}

// Usage returns what has been measured. A job is first measured after a fifth of a second. Until then its usage is
// all that it has allocated if it runs alone, and otherwise zero.
func (a *Account) Usage() Usage {
	if a == nil {
		return Usage{}
	}
	if !a.measured.Load() && !a.overlapped.Load() {
		allocated := readRuntime().allocated - a.allocatedBefore.Load()
		return Usage{Bytes: allocated, Peak: max(allocated, a.peak.Load())}
	}
	return Usage{Bytes: a.held.Load(), Peak: a.peak.Load()}
}

// Do calls body as a thread of the job: what it allocates is the job's, and so are the helpers of its parallel loops.
// Each goroutine that runs a copy of the job calls it once. The goroutine counts as one of the process's threads also
// while it waits at a barrier, so a core is free for the job when its messages come.
func (a *Account) Do(body func()) {
	if a == nil {
		body()
		return
	}
	threads := &a.monitor.threads
	threads.addRunning(a, 1)
	defer threads.addRunning(a, -1)
	pprof.SetGoroutineLabels(a.ctx)
	defer pprof.SetGoroutineLabels(context.Background())
	a.tag.Do(body)
}

// record notes a measurement, and returns the sum of that and of what has been received.
func (a *Account) record(tagged, unmarked int64) int64 {
	held := tagged + unmarked
	if a.job.Received != nil {
		held += a.job.Received()
	}
	a.untagged.Store(held - tagged)
	a.held.Store(held)
	a.peak.Store(max(held, a.peak.Load()))
	a.measured.Store(true)
	if a.job.Report != nil && a.reporting.TryLock() {
		go a.reportAndUnlock()
	}
	return held
}

// Report passes the present usage to [Job.Report]. A job calls it as it ends, so that one which was never measured
// has a figure too.
func (a *Account) Report() {
	if a != nil && a.job.Report != nil {
		a.reporting.Lock()
		a.reportAndUnlock()
	}
}

func (a *Account) reportAndUnlock() {
	defer a.reporting.Unlock()
	if !a.closed {
		a.job.Report(a.Usage())
	}
}

// Close ends the account and its context. Call it once, when all calls of Do have returned.
func (a *Account) Close() {
	if a == nil {
		return
	}
	a.end(nil)
	a.monitor.remove(a)
	tags.release(a.tag)
	a.reporting.Lock()
	defer a.reporting.Unlock()
	a.closed = true
}

// Exceeded returns the error with which the monitor has ended the job whose context is ctx, or nil.
func Exceeded(ctx context.Context) error {
	if over, ok := errors.AsType[*OverBudget](context.Cause(ctx)); ok {
		return over
	}
	return nil
}

// Shared calls build, which makes something that outlives the calling job, such as a graph that later jobs use too.
// That memory is charged to no job afterwards. While build runs it counts in the choice of the job to end, since a
// job that loads too large a graph is the one to blame.
func Shared(build func()) {
	a := Current().owner()
	if a == nil {
		build()
		return
	}
	tags.allocated.Store(readRuntime().allocated)
	tag := tags.take(a, true)
	defer func() {
		allocated := readRuntime().allocated
		a.allocatedBefore.Store(allocated)
		// A measurement during a load says nothing of the work that follows.
		a.measured.Store(false)
		tags.allocated.Store(allocated)
		tags.release(tag)
	}()
	tag.Do(build)
}

// owner returns the account that has the tag, or nil.
func (t *Tag) owner() *Account {
	if t == nil {
		return nil
	}
	return t.account.Load()
}

// OverBudget is the cause with which the context of a job ends if the job is ended for its memory.
type OverBudget struct {
	// Held is what the job held, Used what counted against the budget, and Limit the budget.
	Held, Used, Limit int64
	// Jobs is the number of running jobs among which it held the most. It is 1 if the job broke a budget of its own.
	Jobs int
}

func (e *OverBudget) Error() string {
	size := func(bytes int64) string { return humanize.IBytes(uint64(bytes)) }
	if e.Jobs > 1 {
		return fmt.Sprintf("the process is over its memory budget: %s are in use, and %s allowed; "+
			"this job held about %s, the most of %d jobs; raise the budget, add workers or run fewer jobs at once",
			size(e.Used), size(e.Limit), size(e.Held), e.Jobs)
	}
	return fmt.Sprintf("the job is over its memory budget: %s are in use, and %s allowed; "+
		"the job itself held about %s; raise the budget or add workers", size(e.Used), size(e.Limit), size(e.Held))
}
