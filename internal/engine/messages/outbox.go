package messages

import (
	"unique"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

const (
	// Lists of broadcasts grow by segments, which are never copied and are reused.
	segmentLength = 4096
	// Slots are dealt to bins in stripes of 2^stripeBits, a whole number of cache lines of a bit set.
	stripeBits = 10
	// Up to this many channels are searched in order, which beats a map.
	fewChannels = 8
)

// RouteKey is the interned key of a store.Filter. The zero value stands for all out-edges.
type RouteKey = unique.Handle[string]

// Outbox collects what one thread sends during a superstep.
type Outbox[M any] struct {
	office *Office[M]
	thread int
	// Out is the channel for all out-edges.
	Out      *Channel[M]
	channels []*Channel[M]
	byKey    map[RouteKey]*Channel[M]
	// used lists the channels that hold broadcasts.
	used []*Channel[M]
	// bins hold messages for single slots, sorted so that each bin can have its own writer.
	bins    [][]letter[M]
	letters int
	// repeats counts the messages of broadcasts that were combined with an earlier one at once.
	repeats int64
	abroad  []foreignLetter[M]
	// ends has the lengths of the bins and of abroad before the thread's first range, and after each.
	ends    []int
	spare   [][]letter[M]
	Scratch store.Scratch
	inbox   []M
	_       [64]byte
}

// Channel holds one thread's broadcasts along one route. A broadcast is kept as sender and
// message, whatever the number of neighbours, until the office knows whether to push or pull.
type Channel[M any] struct {
	key   RouteKey
	route *route[M]
	// Edges selects the edges that messages follow.
	Edges *store.Selection
	whole *store.Adjacency
	open  []letter[M]
	full  [][]letter[M]
	// pieces has the first broadcasts by range, and ended is their number.
	pieces []sentBroadcasts[M]
	ended  int
	// reach counts the edges that the broadcasts follow.
	reach int64
	// last is the latest sender, if reach is not zero.
	last uint32
	// Once this thread alone has sent enough for a pull, it writes straight to the board.
	// That needs no locks, because the 64 vertices of a word all run on one thread.
	board   *board[M]
	summary summary[M]
	_       [64]byte
}

// letter is a message with its target, or in a channel with its sender.
type letter[M any] struct {
	slot    uint32
	message M
}

type foreignLetter[M any] struct {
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
	r := o.office.route(key)
	c := &Channel[M]{key: key, route: r, Edges: r.forward, whole: r.forward.Whole()}
	o.channels = append(o.channels, c)
	o.byKey[key] = c
	return c
}

// Broadcast sends a message along a channel's edges of the sender.
func (o *Outbox[M]) Broadcast(c *Channel[M], sender uint32, message M) {
	var degree int
	if c.whole != nil {
		degree = c.whole.Degree(sender)
	} else {
		degree = c.Edges.Degree(sender, &o.Scratch)
	}
	if degree == 0 {
		return
	}
	if c.reach == 0 {
		o.used = append(o.used, c)
	} else if c.last == sender {
		o.broadcastAgain(c, degree, message)
		return
	}
	c.reach, c.last = c.reach+int64(degree), sender
	if b := c.board; b != nil {
		b.senders[sender>>6] |= 1 << (sender & 63)
		b.messages[sender] = message
		if rule := &o.office.rule; rule.wantsSummary() {
			c.summary.add(rule, message)
		}
		return
	}
	if len(c.open) >= segmentLength {
		c.full = append(c.full, c.open)
		c.open = o.segment()
	}
	c.open = append(c.open, letter[M]{sender, message})
	if threshold := c.route.pullAbove; c.reach > threshold && c.reach-int64(degree) <= threshold {
		o.beginBoard(c)
	}
}

func (o *Outbox[M]) beginBoard(c *Channel[M]) {
	if c.route.early && o.office.hasRoomForBoard(c.route) {
		c.moveTo(o.office.boardFor(c.route), &o.office.rule)
	}
}

// PrepareFor hints that the vertices of a word are about to broadcast.
func (o *Outbox[M]) PrepareFor(word uint32) {
	for _, c := range o.used[:min(len(o.used), maxBoards)] {
		if c.board != nil {
			mem.PrepareWrite(c.board.messages, int(word)<<6)
		}
	}
}

// broadcastAgain handles a sender's further broadcasts on one channel, for which a board has no room.
func (o *Outbox[M]) broadcastAgain(c *Channel[M], degree int, message M) {
	rule := &o.office.rule
	switch {
	case rule.Fold == nil:
		// Each takes memory for every edge, and one call of a program may make any number.
		if !o.office.Interrupted() {
			o.sendEach(c.Edges.Neighbors(c.last, &o.Scratch), message)
		}
		return
	case c.board == nil:
		held := &c.open[len(c.open)-1].message
		*held, _ = rule.Fold(*held, message)
	default:
		held := &c.board.messages[c.last]
		*held, _ = rule.Fold(*held, message)
		if rule.wantsSummary() {
			c.summary.add(rule, *held)
		}
	}
	o.repeats += int64(degree)
}

// moveTo puts the broadcasts so far, and from now on, on a board.
func (c *Channel[M]) moveTo(b *board[M], rule *Rule[M]) {
	c.board = b
	for segment := range c.segments {
		for _, l := range segment {
			b.senders[l.slot>>6] |= 1 << (l.slot & 63)
			b.messages[l.slot] = l.message
			if rule.wantsSummary() {
				c.summary.add(rule, l.message)
			}
		}
	}
}

func (o *Outbox[M]) segment() []letter[M] {
	if last := len(o.spare) - 1; last >= 0 {
		segment := o.spare[last]
		o.spare = o.spare[:last]
		return segment[:0]
	}
	return make([]letter[M], 0, segmentLength)
}

// Send sends a message to a vertex, and reports whether the id can be that of one.
func (o *Outbox[M]) Send(id uint64, message M) bool {
	part := o.office.part
	if slot, own := part.Own(id); own {
		o.post(slot, message)
		return true
	}
	if peer, _ := store.SplitID(id); peer == part.Index || peer >= part.Count {
		return false
	}
	o.abroad = append(o.abroad, foreignLetter[M]{id, message})
	return true
}

func (o *Outbox[M]) post(slot uint32, message M) {
	bin := &o.bins[binOf(slot, len(o.bins))]
	if len(*bin) == cap(*bin) {
		// Doubling copies far less than append's gentler growth.
		*bin = append(make([]letter[M], 0, 2*len(*bin)+8), *bin...)
	}
	*bin = append(*bin, letter[M]{slot, message})
	o.letters++
}

func binOf[S uint32](slot S, bins int) int { return int(slot>>stripeBits) & (bins - 1) }

// sendEach turns a broadcast into single messages.
func (o *Outbox[M]) sendEach(targets []uint32, message M) {
	part := o.office.part
	// A ghost's slot serves to combine messages before they leave, so it needs a combiner.
	local := uint32(part.Slots())
	if o.office.rule.Fold == nil {
		local = uint32(part.Len())
	}
	for _, t := range targets {
		if t < local {
			o.post(t, message)
		} else {
			o.abroad = append(o.abroad, foreignLetter[M]{part.ID(t), message})
		}
	}
}

// segments yields the channel's broadcasts.
func (c *Channel[M]) segments(yield func([]letter[M]) bool) {
	for _, segment := range c.full {
		if !yield(segment) {
			return
		}
	}
	yield(c.open)
}

func (o *Outbox[M]) clearChannels() {
	for _, c := range o.used {
		o.spare = append(o.spare, c.full...)
		c.pieces, c.ended = c.pieces[:0], 0
		c.open = c.open[:0]
		c.full = c.full[:0]
		c.reach = 0
		c.board = nil
		c.summary = summary[M]{}
	}
	o.used, o.repeats = o.used[:0], 0
}
