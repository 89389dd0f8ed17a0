package pregel

import (
	"fmt"
	"sync"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

// PartitionProgram is a program that sees one partition at a time. Each partition has a state of
// type S and sends messages of type M to others; both must survive msgpack, as for a [Program].
// It can also be a [Sharing], [Steering] or [Resting] one.
type PartitionProgram[S, M any] interface {
	// Compute runs one superstep for one partition, with the messages sent to it in the one before.
	// All that it must remember belongs in the partition's state, or in [Values].
	Compute(p *Partition[S, M], inbox []M)
}

// Partition is a program's view of one partition during one call of Compute. It is also the first
// of its threads.
type Partition[S, M any] struct {
	*Thread
	state   S
	halted  bool
	threads []*Thread

	mutex    sync.Mutex
	outgoing [][]M
	// batches are those of SendToOwner, by thread.
	batches []openBatches[M]
}

// Thread is one thread's view of a partition.
type Thread struct {
	step
	LocalGraph
	scratch store.Scratch
	_       [64]byte
}

// State returns the partition's state, which begins as the zero value.
func (p *Partition[S, M]) State() *S { return &p.state }

// Halt lets the partition sleep from the next superstep on, until a message wakes it.
func (p *Partition[S, M]) Halt() { p.halted = true }

// Send sends a message to a partition, which may be this one. Any thread may call it. It takes a
// lock, so put much into one message, and leave the memory that it points to alone afterwards.
func (p *Partition[S, M]) Send(partition int, message M) {
	if partition < 0 || partition >= p.part.Count {
		p.Fail(fmt.Errorf("a message was sent to partition %d of %d", partition, p.part.Count))
		return
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.outgoing[partition] = append(p.outgoing[partition], message)
}

// Threads returns the number of threads that Parallel may use.
func (p *Partition[S, M]) Threads() int { return len(p.threads) }

// Parallel calls body on consecutive ranges of [0, n), each at most grain long, from all threads.
// It skips the remaining ranges once the job is interrupted. Calls must not be nested.
func (p *Partition[S, M]) Parallel(n, grain int, body func(t *Thread, lo, hi int)) {
	grain = max(grain, 1)
	run := func(thread, lo, hi int) {
		defer func() {
			if value := recover(); value != nil {
				p.Fail(errorFromPanic(value))
			}
		}()
		if !p.Interrupted() {
			body(p.threads[thread], lo, hi)
		}
	}
	shared := &p.phase.shared
	if len(shared.ordered) == 0 {
		p.phase.driver.loops.For(len(p.threads), n, grain, run)
		return
	}
	// Each range leaves its contributions to be merged in order, so many short ones are taken together.
	const maxRangesPerThread = 256
	together := grain * (1 + n/grain/(maxRangesPerThread*len(p.threads)))
	shared.endRange(0, -1)
	p.phase.driver.loops.For(len(p.threads), n, together, func(thread, first, end int) {
		for lo := first; lo < end; lo += grain {
			run(thread, lo, min(lo+grain, end))
		}
		shared.endRange(thread, first)
	})
	shared.endLoop()
}

// Fail ends the job with an [Error] that wraps err.
func (t *Thread) Fail(err error) { t.phase.fail("", err) }

// Progress says how much of its work the partition has done, for a progress bar.
func (t *Thread) Progress(done, total int64) {
	if observe := t.phase.driver.env.Progress; observe != nil {
		observe(done, total)
	}
}
