package account

import (
	"cmp"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// Tag is the number under which a job allocates. The heap profiler keeps a record for each distinct call stack for
// good, so a process has few tags and uses them again and again.
//
// Memory can outlive the job that allocated it, as a cached graph does. The next job must not pay for that. So a
// tag that may have left memory behind is retired, until a measurement finds the memory gone.
type Tag struct {
	number  int
	mark    mark
	account atomic.Pointer[Account]
	// offHeap is the sum of the charges.
	offHeap atomic.Int64

	// The rest is guarded by the mutex of tags.

	// held is what the latest measurement has found under the tag.
	held int64
	// allocatedBefore is at most what the process had allocated when the tag was taken.
	allocatedBefore int64
	// shared is set if the memory is meant to outlive the job.
	shared   bool
	released time.Time
}

const (
	// negligible is the most memory that one job may inherit from another with a tag.
	negligible = 4 << 20
	// maxRetired bounds the tags in use, and so the profiler's records.
	maxRetired = 512
)

// tags belongs to the process and not to a monitor, as the heap profile does.
var tags tagTable

type tagTable struct {
	byNumber [maxTags]atomic.Pointer[Tag]
	// taken counts the tags that jobs have. allocated is what the process had allocated at a monitor's latest tick.
	taken, allocated atomic.Int64

	mutex              sync.Mutex
	all, free, retired []*Tag
}

// Current returns the tag of the calling goroutine, or nil outside of [Account.Do]. It costs one atomic load in a
// process without accounts, and otherwise a stack trace, which takes one to three microseconds.
func Current() *Tag {
	if tags.taken.Load() == 0 {
		return nil
	}
	// The mark is mostly near, and a trace costs by its length.
	var near [16]uintptr
	stack := near[:]
	for {
		n := runtime.Callers(2, stack)
		if number, _, ok := readMark(stack[:n]); ok {
			return tags.byNumber[number].Load()
		}
		if n < len(stack) {
			return nil
		}
		stack = make([]uintptr, 4*len(stack))
	}
}

// Do calls body under the tag. A job calls it on each goroutine that it starts. A nil tag only calls body.
func (t *Tag) Do(body func()) {
	if t == nil {
		body()
		return
	}
	t.mark.run(body)
}

// Charge counts bytes that lie outside the heap, or takes them off again if negative. A nil tag ignores them.
func (t *Tag) Charge(bytes int64) {
	if t != nil {
		t.offHeap.Add(bytes)
	}
}

// take returns a tag for an account, or nil if thousands of jobs have them all.
func (table *tagTable) take(a *Account, shared bool) *Tag {
	table.mutex.Lock()
	defer table.mutex.Unlock()
	var t *Tag
	switch last := len(table.free) - 1; {
	case last >= 0:
		t = table.free[last]
		table.free = table.free[:last]
	case len(table.retired) < maxRetired && len(table.all) < maxTags:
		t = &Tag{number: len(table.all), mark: newMark(len(table.all))}
		table.all = append(table.all, t)
		table.byNumber[t.number].Store(t)
	case len(table.retired) > 0:
		t = slices.MinFunc(table.retired, func(a, b *Tag) int { return cmp.Compare(a.held, b.held) })
		table.retired = slices.DeleteFunc(table.retired, func(other *Tag) bool { return other == t })
	default:
		return nil
	}
	t.account.Store(a)
	t.shared = shared
	t.allocatedBefore = table.allocated.Load()
	table.taken.Add(1)
	return t
}

// release takes back a tag, which may be nil.
func (table *tagTable) release(t *Tag) {
	if t == nil {
		return
	}
	table.mutex.Lock()
	defer table.mutex.Unlock()
	t.account.Store(nil)
	table.taken.Add(-1)
	// A job cannot have left more than the whole process has allocated meanwhile.
	mayHaveLeft := max(t.held, table.allocated.Load()-t.allocatedBefore) + t.offHeap.Load()
	if mayHaveLeft < negligible {
		table.free = append(table.free, t)
		return
	}
	t.released = time.Now()
	table.retired = append(table.retired, t)
}

// review sorts the tags that no job has into free and retired ones, after a measurement that began at the given
// time. The caller holds the mutex.
func (table *tagTable) review(began time.Time) {
	unused := slices.Concat(table.retired, table.free)
	table.free = table.free[:0]
	table.retired = table.retired[:0]
	for _, t := range unused {
		if t.held >= negligible || t.released.After(began) {
			table.retired = append(table.retired, t)
		} else {
			table.free = append(table.free, t)
		}
	}
	// The lowest numbers are taken first, which keeps the profiler's records few.
	slices.SortFunc(table.free, func(a, b *Tag) int { return cmp.Compare(b.number, a.number) })
}
