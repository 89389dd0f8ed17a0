// Package messages carries the messages of a vertex program from one superstep to the next, and
// keeps track of which vertices are active.
//
// During a superstep each thread writes to its own Outbox. Afterwards the Office looks at how
// many edges each route's broadcasts follow. Few are pushed from the senders. Many are put on a
// board, from which each receiver pulls along its own edges. Every step costs in proportion to
// what was sent, so that a nearly idle superstep scans nothing and wakes no thread.
package messages

import (
	"fmt"
	"math/bits"
	"runtime/debug"
	"sync"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/base/parallel"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// Office is the mail system of one partition for one phase.
type Office[M any] struct {
	// Interrupted reports whether the job has ended. Broadcast and Dispatch then leave their work undone.
	Interrupted func() bool
	part        *store.Part
	rule        Rule[M]
	threads     int
	slots[M]
	// words lists the non-zero words of active, so that a small frontier is found without a scan.
	words    []uint32
	boxes    []*box[M]
	outboxes []*Outbox[M]
	// writers and deliverers are how many outboxes and boxes may have been used in this superstep.
	writers, deliverers int

	mutex  sync.Mutex
	routes map[RouteKey]*route[M]
	busy   []*route[M]
	// boards are being filled, and readable are those of the superstep before.
	boards, readable []*board[M]
	spareBoards      []*board[M]
	piles            piles[M]
	shipper          shipper[M]

	// ending collects the ranges of the running loop, and ranges has those of the superstep in order.
	ending *parallel.Ordered[sentRange[M]]
	ranges []sentRange[M]
	pieces []sentBroadcasts[M]
	// admitted is the number of routes that admitEarlyRoutes has seen.
	admitted int
}

// route is a selection of edges, bound to the part in both directions.
type route[M any] struct {
	key               string
	forward, backward *store.Selection
	channels          []*Channel[M]
	reach             int64
	// pullAbove is the reach beyond which pulling is cheaper than pushing.
	pullAbove int64
	board     *board[M]
	// early lets a thread begin the board during the superstep.
	early bool
}

// NoSlot stands for a vertex that the part does not know.
const NoSlot = ^uint32(0)

// CombinerPanic is what the office panics with when a user's combiner has.
type CombinerPanic struct {
	Slot  uint32
	Value any
	Stack []byte
}

// NewOffice returns an office in which no vertex is active.
func NewOffice[M any](part *store.Part, rule Rule[M], threads int) *Office[M] {
	o := &Office[M]{rule: rule, threads: threads, ending: parallel.NewOrdered[sentRange[M]](threads)}
	o.Interrupted = func() bool { return false }
	o.Rebind(part)
	return o
}

// Rebind moves the office to a part that has the same vertices in the same slots, and perhaps more.
// Messages that were delivered stay so. Outboxes must be asked for again.
func (o *Office[M]) Rebind(part *store.Part) {
	old, kept := o.slots, 0
	if o.part != nil {
		kept = o.part.Len()
	}
	o.part = part
	o.routes = map[RouteKey]*route[M]{}
	o.spareBoards = nil
	o.admitted = 0
	o.slots = slots[M]{has: bitset.New(part.Slots()), active: bitset.New(part.Slots())}
	copy(o.has, old.has[:bitset.Words(kept)])
	copy(o.active, old.active[:bitset.Words(kept)])
	bins := 1 << bits.Len(uint(2*o.threads-2))
	if o.rule.Fold != nil {
		o.values = mem.Large[M](part.Slots())
		copy(o.values, old.values[:kept])
	} else {
		o.piles.resize(part.Len(), bins)
	}
	o.boxes = make([]*box[M], o.threads)
	o.outboxes = make([]*Outbox[M], o.threads)
	for i := range o.threads {
		o.boxes[i] = &box[M]{slots: o.slots}
		out := &Outbox[M]{office: o, thread: i, bins: make([][]letter[M], bins), byKey: map[RouteKey]*Channel[M]{}}
		out.Out, o.outboxes[i] = out.Channel(RouteKey{}), out
	}
}

func (o *Office[M]) route(key RouteKey) *route[M] {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	r, ok := o.routes[key]
	if !ok {
		r = &route[M]{early: o.rule.Idempotent}
		if key != (RouteKey{}) {
			r.key = key.Value()
		}
		filter, err := store.ParseFilter(r.key)
		if err != nil {
			panic(fmt.Sprintf("route %q: %v", r.key, err))
		}
		r.forward = o.part.Select(filter)
		r.pullAbove = o.pullCost(r) / pullDivisor
		filter.Backward = !filter.Backward
		r.backward, o.routes[key] = o.part.Select(filter), r
	}
	return r
}

// Outbox returns the outbox of a thread.
func (o *Office[M]) Outbox(thread int) *Outbox[M] { return o.outboxes[thread] }

// Wake makes a vertex active.
func (o *Office[M]) Wake(slot uint32) {
	if o.active[slot>>6] == 0 {
		o.words = append(o.words, slot>>6)
	}
	o.active.Add(slot)
}

// WakeAll makes every vertex active.
func (o *Office[M]) WakeAll() {
	o.words = o.words[:0]
	for word := range uint32(bitset.Words(o.part.Len())) {
		o.active[word] = o.ownIn(word)
		o.words = append(o.words, word)
	}
}

// ownIn returns the bits of a word that stand for the part's own vertices.
func (o *Office[M]) ownIn(word uint32) uint64 {
	if rest := o.part.Len() - int(word)<<6; rest < 64 {
		return 1<<rest - 1
	}
	return ^uint64(0)
}

// Begin starts a superstep. It returns the words that have active vertices, and how many threads
// are worth waking for them.
func (o *Office[M]) Begin() (words []uint32, threads int) {
	const verticesPerThread = 256
	o.admitEarlyRoutes()
	vertices := 0
	for _, word := range o.words {
		vertices += bits.OnesCount64(o.active[word])
		if vertices >= o.threads*verticesPerThread {
			break
		}
	}
	o.writers = min(1+vertices/verticesPerThread, o.threads)
	return o.words, o.writers
}

// Open returns the vertices of a word that are to run, and the combined messages of those that
// mailed marks. Without a combiner, mailed is zero and Inbox has the messages.
func (o *Office[M]) Open(word uint32) (active, mailed uint64, combined []M) {
	active = o.active[word]
	if int(word) < len(o.part.Removed) {
		active &^= o.part.Removed[word]
	}
	if o.rule.Fold == nil {
		return active, 0, nil
	}
	return active, o.has[word], o.values[word<<6:]
}

// Close records which vertices of a word have not halted, and drops the word's messages.
func (o *Office[M]) Close(word uint32, awake uint64) {
	o.active[word] = awake
	if !o.rule.Cumulative {
		o.has[word] = 0
	}
}

// threadsFor returns all threads if the work, in messages or edges, repays waking them, and else 1.
func (o *Office[M]) threadsFor(work int64) int {
	const worthThreads = 1 << 14
	if work < worthThreads {
		return 1
	}
	return o.threads
}

// each shares a loop among the threads that its work is worth.
func (o *Office[M]) each(work int64, n int, loop func(threads, n int, body func(thread, lo, hi int)), body func(thread, lo, hi int)) {
	threads := o.threadsFor(work)
	o.deliverers = max(o.deliverers, threads)
	loop(threads, n, func(thread, lo, hi int) {
		defer o.blame(thread)
		body(thread, lo, hi)
	})
}

// singly is the loop that hands out one item at a time.
func singly(threads, n int, body func(thread, lo, hi int)) { parallel.For(threads, n, 1, body) }

// blame, when deferred, adds to a panic the slot that the thread was combining for.
func (o *Office[M]) blame(thread int) {
	switch r := recover().(type) {
	case nil:
	case CombinerPanic:
		panic(r)
	default:
		panic(CombinerPanic{o.boxes[thread].folding, r, debug.Stack()})
	}
}
