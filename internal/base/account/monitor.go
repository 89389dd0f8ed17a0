package account

import (
	"cmp"
	"context"
	"runtime"
	"runtime/debug"
	"runtime/pprof"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	"github.com/superstep-graph/superstep/internal/base/memlimit"
)

// Config describes what the jobs of a process have to share.
type Config struct {
	// MemoryBytes is the budget of the process, or 0 if it has none.
	MemoryBytes int64
	// Threads is the number of threads, or 0 for one for each core.
	Threads int
	// Shed, if set, is called before a job is ended. It lets go of all that no running job needs.
	Shed func()
}

// Monitor keeps the accounts of a process, and the process within its budget.
//
// Every 10 ms it compares the resident memory with the budget. If that is exceeded even after a collection, it ends
// the job that holds the most. It ends no job for memory that is on its way out: that of a job which has been ended
// or cancelled, but has not yet returned or not yet been collected.
type Monitor struct {
	config  Config
	threads threadPool
	stop    context.CancelFunc

	mutex sync.Mutex
	// accounts is in the order of opening.
	accounts []*Account
	// untagged is the most that a job which has just closed held outside its tag, as in received frames. No
	// measurement can tell whether that is still there, so it counts as lingering from untaggedSince on.
	untagged      int64
	untaggedSince time.Time

	// The rest belongs to the monitor's goroutine.

	// latest is the latest measurement, which ended at measuredAt, and previous the one before.
	latest, previous measurement
	measuredAt       time.Time
	// excused is when the process was last found over its budget with no job to end.
	excused time.Time
	// busyTicks counts the ticks since then at which a job was running.
	busyTicks int
	// doubts counts the measurements in a row that could not tell which job holds the most.
	doubts int
}

const (
	// A measurement that only keeps the accounts up to date waits for minPause, and for pauseFactor times its own
	// cost. So it takes half a percent of the time at most.
	minPause    = 200 * time.Millisecond
	pauseFactor = 200
	// urgentPauseFactor is for a job that may have passed a budget of its own.
	urgentPauseFactor = 10
	// reviewTicks is five seconds of running jobs.
	reviewTicks = 500
	// excuseTime spares the collector while the process waits for a job to let go of its memory.
	excuseTime = 50 * time.Millisecond
	// maxDoubts bounds how long the process stays over its budget while two jobs hold about the same.
	maxDoubts = 2
)

// serials numbers the accounts of the process.
var serials atomic.Int64

// NewMonitor starts a monitor, which runs until Close.
func NewMonitor(config Config) *Monitor {
	ctx, stop := context.WithCancel(context.Background())
	m := &Monitor{config: config, stop: stop}
	m.threads.size = cmp.Or(config.Threads, runtime.GOMAXPROCS(0))
	tags.allocated.Store(readRuntime().allocated)
	go m.run(ctx)
	return m
}

// Close stops the measuring. The accounts can still be used and closed.
func (m *Monitor) Close() { m.stop() }

// Open begins the account of a job. The returned context ends with an [*OverBudget] as its cause if the job is ended
// for its memory. A nil monitor returns ctx and a nil account.
func (m *Monitor) Open(ctx context.Context, job Job) (context.Context, *Account) {
	if m == nil {
		return ctx, nil
	}
	a := &Account{monitor: m, opened: time.Now(), job: job, serial: strconv.FormatInt(serials.Add(1), 10)}
	a.ctx, a.end = context.WithCancelCause(pprof.WithLabels(ctx, pprof.Labels(jobLabel, a.serial)))
	a.tag = tags.take(a, false)
	a.allocatedBefore.Store(tags.allocated.Load())
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if len(m.accounts) > 0 {
		// Any others have overlapped with the first.
		m.accounts[0].overlapped.Store(true)
		a.overlapped.Store(true)
	}
	m.accounts = append(m.accounts, a)
	return a.ctx, a
}

func (m *Monitor) remove(a *Account) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	m.accounts = slices.DeleteFunc(m.accounts, func(other *Account) bool { return other == a })
	if bytes := a.untagged.Load(); bytes >= negligible {
		m.untagged = max(m.lingeringUntagged(), bytes)
		m.untaggedSince = time.Now()
	}
}

// lingeringUntagged is for a caller that holds the mutex.
func (m *Monitor) lingeringUntagged() int64 {
	if time.Since(m.untaggedSince) > lingerTime {
		return 0
	}
	return m.untagged
}

func (m *Monitor) open() []*Account {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return slices.Clone(m.accounts)
}

// Held returns, by program, what each running job held at the latest measurement.
func (m *Monitor) Held() map[string][]int64 {
	held := map[string][]int64{}
	for _, a := range m.open() {
		held[a.job.Program] = append(held[a.job.Program], a.held.Load())
	}
	return held
}

func (m *Monitor) run(ctx context.Context) {
	ticker := time.NewTicker(memlimit.Interval)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			m.tick()
		case <-ctx.Done():
			return
		}
	}
}

func (m *Monitor) tick() {
	counts := readRuntime()
	tags.allocated.Store(counts.allocated)
	accounts := m.open()
	if !slices.ContainsFunc(accounts, (*Account).goesOn) {
		return
	}
	m.busyTicks++
	switch limit := m.limit(accounts); {
	case time.Since(m.excused) < excuseTime:
		return
	case limit > 0 && memlimit.Used() > limit:
		m.enforce()
	case m.isDue(accounts, counts):
		m.measure(runtime.GC)
	default:
		return
	}
	for _, a := range accounts {
		if held := m.latest.held[a]; a.job.MemoryBytes > 0 && held > a.job.MemoryBytes {
			a.end(&OverBudget{Held: held, Used: held, Limit: a.job.MemoryBytes, Jobs: 1})
		}
	}
	// The accounts lead to their jobs' contexts, which must not be kept until the next measurement.
	m.latest.held = nil
}

// limit returns the budget of the process while those accounts are open, or 0.
func (m *Monitor) limit(accounts []*Account) int64 {
	if len(accounts) != 1 || accounts[0].job.MemoryBytes == 0 {
		return m.config.MemoryBytes
	}
	own := accounts[0].job.MemoryBytes
	return min(own, cmp.Or(m.config.MemoryBytes, own))
}

// goesOn reports whether the job has been neither ended nor cancelled.
func (a *Account) goesOn() bool { return a.ctx.Err() == nil }

func (m *Monitor) measure(collect func()) {
	m.previous = m.latest
	m.latest = measure(collect)
	m.busyTicks = 0
	m.measuredAt = time.Now()
}

// isDue reports whether the accounts should be measured although the process is within its budget.
func (m *Monitor) isDue(accounts []*Account, counts runtimeCounts) bool {
	waited := time.Since(m.measuredAt)
	// On a busy machine one collection can take a hundred times as long as the next.
	cost := min(m.latest.cost(counts.scanned), m.previous.cost(counts.scanned))
	fresh := counts.allocated - m.latest.allocated
	for _, a := range accounts {
		mayBeOver := len(accounts) > 1 && a.job.MemoryBytes > 0 && a.held.Load()+fresh > a.job.MemoryBytes
		if mayBeOver && waited > urgentPauseFactor*cost {
			return true
		}
	}
	// Under a stream of short jobs none gets old, but their tags must be reviewed now and then.
	if time.Since(accounts[0].opened) < minPause && m.busyTicks < reviewTicks {
		return false
	}
	return waited > max(minPause, pauseFactor*cost)
}

// enforce is called when the process is over its budget. It ends at most one job.
func (m *Monitor) enforce() {
	if m.config.Shed != nil {
		m.config.Shed()
	}
	m.measure(debug.FreeOSMemory)
	// A job that has begun during the collection may be the one that has grown.
	accounts := m.open()
	limit := m.limit(accounts)
	if limit == 0 {
		return
	}
	used := memlimit.Used()
	if used <= limit {
		m.doubts = 0
		return
	}
	m.mutex.Lock()
	m.latest.lingering += m.lingeringUntagged()
	m.mutex.Unlock()
	victim, margin := choose(accounts, m.latest, used-limit)
	if victim == nil {
		m.excused = time.Now()
		return
	}
	// What has been allocated since the collection began is in no account yet, and may all be another job's.
	if len(accounts) > 1 && margin < readRuntime().allocated-m.latest.allocated && m.doubts < maxDoubts {
		m.doubts++
		return
	}
	m.doubts = 0
	over := &OverBudget{Held: m.latest.held[victim], Used: used, Limit: limit}
	for _, a := range accounts {
		if a.goesOn() {
			over.Jobs++
		}
	}
	victim.end(over)
}

// choose returns the job to end in a process that is over its budget by excess, and how much more it holds than any
// other. Of equals it takes the oldest. It returns nil if the jobs that are ending will free enough, or if they hold
// more than that job, since they may have grown further after the measurement.
func choose(accounts []*Account, m measurement, excess int64) (victim *Account, margin int64) {
	ending := m.lingering
	var most, second int64
	for _, a := range accounts {
		held := m.held[a]
		switch {
		case !a.goesOn():
			ending += held
		case victim == nil || held > most:
			victim = a
			second = most
			most = held
		default:
			second = max(second, held)
		}
	}
	if ending >= excess || ending > max(most, negligible) {
		return nil, 0
	}
	return victim, most - second
}
