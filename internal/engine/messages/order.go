package messages

import (
	"cmp"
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
	lo      int
	letters []letter[M]
}

// EndRange is called by each of several threads after each of its ranges, which begins at lo.
func (o *Outbox[M]) EndRange(lo int) {
	o.endLetters(lo)
	for _, c := range o.used {
		if c.board == nil {
			c.endBroadcasts(lo)
		}
	}
}

// lists is the number of entries that a range has in ends: one for each bin, and the last for abroad.
func (o *Outbox[M]) lists() int { return len(o.bins) + 1 }

func (o *Outbox[M]) endLetters(lo int) {
	if o.letters == 0 && len(o.abroad) == 0 {
		return
	}
	if len(o.ends) == 0 {
		o.ends = append(o.ends, make([]int, o.lists())...)
	}
	o.office.ending.Add(o.thread, lo, sentRange[M]{o, len(o.ends) - o.lists()})
	for _, bin := range o.bins {
		o.ends = append(o.ends, len(bin))
	}
	o.ends = append(o.ends, len(o.abroad))
}

func (c *Channel[M]) endBroadcasts(lo int) {
	for i := c.ended / segmentLength; i <= len(c.full); i++ {
		segment := c.open
		if i < len(c.full) {
			segment = c.full[i]
		}
		if rest := segment[c.ended-i*segmentLength:]; len(rest) > 0 {
			c.pieces = append(c.pieces, sentBroadcasts[M]{lo, rest})
			c.ended += len(rest)
		}
	}
}

// endLoop is called after a loop whose threads have ended their ranges.
func (o *Office[M]) endLoop() {
	o.ending.Drain(func(r sentRange[M]) { o.ranges = append(o.ranges, r) })
}

func (o *Office[M]) forgetRanges() {
	for _, r := range o.ranges {
		r.out.ends = r.out.ends[:0]
	}
	o.ranges = o.ranges[:0]
}

// piece returns the i-th piece of one of the lists, for i up to len(o.ranges). The last is what was
// sent outside any range, which only the first outbox has.
func (o *Office[M]) piece(i, list int) (out *Outbox[M], from, to int) {
	if i < len(o.ranges) {
		r := o.ranges[i]
		return r.out, r.out.ends[r.at+list], r.out.ends[r.at+r.out.lists()+list]
	}
	out = o.outboxes[0]
	if len(out.ends) > 0 {
		from = out.ends[len(out.ends)-out.lists()+list]
	}
	if list == len(out.bins) {
		return out, from, len(out.abroad)
	}
	return out, from, len(out.bins[list])
}

// binPiece returns the i-th piece of a bin.
func (o *Office[M]) binPiece(i, bin int) []letter[M] {
	out, from, to := o.piece(i, bin)
	return out.bins[bin][from:to]
}

// abroadPiece returns the i-th piece of the messages for other partitions.
func (o *Office[M]) abroadPiece(i int) []foreignLetter[M] {
	out, from, to := o.piece(i, len(o.outboxes[0].bins))
	return out.abroad[from:to]
}

func (o *Office[M]) emptyBin(bin int) {
	for _, out := range o.outboxes[:o.writers] {
		out.bins[bin] = out.bins[bin][:0]
	}
}

// broadcastsOf returns the broadcasts of a route in order. They are valid until the next call.
func (o *Office[M]) broadcastsOf(r *route[M]) []sentBroadcasts[M] {
	if only := r.channels[0]; len(only.pieces) == 0 {
		only.endBroadcasts(0)
	}
	if len(r.channels) == 1 {
		return r.channels[0].pieces
	}
	o.pieces = o.pieces[:0]
	for _, c := range r.channels {
		o.pieces = append(o.pieces, c.pieces...)
	}
	slices.SortStableFunc(o.pieces, func(a, b sentBroadcasts[M]) int { return cmp.Compare(a.lo, b.lo) })
	return o.pieces
}

// compareRoutes puts first the routes that a thread may have begun a board for.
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

// admitEarlyRoutes is called before a superstep. Threads would race for the last board, and a pull adds
// in another order than a push. So unless order is nothing to the rule, a thread may begin a board only
// for the routes of earlier supersteps, and only while there are boards enough for all of those.
func (o *Office[M]) admitEarlyRoutes() {
	if o.rule.Idempotent || o.admitted == len(o.routes) {
		return
	}
	o.admitted = len(o.routes)
	for _, r := range o.routes {
		r.early = len(o.routes) <= maxBoards
	}
}
