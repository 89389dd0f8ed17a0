package messages

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/base/parallel"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// pullBuffer holds the broadcasts of one route by sender, own vertex or ghost, for receivers to pull.
type pullBuffer[M any] struct {
	route    *route[M]
	senders  bitset.Set
	messages []M
	// part is the part as it was when the pull buffer was filled.
	part    *store.Part
	summary summary[M]
}

// summary describes the messages in a pull buffer, under an idempotent rule.
type summary[M any] struct {
	// total combines them all: no receiver can get more.
	total M
	some  bool
	mixed bool
}

func (s *summary[M]) add(rule *Rule[M], message M) {
	if !s.some {
		s.total, s.some = message, true
	} else if !rule.equal(s.total, message) {
		s.total, _ = rule.Fold(s.total, message)
		s.mixed = true
	}
}

func (s *summary[M]) merge(rule *Rule[M], other summary[M]) {
	if other.some {
		s.add(rule, other.total)
		s.mixed = s.mixed || other.mixed
	}
}

func (r *Rule[M]) wantsSummary() bool { return r.equal != nil }

// pullBufferFor returns the route's pull buffer for this superstep. Any thread may call it.
func (router *Router[M]) pullBufferFor(r *route[M]) *pullBuffer[M] {
	router.mutex.Lock()
	defer router.mutex.Unlock()
	if r.pullBuffer != nil {
		return r.pullBuffer
	}
	if last := len(router.spareBuffers) - 1; last >= 0 {
		r.pullBuffer, router.spareBuffers = router.spareBuffers[last], router.spareBuffers[:last]
		clear(r.pullBuffer.senders)
	} else {
		r.pullBuffer = &pullBuffer[M]{senders: bitset.New(router.part.Slots()), messages: router.arrays.Get(router.part.Slots())}
	}
	router.bindBackward(r)
	r.pullBuffer.route = r
	r.pullBuffer.part = router.part
	r.pullBuffer.summary = summary[M]{}
	router.pullBuffers = append(router.pullBuffers, r.pullBuffer)
	return r.pullBuffer
}

// mayPull reports whether a route may be pulled. Any thread may call it.
func (router *Router[M]) mayPull(r *route[M]) bool {
	router.mutex.Lock()
	defer router.mutex.Unlock()
	return r.pullBuffer != nil || r == router.byEdge || len(router.pullBuffers) < maxPullBuffers
}

// pullAll empties the pull buffers into the slots. Without a combiner they are kept for one more superstep.
func (router *Router[M]) pullAll() {
	if len(router.pullBuffers) > 1 {
		slices.SortFunc(router.pullBuffers, func(a, b *pullBuffer[M]) int { return cmp.Compare(a.route.key, b.route.key) })
	}
	for _, b := range router.pullBuffers {
		router.pull(b)
		b.route.pullBuffer = nil
	}
	router.pullBuffers, router.previousBuffers = router.previousBuffers, router.pullBuffers
	if router.rule.Fold != nil {
		router.recyclePullBuffers()
	}
}

func (router *Router[M]) recyclePullBuffers() {
	for _, b := range router.previousBuffers {
		if b.part == router.part {
			router.spareBuffers = append(router.spareBuffers, b)
		}
	}
	router.previousBuffers = router.previousBuffers[:0]
}

func (router *Router[M]) pull(b *pullBuffer[M]) {
	pullWord := router.pullEach
	switch {
	case router.rule.Fold == nil:
		pullWord = router.pullWakeOnly
	case router.hasKernels(b.route):
		b.fillWithIdentity(router.rule.Identity)
		pullWord = router.pullSemiring
	case b.route.weigh != nil:
		pullWord = router.pullWeighted
	case router.rule.oneIsEnough, router.rule.Idempotent && !b.summary.mixed:
		pullWord = router.pullFirst
	case router.rule.gather != nil:
		b.fillWithIdentity(router.rule.Identity)
		pullWord = router.pullTyped
	case router.rule.into != nil:
		pullWord = router.pullInPlace
	}
	router.each(router.pullCost(b.route), bitset.Words(router.part.Len()), parallel.Ramp, func(thread, lo, hi int) {
		for word := uint32(lo); word < uint32(hi); word++ {
			if candidates := router.candidates(b, word); candidates != 0 {
				pullWord(router.deliverers[thread], b, word, candidates)
			}
		}
	})
}

// fillWithIdentity lets a typed loop read every neighbour without asking whether it has sent.
func (b *pullBuffer[M]) fillWithIdentity(identity M) {
	for word, senders := range b.senders {
		for others := ^senders; others != 0; others &= others - 1 {
			if slot := word<<6 | bits.TrailingZeros64(others); slot < len(b.messages) {
				b.messages[slot] = identity
			}
		}
	}
}

// candidates returns the vertices of a word to which the pull buffer might bring news.
func (router *Router[M]) candidates(b *pullBuffer[M], word uint32) uint64 {
	candidates := router.ownIn(word)
	if router.rule.oneIsEnough {
		candidates &^= router.has[word]
	}
	if candidates != 0 && b.route.backward.Whole() == nil {
		candidates &= b.route.backward.MayHaveIn(word)
	}
	if router.rule.wantsSummary() && b.route.weigh == nil {
		if held := candidates & router.has[word]; held != 0 {
			candidates &^= held & router.rule.unchanged(router.values[word<<6:min(int(word<<6)+64, len(router.values))], b.summary.total)
		}
	}
	return candidates
}

// lowest returns the slot of the lowest of some vertices of a word.
func lowest[S uint32](word S, vertices uint64) S {
	return word<<6 | S(bits.TrailingZeros64(vertices))
}

func (b *pullBuffer[M]) firstSender(neighbors []uint32) (uint32, bool) {
	senders := b.senders
	for _, u := range neighbors {
		if senders.Has(u) {
			return u, true
		}
	}
	return 0, false
}

// pullFirst stops at the first neighbour that has sent, since the others could add nothing.
func (router *Router[M]) pullFirst(to *deliverer[M], b *pullBuffer[M], word uint32, vertices uint64) {
	var room [64]uint32
	list := room[:0]
	for ; vertices != 0; vertices &= vertices - 1 {
		list = append(list, lowest(word, vertices))
	}
	edges := b.route.backward
	edges.Warm(list, &to.scratch)
	whole := edges.Whole()
	held := to.has[word]
	var first uint64
	for _, v := range list {
		var neighbors []uint32
		if whole != nil {
			neighbors = whole.All(v)
		} else {
			neighbors = edges.Neighbors(v, &to.scratch)
		}
		u, ok := b.firstSender(neighbors)
		if !ok {
			continue
		}
		message := b.summary.total
		if !b.summary.some {
			message = b.messages[u]
		}
		if bit := uint64(1) << (v & 63); held&bit == 0 {
			to.values[v], first = message, first|bit
		} else {
			to.fold(&router.rule, v, message)
		}
	}
	to.fill(word, first)
}

// pullTyped folds each neighbour list in the rule's own loop.
func (router *Router[M]) pullTyped(to *deliverer[M], b *pullBuffer[M], word uint32, vertices uint64) {
	edges := b.route.backward
	gather := router.rule.gather
	messages := b.messages
	whole := edges.Whole()
	held := to.has[word]
	var first uint64
	mem.PrepareWrite(to.values, int(word+1)<<6)
	if whole != nil && held == 0 && router.rule.gatherAll != nil {
		lo := word << 6
		hi := lo + uint32(bits.Len64(vertices))
		first = router.rule.gatherAll(to.values[lo:hi], messages, whole, lo)
		// What is left has no edges, or adds up to the identity.
		vertices &^= first
		if vertices != 0 {
			vertices &= b.route.backward.MayHaveIn(word)
		}
	}
	for ; vertices != 0; vertices &= vertices - 1 {
		v := lowest(word, vertices)
		var neighbors []uint32
		if whole != nil {
			neighbors = whole.All(v)
		} else {
			neighbors = edges.Neighbors(v, &to.scratch)
		}
		message, sent := gather(messages, neighbors, router.rule.Identity)
		if !sent {
			// The identity can also be what was sent, or what it adds up to.
			_, sent = b.firstSender(neighbors)
			if !sent {
				continue
			}
		}
		if bit := vertices & -vertices; held&bit == 0 {
			to.values[v], first = message, first|bit
		} else {
			to.fold(&router.rule, v, message)
		}
	}
	to.fill(word, first)
}

// pullEach calls a user's combiner for each edge.
func (router *Router[M]) pullEach(to *deliverer[M], b *pullBuffer[M], word uint32, vertices uint64) {
	combine := router.rule.combine
	senders, messages := b.senders, b.messages
	for ; vertices != 0; vertices &= vertices - 1 {
		v := lowest(word, vertices)
		to.folding = v
		neighbors := b.route.backward.Neighbors(v, &to.scratch)
		for len(neighbors) > 0 && !senders.Has(neighbors[0]) {
			neighbors = neighbors[1:]
		}
		if len(neighbors) == 0 {
			continue
		}
		message := messages[neighbors[0]]
		for _, u := range neighbors[1:] {
			if senders[u>>6]>>(u&63)&1 != 0 {
				message = combine(message, messages[u])
			}
		}
		to.fold(&router.rule, v, message)
	}
}

// pullInPlace is pullEach for a rule that works in place.
func (router *Router[M]) pullInPlace(to *deliverer[M], b *pullBuffer[M], word uint32, vertices uint64) {
	into := router.rule.into
	senders, messages := b.senders, b.messages
	for ; vertices != 0; vertices &= vertices - 1 {
		v := lowest(word, vertices)
		var sum *M
		for _, u := range b.route.backward.Neighbors(v, &to.scratch) {
			switch {
			case senders[u>>6]>>(u&63)&1 == 0:
			case sum != nil:
				into(sum, &messages[u])
			default:
				to.foldInPlace(&router.rule, v, &messages[u])
				sum = &to.values[v]
			}
		}
	}
}

// pullWakeOnly only wakes the receivers. Without a combiner, each reads the pull buffer when it runs, so
// that a message is never stored once for each edge.
func (router *Router[M]) pullWakeOnly(to *deliverer[M], b *pullBuffer[M], word uint32, vertices uint64) {
	for vertices &^= to.active[word]; vertices != 0; vertices &= vertices - 1 {
		if _, ok := b.firstSender(b.route.backward.Neighbors(lowest(word, vertices), &to.scratch)); ok {
			to.wake(word, vertices&-vertices)
		}
	}
}
