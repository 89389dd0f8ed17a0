package messages

import (
	"slices"
	"unsafe"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

const (
	// An outbox gets an accumulator for a partition once it has sent, in one superstep, a message for
	// this fraction of the slots. So an accumulator never takes many times the memory of storing them.
	accumulatorDivisor   = 8
	minSendsToAccumulate = 256
)

// accumulator combines at once what one outbox sends to single vertices of one partition, so that the messages
// are not stored. It has a place for each slot below len(values), which is none until many messages were sent.
type accumulator[M any] struct {
	values []M
	has    bitset.Set
	// words lists the non-zero words of has.
	words []uint32
	// missed counts the messages of this superstep that had no place, and slots is above all their targets.
	missed int
	slots  int
}

// Send sends a message to a vertex, and reports whether the id can be that of one.
func (o *Outbox[M]) Send(id uint64, message M) bool {
	peer, slot := store.SplitID(id)
	if peer >= len(o.accumulators) || int(slot) >= len(o.accumulators[peer].values) {
		return o.store(peer, slot, message)
	}
	a := &o.accumulators[peer]
	o.combined++
	held := &a.values[slot]
	rule := &o.router.rule
	switch word, bit := &a.has[slot>>6], uint64(1)<<(slot&63); {
	case *word&bit == 0:
		if *word == 0 {
			a.words = append(a.words, slot>>6)
		}
		*word |= bit
		*held = rule.owned(message)
	case rule.operator == sumOfFloat64s:
		*(*float64)(unsafe.Pointer(held)) += *(*float64)(unsafe.Pointer(&message))
	case rule.combine != nil:
		*held = rule.combine(*held, message)
	case rule.into != nil:
		o.incoming = message
		rule.into(held, &o.incoming)
	default:
		*held, _ = rule.Fold(*held, message)
	}
	return true
}

// store keeps a message for which no accumulator has a place.
func (o *Outbox[M]) store(peer int, slot uint32, message M) bool {
	router := o.router
	part := router.part
	switch {
	case peer >= part.Count || peer == part.Index && int(slot) >= part.Len():
		return false
	case peer == part.Index:
		o.enqueue(slot, message)
	default:
		o.remote.add(router.remoteBlocks, remoteEnvelope[M]{store.MakeID(peer, slot), message})
	}
	if router.rule.Fold == nil {
		return true
	}
	a := &o.accumulators[peer]
	if a.missed == 0 {
		o.missedPeers = append(o.missedPeers, peer)
	}
	a.missed++
	a.slots = max(a.slots, int(slot)+1)
	if a.missed >= minSendsToAccumulate && a.missed >= a.slots/accumulatorDivisor {
		o.makeRoom(peer)
	}
	return true
}

// makeRoom gives an accumulator places for all slots that it has missed. The size of another partition is not
// known here, so its accumulator may grow several times.
func (o *Outbox[M]) makeRoom(peer int) {
	router := o.router
	a := &o.accumulators[peer]
	o.wantsFixedLanes = true
	switch {
	case !router.lanesAreFixed && !router.rule.orderFree:
	case peer == router.part.Index:
		router.resize(a, router.part.Len())
	default:
		router.resize(a, a.slots+a.slots/accumulatorDivisor)
	}
}

func (router *Router[M]) resize(a *accumulator[M], slots int) {
	if slots <= len(a.values) {
		return
	}
	values := router.arrays.Get(slots)
	copy(values, a.values)
	router.arrays.Put(a.values)
	a.values = values
	a.has = a.has.Resized(slots)
	a.missed = 1
}

// NeedsFixedLanes reports whether, in the superstep that has begun, each outbox must get the same vertices in
// every run. The order in which an accumulator adds floats depends on that. It is so in the first superstep, and in
// all from the first that has sent many messages to single vertices.
func (router *Router[M]) NeedsFixedLanes() bool {
	return router.lanesAreFixed && !router.rule.orderFree
}

func (router *Router[M]) chooseLanes() {
	accumulates := slices.ContainsFunc(router.outboxes[:router.everUsedOutboxes], func(out *Outbox[M]) bool {
		return out.wantsFixedLanes
	})
	router.lanesAreFixed = accumulates || router.usedOutboxes == 1 || !router.hasBegun
	router.hasBegun = true
}

// mergeAccumulators empties the accumulators for this partition into the slots, in the order of the outboxes.
func (router *Router[M]) mergeAccumulators() {
	own := router.part.Index
	words := 0
	for _, out := range router.outboxes[:router.usedOutboxes] {
		for _, peer := range out.missedPeers {
			out.accumulators[peer].missed = 0
		}
		out.missedPeers = out.missedPeers[:0]
		if own >= 0 {
			words += len(out.accumulators[own].words)
		}
	}
	if words == 0 {
		return
	}
	bins := len(router.outboxes[0].bins)
	router.each(int64(words)*16, bins, oneAtATime, func(thread, bin, _ int) {
		for _, out := range router.outboxes[:router.usedOutboxes] {
			a := &out.accumulators[own]
			for _, word := range a.words {
				if binOf(word<<6, bins) == bin {
					router.deliverers[thread].adoptWord(&router.rule, a, word)
				}
			}
		}
	})
	for _, out := range router.outboxes[:router.usedOutboxes] {
		out.accumulators[own].words = out.accumulators[own].words[:0]
	}
	router.wokenInAnyOrder = router.usedOutboxes > 1
}

// adoptWord moves one word of an accumulator into the slots.
func (b *deliverer[M]) adoptWord(rule *Rule[M], a *accumulator[M], word uint32) {
	sent := a.has[word]
	a.has[word] = 0
	held := sent & b.has[word]
	for rest := sent &^ held; rest != 0; rest &= rest - 1 {
		v := lowest(word, rest)
		b.values[v] = a.values[v]
	}
	b.fill(word, sent&^held)
	for ; held != 0; held &= held - 1 {
		v := lowest(word, held)
		b.fold(rule, v, a.values[v])
	}
}

// sendAccumulated merges the accumulators for a peer into the first that has anything, and sends that.
func (router *Router[M]) sendAccumulated(s *batcher[M], peer int) {
	var total *accumulator[M]
	for _, out := range router.outboxes[:router.usedOutboxes] {
		a := &out.accumulators[peer]
		switch {
		case len(a.words) == 0:
		case total == nil:
			total = a
		default:
			router.resize(total, len(a.values))
			total.missed = 0
			total.absorb(&router.rule, a)
		}
	}
	if total == nil {
		return
	}
	slices.Sort(total.words)
	for _, word := range total.words {
		for rest := total.has[word]; rest != 0; rest &= rest - 1 {
			v := lowest(word, rest)
			s.add(peer, v, total.values[v])
		}
		total.has[word] = 0
	}
	total.words = total.words[:0]
}

// absorb empties another accumulator into this one, which must have a place for each of its slots.
func (a *accumulator[M]) absorb(rule *Rule[M], other *accumulator[M]) {
	for _, word := range other.words {
		if a.has[word] == 0 {
			a.words = append(a.words, word)
		}
		for rest := other.has[word]; rest != 0; rest &= rest - 1 {
			v := lowest(word, rest)
			message := other.values[v]
			if a.has.Has(v) {
				message, _ = rule.Fold(a.values[v], message)
			}
			a.values[v] = message
		}
		a.has[word] |= other.has[word]
		other.has[word] = 0
	}
	other.words = other.words[:0]
}
