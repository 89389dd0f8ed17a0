package messages

import "slices"

const (
	// A route is pulled when its broadcasts follow more than this fraction of what a pull scans.
	pullDivisor = 20
	// Looking at a receiver costs a pull about as much as following this many edges.
	vertexCost = 4
	// maxPullBuffers bounds the memory for pulling; further routes are pushed.
	maxPullBuffers = 8
	// A push through bins does twice the work of a direct one, so it needs more threads than this.
	maxThreadsForDirectPush = 2
	minFanOutForBinnedPush  = 1 << 16
)

// Dispatch ends a superstep. It delivers what it can, gives sendBatch what is for other partitions,
// and returns the number of messages sent and whether any vertex has not halted.
func (router *Router[M]) Dispatch(sendBatch func(peer int, batch *Batch[M])) (messages int64, awake bool) {
	defer router.annotatePanic(0)
	kept := router.words[:0]
	for _, word := range router.words {
		if router.active[word] != 0 {
			kept = append(kept, word)
		}
	}
	router.words, router.usedDeliverers = kept, 1
	router.recyclePullBuffers()
	router.batcher.sendBatch = sendBatch
	if router.usedOutboxes > 1 {
		router.endLoop()
	}

	router.busy = router.busy[:0]
	for _, out := range router.outboxes[:router.usedOutboxes] {
		messages += int64(out.envelopes+out.remote.len()) + out.combined
		for _, c := range out.used {
			if len(c.route.channels) == 0 {
				router.busy = append(router.busy, c.route)
			}
			c.route.channels = append(c.route.channels, c)
			c.route.fanOut += c.fanOut
		}
	}
	if len(router.busy) > 1 {
		slices.SortFunc(router.busy, compareRoutes)
	}
	for _, r := range router.busy {
		messages += r.fanOut
		if r.fanOut > r.pullAbove && router.mayPull(r) {
			router.completePullBuffer(r)
		} else {
			router.push(r)
		}
		r.channels, r.fanOut = r.channels[:0], 0
		if router.Interrupted() {
			return messages, false
		}
	}
	for _, out := range router.outboxes[:router.usedOutboxes] {
		out.clearChannels()
	}
	if router.rule.Fold != nil {
		router.foldBins()
		router.mergeAccumulators()
	}
	if router.part.Count > 1 {
		router.sendRemote()
	}
	return messages, len(kept) > 0
}

func (router *Router[M]) pullCost(r *route[M]) int64 {
	return r.forward.Edges()/int64(router.part.Count) + vertexCost*int64(router.part.Len())
}

// completePullBuffer completes the pull buffer of a route, which some threads may have begun.
func (router *Router[M]) completePullBuffer(r *route[M]) {
	b := router.pullBufferFor(r)
	for _, c := range r.channels {
		if c.pullBuffer == nil {
			c.moveTo(b, &router.rule)
		}
		b.summary.merge(&router.rule, c.summary)
	}
}

func (router *Router[M]) push(r *route[M]) {
	if r == router.byEdge {
		router.pushByEdge()
		return
	}
	pieces := router.broadcastsOf(r)
	switch {
	case router.rule.Fold != nil && (router.threads <= maxThreadsForDirectPush || r.fanOut < minFanOutForBinnedPush):
		for _, piece := range pieces {
			router.pushDirectly(router.deliverers[0], r, piece.envelopes)
		}
	case router.threadsFor(r.fanOut) == 1:
		for _, piece := range pieces {
			router.outboxes[0].pushToBins(r, piece.envelopes)
		}
	default:
		router.outboxes[0].endEnvelopes(-1)
		router.each(r.fanOut, len(pieces), oneAtATime, func(thread, i, _ int) {
			router.outboxes[thread].pushToBins(r, pieces[i].envelopes)
			router.outboxes[thread].endEnvelopes(i)
		})
		router.endLoop()
		router.usedOutboxes = max(router.usedOutboxes, router.usedDeliverers)
	}
}

func (o *Outbox[M]) pushToBins(r *route[M], broadcasts []envelope[M]) {
	if o.router.Interrupted() {
		return
	}
	for _, e := range broadcasts {
		o.sendAlong(r, e.slot, e.message)
	}
}

func (router *Router[M]) pushDirectly(b *deliverer[M], r *route[M], broadcasts []envelope[M]) {
	var senders [32]uint32
	for len(broadcasts) > 0 {
		group := broadcasts[:min(len(broadcasts), len(senders))]
		broadcasts = broadcasts[len(group):]
		if len(group) > 2 {
			for i, e := range group {
				senders[i] = e.slot
			}
			r.forward.Warm(senders[:len(group)], &b.scratch)
		}
		for _, e := range group {
			if r.weigh != nil {
				router.pushWeighted(b, r, e.slot, e.message)
			} else {
				b.scatter(&router.rule, r.forward.Neighbors(e.slot, &b.scratch), e.message)
			}
		}
	}
}

// takeEnvelopes returns the number of messages in the bins, which the caller must empty.
func (router *Router[M]) takeEnvelopes() (envelopes int64) {
	for _, out := range router.outboxes[:router.usedOutboxes] {
		envelopes += int64(out.envelopes)
		out.envelopes = 0
	}
	return envelopes
}

func (router *Router[M]) foldBins() {
	envelopes := router.takeEnvelopes()
	if envelopes == 0 {
		return
	}
	router.each(envelopes, len(router.outboxes[0].bins), oneAtATime, func(thread, bin, _ int) {
		b := router.deliverers[thread]
		for piece := range router.binPieces(bin) {
			for _, e := range piece {
				b.fold(&router.rule, e.slot, e.message)
			}
		}
		router.emptyBin(bin)
	})
}

// Pending reports whether, after Dispatch, some vertex here may have messages.
func (router *Router[M]) Pending() bool {
	return len(router.pullBuffers) > 0 || len(router.pushed.list) > 0 ||
		slices.ContainsFunc(router.deliverers[:router.usedDeliverers], func(b *deliverer[M]) bool { return len(b.woken) > 0 }) ||
		slices.ContainsFunc(router.outboxes[:router.usedOutboxes], func(out *Outbox[M]) bool { return out.envelopes > 0 })
}

// Deliver makes ready for the next superstep.
func (router *Router[M]) Deliver() {
	defer router.annotatePanic(0)
	if router.rule.Fold == nil {
		router.sortIntoInboxes()
	}
	if router.byEdge != nil {
		router.deliverByEdge()
	}
	router.forgetRanges()
	router.pullAll()
	for _, b := range router.deliverers[:router.usedDeliverers] {
		router.words = append(router.words, b.woken...)
		b.woken = b.woken[:0]
	}
	switch {
	case len(router.words) > 16 && len(router.words) > len(router.active)/32:
		// A dense frontier is visited in order, for the cache's sake.
		router.listWords()
	case router.usedDeliverers > 1 || router.wokenInAnyOrder || router.part.Count > 1:
		// The order of waking has depended on the threads, here or in a peer.
		slices.Sort(router.words)
	}
	router.wokenInAnyOrder = false
}

// OrderActive is called after vertices have been woken in an order that may differ from run to run.
func (router *Router[M]) OrderActive() {
	if len(router.words) > len(router.active)/32 {
		router.listWords()
	} else {
		slices.Sort(router.words)
	}
}

func (router *Router[M]) listWords() {
	router.words = router.words[:0]
	for word, vertices := range router.active {
		if vertices != 0 {
			router.words = append(router.words, uint32(word))
		}
	}
}
