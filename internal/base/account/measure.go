package account

import (
	"math"
	"runtime"
	"runtime/metrics"
	"sync"
	"time"
)

// measurement tells who held the memory at one garbage collection.
type measurement struct {
	// held is by account, and includes what the job is building under [Shared].
	held map[*Account]int64
	// lingering is what is still there of jobs that have just ended.
	lingering int64
	// allocated is what the process had allocated before the collection.
	allocated int64
	// collecting is the processor time of the collection, which had to read scanned bytes, and reading the time that
	// the profiles then took.
	collecting, reading time.Duration
	scanned             int64
}

// cost estimates the processor time of another measurement, at which the collector has that much to read.
func (m *measurement) cost(scanned int64) time.Duration {
	return m.reading + time.Duration(float64(m.collecting)*float64(scanned)/float64(m.scanned+1))
}

// lingerTime is how long the memory of a job that has ended is expected to go away by itself. Goroutines of the
// process may still point to it for a moment, and a sync.Pool keeps it for two collections.
const lingerTime = 2 * time.Second

// measuring keeps apart the measurements of several monitors in one process.
var measuring sync.Mutex

// measure calls collect, which must run the garbage collector, and then sums up the heap profile by account. It
// updates the usage of every account in the process. The cost is that of the collection, and a few milliseconds.
func measure(collect func()) measurement {
	measuring.Lock()
	defer measuring.Unlock()
	began := time.Now()
	before := readRuntime()
	collect()
	collected := time.Now()
	heap := readHeap()
	unmarked := attributeUnmarked(heap.unmarked)
	after := readRuntime()
	m := measurement{
		held: map[*Account]int64{}, allocated: before.allocated,
		collecting: after.collecting - before.collecting, reading: time.Since(collected), scanned: after.scanned,
	}

	tags.mutex.Lock()
	defer tags.mutex.Unlock()
	for _, t := range tags.all {
		onHeap := heap.byTag[t.number]
		t.held = onHeap + t.offHeap.Load()
		a := t.owner()
		if a == nil {
			if !t.shared && time.Since(t.released) < lingerTime {
				m.lingering += t.held
			}
			continue
		}
		// Anything beyond what the process has allocated since the job began is from an earlier job.
		held := min(onHeap, max(after.allocated-t.allocatedBefore, 0)) + t.offHeap.Load()
		if !t.shared {
			held = a.record(held, unmarked[a])
		}
		m.held[a] += held
	}
	tags.review(began)
	return m
}

// heapProfile is the live memory of the heap.
type heapProfile struct {
	byTag map[int]int64
	// unmarked has the records whose stacks show no mark.
	unmarked []heapRecord
}

// heapRecord is the live memory that one call stack has allocated.
type heapRecord struct {
	bytes int64
	stack []uintptr
	// truncated is set if the outer calls are missing.
	truncated bool
}

// readHeap reads the heap profile as of the latest collection.
//
// runtime.MemProfile is quick, but has only the innermost 32 calls of a stack. If that hides the mark of much memory,
// the profile is read again as text, which has 128 calls and takes some ten times as long.
func readHeap() heapProfile {
	heap := sortByTag(shallowRecords())
	var hidden int64
	for _, r := range heap.unmarked {
		if r.truncated {
			hidden += r.bytes
		}
	}
	if hidden < negligible {
		return heap
	}
	return sortByTag(deepRecords())
}

func sortByTag(records []heapRecord) heapProfile {
	heap := heapProfile{byTag: map[int]int64{}}
	for _, r := range records {
		if number, _, ok := readMark(r.stack); ok {
			heap.byTag[number] += r.bytes
		} else {
			heap.unmarked = append(heap.unmarked, r)
		}
	}
	return heap
}

func shallowRecords() []heapRecord {
	var profile []runtime.MemProfileRecord
	n, complete := runtime.MemProfile(nil, false)
	for !complete {
		profile = make([]runtime.MemProfileRecord, n+64)
		n, complete = runtime.MemProfile(profile, false)
	}
	records := make([]heapRecord, n)
	for i := range records {
		r := &profile[i]
		stack := r.Stack()
		records[i] = heapRecord{unsample(r.InUseObjects(), r.InUseBytes()), stack, len(stack) == len(r.Stack0)}
	}
	return records
}

// unsample estimates the bytes for which some sampled objects of one size stand. The samples are a Poisson process
// over the allocated bytes, so an object is sampled with the probability 1 - exp(-size/rate).
func unsample(objects, bytes int64) int64 {
	if objects <= 0 || runtime.MemProfileRate <= 1 {
		return bytes
	}
	size := float64(bytes) / float64(objects)
	return int64(float64(bytes) / -math.Expm1(-size/float64(runtime.MemProfileRate)))
}

type runtimeCounts struct {
	// allocated is the bytes that the process has ever taken from the heap.
	allocated int64
	// scanned is what a collection has to read, and stacks the size of all goroutines' stacks.
	scanned, stacks int64
	// collecting is the processor time of all collections.
	collecting time.Duration
}

func readRuntime() runtimeCounts {
	samples := []metrics.Sample{
		{Name: "/gc/heap/allocs:bytes"}, {Name: "/gc/scan/total:bytes"}, {Name: "/memory/classes/heap/stacks:bytes"},
		{Name: "/cpu/classes/gc/total:cpu-seconds"},
	}
	metrics.Read(samples)
	value := func(i int) int64 { return int64(samples[i].Value.Uint64()) }
	collecting := time.Duration(samples[3].Value.Float64() * float64(time.Second))
	return runtimeCounts{allocated: value(0), scanned: value(1), stacks: value(2), collecting: collecting}
}
