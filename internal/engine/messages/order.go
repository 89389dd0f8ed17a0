package messages

import (
	"cmp"
	"iter"
	"slices"
)

// Messages are delivered in the same order in every run, so that sums of floats repeat to the bit.
//
// Threads take ranges of vertices as they come, so what one outbox holds differs from run to run. What
// one range has sent does not. So each thread notes how full its lists are after each range, and delivery
// reads the pieces between these notes in the order of the ranges. That costs nothing for each message.
// A single thread takes no notes.

// sentRange locates what one range has sent to single vertices: from out.ends[at:] to the next entries.
type sentRange[M any] struct {
	out *Outbox[M]
	at  int
}

// sentBroadcasts is some of what one range has broadcast on one channel.
type sentBroadcasts[M any] struct {
	lo        int
	envelopes []envelope[M]
}

// EndRange is called by each of several threads after each of its ranges, which begins at lo.
func (o *Outbox[M]) EndRange(lo int) {
	o.endEnvelopes(lo)
	for _, c := range o.used {
		if c.pullBuffer == nil {
			c.endBroadcasts(lo)
		}
	}
}

// lists is the number of entries that a range has in ends: one for each bin, and the last for remote.
func (o *Outbox[M]) lists() int { return len(o.bins) + 1 }

func (o *Outbox[M]) endEnvelopes(lo int) {
	if o.envelopes == 0 && o.remote.len() == 0 {
		return
	}
	if len(o.ends) == 0 {
		o.ends = append(o.ends, make([]int, o.lists())...)
	}
	o.router.ending.Add(o.thread, lo, sentRange[M]{o, len(o.ends) - o.lists()})
	for i := range o.bins {
		o.ends = append(o.ends, o.bins[i].len())
	}
	o.ends = append(o.ends, o.remote.len())
}

func (c *Channel[M]) endBroadcasts(lo int) {
	for piece := range c.broadcasts.between(c.ended, c.broadcasts.len()) {
		c.pieces = append(c.pieces, sentBroadcasts[M]{lo, piece})
	}
	c.ended = c.broadcasts.len()
}

// endLoop is called after a loop whose threads have ended their ranges.
func (router *Router[M]) endLoop() {
	router.ending.TakeAll(func(r sentRange[M]) { router.ranges = append(router.ranges, r) })
}

func (router *Router[M]) forgetRanges() {
	for _, r := range router.ranges {
		r.out.ends = r.out.ends[:0]
	}
	router.ranges = router.ranges[:0]
}

// piece returns the i-th piece of one of the lists, for i up to len(o.ranges). The last is what was
// sent outside any range, which only the first outbox has.
func (router *Router[M]) piece(i, list int) (out *Outbox[M], from, to int) {
	if i < len(router.ranges) {
		r := router.ranges[i]
		return r.out, r.out.ends[r.at+list], r.out.ends[r.at+r.out.lists()+list]
	}
	out = router.outboxes[0]
	if len(out.ends) > 0 {
		from = out.ends[len(out.ends)-out.lists()+list]
	}
	if list == len(out.bins) {
		return out, from, out.remote.len()
	}
	return out, from, out.bins[list].len()
}

// binPieces yields what all outboxes have in a bin, in order.
func (router *Router[M]) binPieces(bin int) iter.Seq[[]envelope[M]] {
	return func(yield func([]envelope[M]) bool) {
		for i := range len(router.ranges) + 1 {
			out, from, to := router.piece(i, bin)
			for piece := range out.bins[bin].between(from, to) {
				if !yield(piece) {
					return
				}
			}
		}
	}
}

// remotePieces yields what all outboxes have for other partitions, in order.
func (router *Router[M]) remotePieces(yield func([]remoteEnvelope[M]) bool) {
	for i := range len(router.ranges) + 1 {
		out, from, to := router.piece(i, len(router.outboxes[0].bins))
		for piece := range out.remote.between(from, to) {
			if !yield(piece) {
				return
			}
		}
	}
}

func (router *Router[M]) emptyBin(bin int) {
	for _, out := range router.outboxes[:router.usedOutboxes] {
		out.bins[bin].reset(router.blocks)
	}
}

// broadcastsOf returns the broadcasts of a route in order. They are valid until the next call.
func (router *Router[M]) broadcastsOf(r *route[M]) []sentBroadcasts[M] {
	if only := r.channels[0]; len(only.pieces) == 0 {
		only.endBroadcasts(0)
	}
	if len(r.channels) == 1 {
		return r.channels[0].pieces
	}
	router.pieces = router.pieces[:0]
	for _, c := range r.channels {
		router.pieces = append(router.pieces, c.pieces...)
	}
	slices.SortStableFunc(router.pieces, func(a, b sentBroadcasts[M]) int { return cmp.Compare(a.lo, b.lo) })
	return router.pieces
}

// compareRoutes puts first the routes that a thread may have begun a pull buffer for.
func compareRoutes[M any](a, b *route[M]) int {
	switch {
	case a.early == b.early:
		return cmp.Compare(a.key, b.key)
	case a.early:
		return -1
	default:
		return 1
	}
}

// admitEarlyRoutes is called before a superstep. Threads would race for the last pull buffer, and a pull adds
// in another order than a push. So unless order is nothing to the rule, a thread may begin a pull buffer only
// for the routes of earlier supersteps, and only while there are pull buffers enough for all of those.
func (router *Router[M]) admitEarlyRoutes() {
	if router.rule.Idempotent || router.admitted == len(router.routes) {
		return
	}
	router.admitted = len(router.routes)
	for _, r := range router.routes {
		r.early = len(router.routes) <= maxPullBuffers
	}
}
