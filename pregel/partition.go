package pregel

import (
	"fmt"
	"iter"
	"slices"
	"sync"

	"github.com/superstep-graph/superstep/internal/base/parallel"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// PartitionProgram is a program that sees one partition at a time. Each partition has a state of
// type S and sends messages of type M to others; both must survive msgpack, as for a [Program].
// It can also be a [Sharing], [Steering] or [Resting] one.
type PartitionProgram[S, M any] interface {
	// Compute runs one superstep for one partition, with the messages sent to it in the one before.
	// All that it must remember belongs in the partition's state, or in [Values].
	Compute(p *Partition[S, M], inbox []M)
}

// Slot is the position of a vertex within a partition. The partition's own vertices have the slots
// below Len. Higher ones stand for neighbours in other partitions, of which only the id is known.
type Slot = uint32

// Partition is a program's view of one partition during one call of Compute. It is also the first
// of its threads.
type Partition[S, M any] struct {
	*Thread
	state   S
	halted  bool
	threads []*Thread

	mutex    sync.Mutex
	outgoing [][]M
}

// Thread is one thread's view of a partition.
type Thread struct {
	step
	scratch store.Scratch
	_       [64]byte
}

// Edges is a [Selector] bound to a partition. It is valid for one phase, and for all its threads.
type Edges store.Selection

// LocalEdge is an edge as a partition sees it.
type LocalEdge struct {
	Neighbor Slot
	Label    string
	Weight   float64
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
		parallel.For(len(p.threads), n, grain, run)
		return
	}
	// Each range leaves its contributions to be merged in order, so many short ones are taken together.
	const maxRangesPerThread = 256
	together := grain * (1 + n/grain/(maxRangesPerThread*len(p.threads)))
	shared.endRange(0, -1)
	parallel.For(len(p.threads), n, together, func(thread, first, end int) {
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

// Partition returns the number of this partition.
func (t *Thread) Partition() int { return t.part.Index }

// Partitions returns the number of partitions.
func (t *Thread) Partitions() int { return t.part.Count }

// Len returns the number of slots for the partition's own vertices.
func (t *Thread) Len() int { return t.part.Len() }

// Slots returns a number above every slot, those of neighbours in other partitions included. The first
// of these is a multiple of 64.
func (t *Thread) Slots() int { return t.part.Slots() }

// Removed reports whether an earlier phase has removed the own vertex in a slot.
func (t *Thread) Removed(v Slot) bool { return t.part.Removed.Contains(v) }

// ID returns the id of the vertex in any slot.
func (t *Thread) ID(v Slot) graph.ID { return graph.ID(t.part.ID(v)) }

// Locate returns the partition that owns a vertex, and its slot there.
func (t *Thread) Locate(id graph.ID) (partition int, v Slot) { return store.SplitID(uint64(id)) }

// Slot returns the slot of an own vertex, or of a neighbour in another partition.
func (t *Thread) Slot(id graph.ID) (v Slot, ok bool) {
	v, ok = t.part.Own(uint64(id))
	if ok {
		return v, true
	}
	position, ok := slices.BinarySearch(t.part.Ghosts, uint64(id))
	return t.part.GhostBase() + Slot(position), ok
}

// Lookup finds an own vertex by name.
func (t *Thread) Lookup(name string) (Slot, bool) { return t.part.Lookup(name) }

// Name returns the name of an own vertex.
func (t *Thread) Name(v Slot) string { return t.part.Names.At(v) }

// Labels returns the labels of an own vertex.
func (t *Thread) Labels(v Slot) []string { return t.part.Labels(v) }

// Property returns a property of an own vertex.
func (t *Thread) Property(v Slot, name string) (string, bool) { return t.part.Property(v, name) }

// Select binds a selector to the partition.
func (t *Thread) Select(along Selector) *Edges { return (*Edges)(t.part.Select(along.filter())) }

// Neighbors returns the far ends of an own vertex's selected edges, ascending for each label. The
// slice must not be written, and is valid until the thread calls Neighbors again.
func (t *Thread) Neighbors(v Slot, e *Edges) []Slot {
	return (*store.Selection)(e).Neighbors(v, &t.scratch)
}

// MaxGathered is the most vertices that one call of [Thread.Gather] takes.
const MaxGathered = store.MaxGathered

// Gather shows visit the [Thread.Neighbors] of some own vertices, in no order and in a few long pieces. Where
// lists are short, that spares a call and a mispredicted branch for each.
//
// There may be up to [MaxGathered] vertices, and owners has the position among them to which each neighbour
// belongs. visit must neither write nor keep its arguments, nor call Gather or Neighbors. It returns false to
// stop, and so then does Gather.
func (t *Thread) Gather(vertices []Slot, e *Edges, visit func(neighbors []Slot, owners []uint8) bool) bool {
	return (*store.Selection)(e).Gather(vertices, &t.scratch, visit)
}

// Prefetch starts loading the selected edges of some own vertices into the cache. Calling it for a
// few dozen scattered vertices before visiting them can halve the time of the visits.
func (t *Thread) Prefetch(vertices []Slot, e *Edges) {
	(*store.Selection)(e).Warm(vertices, &t.scratch)
}

// Edges yields the selected edges of an own vertex.
func (t *Thread) Edges(v Slot, e *Edges) iter.Seq[LocalEdge] {
	return func(yield func(LocalEdge) bool) {
		labels := t.part.Catalog.Labels
		for edge := range (*store.Selection)(e).EdgesOf(v) {
			if !yield(LocalEdge{edge.Neighbor, labels[edge.Label].Name, edge.Weight}) {
				return
			}
		}
	}
}

// Owners returns, in ascending order, the own vertices that have a selected edge. For a selector
// that lists its labels this takes no scan of the partition. The slice must not be written.
func (e *Edges) Owners() []Slot { return (*store.Selection)(e).Owners() }

// MayHave is a quick test that is false for most own vertices without a selected edge, and true
// for all with one.
func (e *Edges) MayHave(v Slot) bool { return (*store.Selection)(e).MayHave(v) }
