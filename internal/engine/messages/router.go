package messages

import (
	"math/bits"
	"runtime/debug"
	"slices"
	"sync"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/base/parallel"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// Router holds the messages and the active set of one partition for one phase. Unless a method says otherwise,
// only the goroutine that runs the phase calls it.
type Router[M any] struct {
	// Interrupted reports whether the job has ended. Broadcast and Dispatch then leave their work undone.
	Interrupted func() bool
	part        *store.Part
	views       *store.Views
	rule        Rule[M]
	threads     int
	slots[M]
	// words lists the non-zero words of active, so that a small frontier is found without a scan.
	words      []uint32
	deliverers []*deliverer[M]
	outboxes   []*Outbox[M]
	// usedOutboxes and usedDeliverers are how many of each may have been used in this superstep.
	usedOutboxes, usedDeliverers int

	// everUsedOutboxes is the most that any superstep has used.
	everUsedOutboxes int
	// lanesAreFixed is set if each outbox gets the same vertices in every run of this superstep.
	lanesAreFixed, hasBegun bool
	// wokenInAnyOrder is set if the order in which vertices were woken may differ from run to run.
	wokenInAnyOrder bool
	// viewsAreDense is set once the routes have been bound to views without repeats.
	viewsAreDense bool

	// byEdge is the route of ReceiveByEdge. pushed is being filled for it, and arrived is of the superstep before.
	byEdge          *route[M]
	pushed, arrived arrivals[M]

	// The pools are shared with later phases. arrays have an element for each slot.
	blocks              *mem.Pool[envelope[M]]
	remoteBlocks        *mem.Pool[remoteEnvelope[M]]
	arrays, inboxArrays *mem.Pool[M]

	mutex  sync.Mutex
	routes map[RouteKey]*route[M]
	busy   []*route[M]
	// pullBuffers are being filled, and previousBuffers are those of the superstep before.
	pullBuffers, previousBuffers []*pullBuffer[M]
	spareBuffers                 []*pullBuffer[M]
	inboxes                      inboxes[M]
	batcher                      batcher[M]

	// ending collects the ranges of the running loop, and ranges has those of the superstep in order.
	ending *parallel.Ordered[sentRange[M]]
	ranges []sentRange[M]
	pieces []sentBroadcasts[M]
	// admitted is the number of routes that admitEarlyRoutes has seen.
	admitted int
}

// NoSlot stands for a vertex that the part does not know.
const NoSlot = ^uint32(0)

// CombinerPanic is what the router panics with when a user's combiner has.
type CombinerPanic struct {
	Slot  uint32
	Value any
	Stack []byte
}

// NewRouter returns a router in which no vertex is active.
func NewRouter[M any](views *store.Views, rule Rule[M], threads int) *Router[M] {
	router := &Router[M]{rule: rule, threads: threads, ending: parallel.NewOrdered[sentRange[M]](threads)}
	router.Interrupted = func() bool { return false }
	router.blocks = mem.PoolOf[envelope[M]]("blocks")
	router.remoteBlocks = mem.PoolOf[remoteEnvelope[M]]("blocks")
	router.arrays = mem.PoolOf[M]("by slot")
	router.inboxArrays = mem.PoolOf[M]("inboxes")
	part := views.Part()
	router.batcher.batches = make([]Batch[M], part.Count)
	for peer := range part.Count {
		router.batcher.batches[peer].From = part.Index
	}
	router.Rebind(views)
	return router
}

// Rebind moves the router to a part that has the same vertices in the same slots, and perhaps more.
// Messages that were delivered stay so. Outboxes must be asked for again.
func (router *Router[M]) Rebind(views *store.Views) {
	part := views.Part()
	old, kept := router.slots, 0
	if router.part != nil {
		kept = router.part.Len()
	}
	router.part = part
	router.views = views
	router.viewsAreDense = views.Dense()
	router.routes = map[RouteKey]*route[M]{}
	router.spareBuffers = nil
	router.admitted = 0
	router.slots = slots[M]{has: bitset.New(part.Slots()), active: bitset.New(part.Slots())}
	copy(router.has, old.has[:bitset.Words(kept)])
	copy(router.active, old.active[:bitset.Words(kept)])
	bins := 1 << bits.Len(uint(2*router.threads-2))
	if router.rule.Fold != nil {
		router.values = router.arrays.Get(part.Slots())
		copy(router.values, old.values[:kept])
	} else {
		router.inboxes.resize(part.Len(), bins)
	}
	router.deliverers = make([]*deliverer[M], router.threads)
	router.outboxes = make([]*Outbox[M], router.threads)
	for i := range router.threads {
		router.deliverers[i] = &deliverer[M]{slots: router.slots}
		out := &Outbox[M]{router: router, thread: i, bins: make([]blockList[envelope[M]], bins), byKey: map[RouteKey]*Channel[M]{}}
		if router.rule.Fold != nil {
			out.accumulators = make([]accumulator[M], part.Count)
		}
		out.Out = out.Channel(RouteKey{})
		router.outboxes[i] = out
	}
}

// Release gives the router's large arrays to the pools. The router must not be used afterwards.
func (router *Router[M]) Release() {
	router.arrays.Put(router.values)
	for _, b := range slices.Concat(router.spareBuffers, router.pullBuffers, router.previousBuffers) {
		router.arrays.Put(b.messages)
	}
	for _, out := range router.outboxes {
		for i := range out.accumulators {
			router.arrays.Put(out.accumulators[i].values)
		}
	}
	for _, bin := range router.inboxes.bins {
		router.inboxArrays.Put(bin.messages)
	}
}

// Outbox returns the outbox of a thread.
func (router *Router[M]) Outbox(thread int) *Outbox[M] { return router.outboxes[thread] }

// Wake makes a vertex active.
func (router *Router[M]) Wake(slot uint32) {
	if router.active[slot>>6] == 0 {
		router.words = append(router.words, slot>>6)
	}
	router.active.Add(slot)
}

// WakeAll makes every vertex active.
func (router *Router[M]) WakeAll() {
	router.words = router.words[:0]
	for word := range uint32(bitset.Words(router.part.Len())) {
		router.active[word] = router.ownIn(word)
		router.words = append(router.words, word)
	}
}

// ownIn returns the bits of a word that stand for the part's own vertices.
func (router *Router[M]) ownIn(word uint32) uint64 {
	if rest := router.part.Len() - int(word)<<6; rest < 64 {
		return 1<<rest - 1
	}
	return ^uint64(0)
}

// Begin starts a superstep. It returns the words that have active vertices, and how many threads
// are worth waking for them.
func (router *Router[M]) Begin() (words []uint32, threads int) {
	const verticesPerThread = 256
	// A word with an active vertex counts as this many, since counting them all would take a pass of its own.
	const wordWeight = 16
	router.admitEarlyRoutes()
	vertices := 0
	for _, word := range router.words {
		vertices += bits.OnesCount64(router.active[word])
		if vertices >= router.threads*verticesPerThread {
			break
		}
	}
	router.usedOutboxes = min(1+vertices/verticesPerThread, router.threads)
	router.everUsedOutboxes = max(router.everUsedOutboxes, router.usedOutboxes)
	router.chooseLanes()
	router.views.Visit(int64(len(router.words)) * wordWeight)
	if !router.viewsAreDense && router.views.Dense() {
		router.rebindRoutes()
	}
	return router.words, router.usedOutboxes
}

// Open returns the vertices of a word that are to run, and the combined messages of those that
// hasMessage marks. Without a combiner, hasMessage is zero and Inbox has the messages.
func (router *Router[M]) Open(word uint32) (active, hasMessage uint64, combined []M) {
	active = router.active[word]
	if int(word) < len(router.part.Removed) {
		active &^= router.part.Removed[word]
	}
	if router.rule.Fold == nil {
		return active, 0, nil
	}
	return active, router.has[word], router.values[word<<6:]
}

// Close records which vertices of a word have not halted, and drops the word's messages.
func (router *Router[M]) Close(word uint32, awake uint64) {
	router.active[word] = awake
	if !router.rule.Cumulative {
		router.has[word] = 0
	}
}

// threadsFor returns all threads if the work, in messages or edges, repays waking them, and else 1.
func (router *Router[M]) threadsFor(work int64) int {
	const worthThreads = 1 << 14
	if work < worthThreads {
		return 1
	}
	return router.threads
}

// each shares a loop among the threads that its work is worth.
func (router *Router[M]) each(work int64, n int, loop func(threads, n int, body func(thread, lo, hi int)), body func(thread, lo, hi int)) {
	threads := router.threadsFor(work)
	router.usedDeliverers = max(router.usedDeliverers, threads)
	loop(threads, n, func(thread, lo, hi int) {
		defer router.annotatePanic(thread)
		body(thread, lo, hi)
	})
}

// oneAtATime is the loop that hands out one item at a time.
func oneAtATime(threads, n int, body func(thread, lo, hi int)) { parallel.For(threads, n, 1, body) }

// annotatePanic, when deferred, adds to a panic the slot that the thread was combining for.
func (router *Router[M]) annotatePanic(thread int) {
	switch r := recover().(type) {
	case nil:
	case CombinerPanic:
		panic(r)
	default:
		panic(CombinerPanic{router.deliverers[thread].folding, r, debug.Stack()})
	}
}
