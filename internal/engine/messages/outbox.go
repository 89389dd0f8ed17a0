package messages

import (
	"unique"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

const (
	// Slots are dealt to bins in stripes of 2^stripeBits, a whole number of cache lines of a bit set.
	stripeBits = 10
	// Up to this many channels are searched in order, which beats a map.
	fewChannels = 8
)

// RouteKey is the interned key of a store.Filter. The zero value stands for all out-edges.
type RouteKey = unique.Handle[string]

// Outbox collects what one thread sends during a superstep.
type Outbox[M any] struct {
	router *Router[M]
	thread int
	// Out is the channel for all out-edges.
	Out      *Channel[M]
	channels []*Channel[M]
	byKey    map[RouteKey]*Channel[M]
	// used lists the channels that hold broadcasts.
	used []*Channel[M]
	// bins hold messages for single slots, sorted so that each bin can have its own writer.
	bins      []blockList[envelope[M]]
	envelopes int
	remote    blockList[remoteEnvelope[M]]
	// accumulators has one for each partition, if there is a combiner. missedPeers lists those that have missed.
	accumulators []accumulator[M]
	missedPeers  []int
	// wantsFixedLanes is set once the outbox has had use for an accumulator.
	wantsFixedLanes bool
	// combined counts the messages that were combined with an earlier one at once.
	combined int64
	// incoming is where a rule that works in place reads a message.
	incoming M
	// ends has the lengths of the bins and of remote before the thread's first range, and after each.
	ends    []int
	Scratch store.Scratch
	inbox   []M
	// OnBroadcast is set while a traced vertex computes.
	OnBroadcast func(message M, edges int, by Weighting)
	_           [64]byte
}

// Channel holds one thread's broadcasts along one route. A broadcast is kept as sender and
// message, whatever the number of neighbours, until the router knows whether to push or pull.
type Channel[M any] struct {
	key   RouteKey
	route *route[M]
	// Edges selects the edges that messages follow.
	Edges      *store.Selection
	whole      *store.Adjacency
	broadcasts blockList[envelope[M]]
	// weighted has the channels for the same edges with each weighting, once they are used.
	weighted [weightings]*Channel[M]
	// pieces has the first broadcasts by range, and ended is their number.
	pieces []sentBroadcasts[M]
	ended  int
	// fanOut counts the edges that the broadcasts follow.
	fanOut int64
	// last is the latest sender, if fanOut is not zero.
	last uint32
	// Once this thread alone has sent enough for a pull, it writes straight to the pull buffer.
	// That needs no locks, because the 64 vertices of a word all run on one thread.
	pullBuffer *pullBuffer[M]
	summary    summary[M]
	_          [64]byte
}

// envelope is a message with its target, or in a channel with its sender.
type envelope[M any] struct {
	slot    uint32
	message M
}

type remoteEnvelope[M any] struct {
	id      uint64
	message M
}

// Channel returns the thread's channel for a route.
func (o *Outbox[M]) Channel(key RouteKey) *Channel[M] {
	if len(o.channels) <= fewChannels {
		for _, c := range o.channels {
			if c.key == key {
				return c
			}
		}
	} else if c, ok := o.byKey[key]; ok {
		return c
	}
	r := o.router.route(key)
	c := &Channel[M]{key: key, route: r}
	c.bind()
	o.channels = append(o.channels, c)
	o.byKey[key] = c
	return c
}

func (c *Channel[M]) bind() {
	c.Edges = c.route.forward
	c.whole = c.Edges.Whole()
}

// Broadcast sends a message along a channel's edges of the sender.
func (o *Outbox[M]) Broadcast(c *Channel[M], sender uint32, message M) {
	var degree int
	if c.whole != nil {
		degree = c.whole.Degree(sender)
	} else {
		degree = c.Edges.Degree(sender, &o.Scratch)
	}
	if o.OnBroadcast != nil {
		o.OnBroadcast(message, degree, c.route.weighting)
	}
	if degree == 0 {
		return
	}
	if c.fanOut == 0 {
		o.used = append(o.used, c)
	} else if c.last == sender {
		o.broadcastAgain(c, degree, message)
		return
	}
	c.fanOut, c.last = c.fanOut+int64(degree), sender
	if b := c.pullBuffer; b != nil {
		b.senders[sender>>6] |= 1 << (sender & 63)
		b.messages[sender] = message
		if rule := &o.router.rule; rule.wantsSummary() {
			c.summary.add(rule, message)
		}
		return
	}
	c.broadcasts.add(o.router.blocks, envelope[M]{sender, message})
	if threshold := c.route.pullAbove; c.fanOut > threshold && c.fanOut-int64(degree) <= threshold {
		o.beginPullBuffer(c)
	}
}

func (o *Outbox[M]) beginPullBuffer(c *Channel[M]) {
	if c.route.early && o.router.mayPull(c.route) {
		c.moveTo(o.router.pullBufferFor(c.route), &o.router.rule)
	}
}

// PrepareFor hints that the vertices of a word are about to broadcast.
func (o *Outbox[M]) PrepareFor(word uint32) {
	for _, c := range o.used[:min(len(o.used), maxPullBuffers)] {
		if c.pullBuffer != nil {
			mem.PrepareWrite(c.pullBuffer.messages, int(word)<<6)
		}
	}
}

// broadcastAgain handles a sender's further broadcasts on one channel, for which a pull buffer has no room.
func (o *Outbox[M]) broadcastAgain(c *Channel[M], degree int, message M) {
	rule := &o.router.rule
	switch {
	case c.route == o.router.byEdge:
		panic(ErrSentTwice)
	case rule.Fold == nil || c.route.weigh != nil:
		// Each takes memory for every edge, and one call of a program may make any number.
		if !o.router.Interrupted() {
			o.sendAlong(c.route, c.last, message)
		}
		return
	case c.pullBuffer == nil:
		open := c.broadcasts.open
		held := &open[len(open)-1].message
		*held, _ = rule.Fold(*held, message)
	default:
		held := &c.pullBuffer.messages[c.last]
		*held, _ = rule.Fold(*held, message)
		if rule.wantsSummary() {
			c.summary.add(rule, *held)
		}
	}
	o.combined += int64(degree)
}

// moveTo puts the broadcasts so far, and all later ones, in a pull buffer.
func (c *Channel[M]) moveTo(b *pullBuffer[M], rule *Rule[M]) {
	c.pullBuffer = b
	for segment := range c.broadcasts.between(0, c.broadcasts.len()) {
		for _, e := range segment {
			b.senders[e.slot>>6] |= 1 << (e.slot & 63)
			b.messages[e.slot] = e.message
			if rule.wantsSummary() {
				c.summary.add(rule, e.message)
			}
		}
	}
}

func (o *Outbox[M]) enqueue(slot uint32, message M) {
	bin := &o.bins[binOf(slot, len(o.bins))]
	if len(bin.open) == cap(bin.open) {
		bin.grow(o.router.blocks)
	}
	bin.open = append(bin.open, envelope[M]{slot, message})
	o.envelopes++
}

func binOf[S uint32](slot S, bins int) int { return int(slot>>stripeBits) & (bins - 1) }

// sendAlong turns a broadcast into single messages.
func (o *Outbox[M]) sendAlong(r *route[M], sender uint32, message M) {
	if r.weigh != nil {
		o.sendEachWeighted(r, sender, message)
	} else {
		o.sendEach(r.forward.Neighbors(sender, &o.Scratch), message)
	}
}

// sendEach sends a message to some slots.
func (o *Outbox[M]) sendEach(targets []uint32, message M) {
	part := o.router.part
	// A ghost's slot serves to combine messages before they leave, so it needs a combiner.
	local := uint32(part.Slots())
	if o.router.rule.Fold == nil {
		local = uint32(part.Len())
	}
	for _, t := range targets {
		if t < local {
			o.enqueue(t, message)
		} else {
			o.remote.add(o.router.remoteBlocks, remoteEnvelope[M]{part.ID(t), message})
		}
	}
}

func (o *Outbox[M]) clearChannels() {
	for _, c := range o.used {
		c.pieces, c.ended = c.pieces[:0], 0
		c.broadcasts.reset(o.router.blocks)
		c.fanOut = 0
		c.pullBuffer = nil
		c.summary = summary[M]{}
	}
	o.used, o.combined = o.used[:0], 0
}
