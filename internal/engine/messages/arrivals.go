package messages

import (
	"cmp"
	"errors"
	"iter"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// A program may name one route whose messages it reads edge by edge, and not from its inbox. If that route is
// pulled, the receiver walks its edges and looks at the pull buffer. If it is pushed, each message is listed with
// its target and its sender, and the receiver searches its edges for the sender. So a hub that gets one message
// does not walk all its edges.

// arrivals has the pushed messages of that route.
type arrivals[M any] struct {
	list     []arrival
	messages []M
}

// arrival is the slots of a target and a sender, in this order of significance, with a position among the messages.
type arrival struct {
	ends    uint64
	message int
}

func (a arrival) target() uint32 { return uint32(a.ends >> 32) }
func (a arrival) sender() uint32 { return uint32(a.ends) }

// ErrSentTwice is what Broadcast panics with if an edge would carry two messages that are read edge by edge.
var ErrSentTwice = errors.New("a vertex has sent twice in one superstep along the selector of ReceivesAlong")

// ReceiveByEdge names the route, before the first superstep. The rule must not combine.
func (router *Router[M]) ReceiveByEdge(key RouteKey) {
	router.byEdge = router.route(key)
	router.bindBackward(router.byEdge)
}

// pushByEdge lists the broadcasts of the route, or batches those for ghosts.
func (router *Router[M]) pushByEdge() {
	r := router.byEdge
	part := router.part
	pushed := &router.pushed
	for _, piece := range router.broadcastsOf(r) {
		for _, e := range piece.envelopes {
			for _, t := range r.forward.Neighbors(e.slot, &router.deliverers[0].scratch) {
				if int(t) < part.Len() {
					pushed.list = append(pushed.list, arrival{uint64(t)<<32 | uint64(e.slot), len(pushed.messages)})
				} else {
					peer, slot := store.SplitID(part.ID(t))
					router.batcher.addByEdge(peer, slot, e.slot, e.message)
				}
			}
			pushed.messages = append(pushed.messages, e.message)
		}
	}
}

func (router *Router[M]) acceptByEdge(batch *Batch[M]) error {
	if router.byEdge == nil || len(batch.Origins) != len(batch.Slots) {
		return errMalformedBatch
	}
	part := router.part
	pushed := &router.pushed
	for i, slot := range batch.Slots {
		sender, known := part.GhostSlot(store.MakeID(batch.From, batch.Origins[i]))
		if !known || int(slot) >= part.Len() {
			return errMalformedBatch
		}
		pushed.list = append(pushed.list, arrival{uint64(slot)<<32 | uint64(sender), len(pushed.messages)})
		pushed.messages = append(pushed.messages, batch.Messages[i])
	}
	return nil
}

// deliverByEdge sorts what was pushed, and wakes its targets. Repeated edges leave one entry.
func (router *Router[M]) deliverByEdge() {
	router.arrived, router.pushed = router.pushed, router.arrived
	router.pushed.list = router.pushed.list[:0]
	router.pushed.messages = router.pushed.messages[:0]
	list := router.arrived.list
	slices.SortFunc(list, func(a, b arrival) int { return cmp.Compare(a.ends, b.ends) })
	router.arrived.list = slices.CompactFunc(list, func(a, b arrival) bool { return a.ends == b.ends })
	for _, a := range router.arrived.list {
		router.deliverers[0].wake(a.target()>>6, 1<<(a.target()&63))
	}
}

// Arrival is an edge that has brought a message, as the receiver sees it.
type Arrival struct {
	store.Edge
	// Index is the position of the edge among all that the receiver has on the route.
	Index int
}

// ReceivesByEdge reports whether ReceiveByEdge has been called.
func (o *Outbox[M]) ReceivesByEdge() bool { return o.router.byEdge != nil }

// Arrivals yields the messages that a vertex has got on the route, each with its edge.
func (o *Outbox[M]) Arrivals(v uint32) iter.Seq2[Arrival, *M] {
	return func(yield func(Arrival, *M) bool) {
		router := o.router
		var senders bitset.Set
		var pulled []M
		if b := router.pulledByEdge(); b != nil {
			senders, pulled = b.senders, b.messages
		}
		pushed := router.arrived.of(v)
		index := 0
		for s := router.byEdge.backward.Source(); s != nil; s = s.Next() {
			for r, end := s.FirstRun(v); r < end; r = s.RunAfter(v, r) {
				label, neighbors, weights := s.Run(r)
				loops := loopsToSkip(s, neighbors, v)
				visit := func(i int, message *M) bool {
					at := index + i
					if neighbors[i] > v {
						at -= loops
					}
					edge := store.Edge{Neighbor: neighbors[i], Label: label, Weight: weightAt(weights, i)}
					return loops > 0 && neighbors[i] == v || yield(Arrival{edge, at}, message)
				}
				for i := 0; i < len(neighbors) && senders != nil; i++ {
					if u := neighbors[i]; senders.Has(u) && !visit(i, &pulled[u]) {
						return
					}
				}
				if len(pushed) > 0 && !router.arrived.visitCommon(pushed, neighbors, visit) {
					return
				}
				index += len(neighbors) - loops
			}
		}
	}
}

// loopsToSkip counts the entries of a run that the selection leaves out.
func loopsToSkip(s *store.Selection, neighbors []uint32, v uint32) int {
	if !s.SkipsLoops() {
		return 0
	}
	first, _ := slices.BinarySearch(neighbors, v)
	end, _ := slices.BinarySearch(neighbors, v+1)
	return end - first
}

func (router *Router[M]) pulledByEdge() *pullBuffer[M] {
	for _, b := range router.previousBuffers {
		if b.route == router.byEdge {
			return b
		}
	}
	return nil
}

func (a *arrivals[M]) of(v uint32) []arrival {
	byTarget := func(a arrival, v uint32) int { return cmp.Compare(a.target(), v) }
	first, _ := slices.BinarySearchFunc(a.list, v, byTarget)
	end := first
	for end < len(a.list) && a.list[end].target() == v {
		end++
	}
	return a.list[first:end]
}

// visitCommon visits the positions of the neighbours that have sent. It searches the longer list for each entry
// of the shorter, and returns false if visit has.
func (a *arrivals[M]) visitCommon(pushed []arrival, neighbors []uint32, visit func(i int, message *M) bool) bool {
	if len(neighbors) < len(pushed) {
		bySender := func(a arrival, u uint32) int { return cmp.Compare(a.sender(), u) }
		for i, u := range neighbors {
			at, sent := slices.BinarySearchFunc(pushed, u, bySender)
			if sent && !visit(i, &a.messages[pushed[at].message]) {
				return false
			}
		}
		return true
	}
	for _, entry := range pushed {
		i, _ := slices.BinarySearch(neighbors, entry.sender())
		for ; i < len(neighbors) && neighbors[i] == entry.sender(); i++ {
			if !visit(i, &a.messages[entry.message]) {
				return false
			}
		}
	}
	return true
}

// arrivalsBySender returns all messages of the route as a pull buffer would hold them. That means the same, since
// each goes along all edges of its sender.
func (router *Router[M]) arrivalsBySender() savedMessages[M] {
	senders := bitset.New(router.part.Slots())
	bySender := router.arrays.Get(router.part.Slots())
	defer router.arrays.Put(bySender)
	if b := router.pulledByEdge(); b != nil {
		copy(senders, b.senders)
		copy(bySender, b.messages)
	}
	for _, a := range router.arrived.list {
		senders.Add(a.sender())
		bySender[a.sender()] = router.arrived.messages[a.message]
	}
	return pack(senders, bySender)
}
