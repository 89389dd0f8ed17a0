package messages

import "slices"

const (
	// A route is pulled when its broadcasts follow more than this fraction of what a pull scans.
	pullDivisor = 20
	// Looking at a receiver costs a pull about as much as following this many edges.
	vertexCost = 4
	// maxBoards bounds the memory for pulling; further routes are pushed.
	maxBoards = 8
	// A push through bins does twice the work of a direct one, so it needs more threads than this.
	maxThreadsForDirectPush = 2
	minReachForBinnedPush   = 1 << 16
)

// Dispatch ends a superstep. It delivers what it can, gives ship what is for other partitions,
// and returns the number of messages sent and whether any vertex has not halted.
func (o *Office[M]) Dispatch(ship func(peer int, batch *Batch[M])) (messages int64, awake bool) {
	defer o.blame(0)
	kept := o.words[:0]
	for _, word := range o.words {
		if o.active[word] != 0 {
			kept = append(kept, word)
		}
	}
	o.words, o.deliverers = kept, 1
	o.retireBoards()
	if o.writers > 1 {
		o.endLoop()
	}

	o.busy = o.busy[:0]
	for _, out := range o.outboxes[:o.writers] {
		messages += int64(out.letters+len(out.abroad)) + out.repeats
		for _, c := range out.used {
			if len(c.route.channels) == 0 {
				o.busy = append(o.busy, c.route)
			}
			c.route.channels = append(c.route.channels, c)
			c.route.reach += c.reach
		}
	}
	if len(o.busy) > 1 {
		slices.SortFunc(o.busy, compareRoutes)
	}
	for _, r := range o.busy {
		messages += r.reach
		if r.reach > r.pullAbove && o.hasRoomForBoard(r) {
			o.postOnBoard(r)
		} else {
			o.push(r)
		}
		r.channels, r.reach = r.channels[:0], 0
		if o.Interrupted() {
			return messages, false
		}
	}
	for _, out := range o.outboxes[:o.writers] {
		out.clearChannels()
	}
	if o.rule.Fold != nil {
		o.foldBins()
	}
	if o.part.Count > 1 {
		o.export(ship)
	}
	return messages, len(kept) > 0
}

func (o *Office[M]) pullCost(r *route[M]) int64 {
	return r.forward.Edges()/int64(o.part.Count) + vertexCost*int64(o.part.Len())
}

// postOnBoard completes the board of a route, which some threads may have begun.
func (o *Office[M]) postOnBoard(r *route[M]) {
	b := o.boardFor(r)
	for _, c := range r.channels {
		if c.board == nil {
			c.moveTo(b, &o.rule)
		}
		b.summary.merge(&o.rule, c.summary)
	}
}

func (o *Office[M]) push(r *route[M]) {
	pieces := o.broadcastsOf(r)
	switch {
	case o.rule.Fold != nil && (o.threads <= maxThreadsForDirectPush || r.reach < minReachForBinnedPush):
		for _, piece := range pieces {
			o.pushDirectly(o.boxes[0], r, piece.letters)
		}
	case o.threadsFor(r.reach) == 1:
		for _, piece := range pieces {
			o.outboxes[0].pushToBins(r, piece.letters)
		}
	default:
		o.outboxes[0].endLetters(-1)
		o.each(r.reach, len(pieces), singly, func(thread, i, _ int) {
			o.outboxes[thread].pushToBins(r, pieces[i].letters)
			o.outboxes[thread].endLetters(i)
		})
		o.endLoop()
		o.writers = max(o.writers, o.deliverers)
	}
}

func (o *Outbox[M]) pushToBins(r *route[M], broadcasts []letter[M]) {
	if o.office.Interrupted() {
		return
	}
	for _, l := range broadcasts {
		o.sendEach(r.forward.Neighbors(l.slot, &o.Scratch), l.message)
	}
}

func (o *Office[M]) pushDirectly(b *box[M], r *route[M], broadcasts []letter[M]) {
	var senders [32]uint32
	for len(broadcasts) > 0 {
		group := broadcasts[:min(len(broadcasts), len(senders))]
		broadcasts = broadcasts[len(group):]
		if len(group) > 2 {
			for i, l := range group {
				senders[i] = l.slot
			}
			r.forward.Warm(senders[:len(group)], &b.scratch)
		}
		for _, l := range group {
			b.scatter(&o.rule, r.forward.Neighbors(l.slot, &b.scratch), l.message)
		}
	}
}

// takeLetters returns the number of messages in the bins, which the caller must empty.
func (o *Office[M]) takeLetters() (letters int64) {
	for _, out := range o.outboxes[:o.writers] {
		letters += int64(out.letters)
		out.letters = 0
	}
	return letters
}

func (o *Office[M]) foldBins() {
	letters := o.takeLetters()
	if letters == 0 {
		return
	}
	o.each(letters, len(o.outboxes[0].bins), singly, func(thread, bin, _ int) {
		b := o.boxes[thread]
		for i := range len(o.ranges) + 1 {
			for _, l := range o.binPiece(i, bin) {
				b.fold(&o.rule, l.slot, l.message)
			}
		}
		o.emptyBin(bin)
	})
}

// Pending reports whether, after Dispatch, some vertex here may have mail.
func (o *Office[M]) Pending() bool {
	return len(o.boards) > 0 ||
		slices.ContainsFunc(o.boxes[:o.deliverers], func(b *box[M]) bool { return len(b.woken) > 0 }) ||
		slices.ContainsFunc(o.outboxes[:o.writers], func(out *Outbox[M]) bool { return out.letters > 0 })
}

// Deliver makes ready for the next superstep.
func (o *Office[M]) Deliver() {
	defer o.blame(0)
	if o.rule.Fold == nil {
		o.pileBins()
	}
	o.forgetRanges()
	o.pullAll()
	for _, b := range o.boxes[:o.deliverers] {
		o.words = append(o.words, b.woken...)
		b.woken = b.woken[:0]
	}
	switch {
	case len(o.words) > 16 && len(o.words) > len(o.active)/32:
		// A dense frontier is visited in order, for the cache's sake.
		o.listWords()
	case o.deliverers > 1 || o.part.Count > 1:
		// The order of waking has depended on the threads, here or in a peer.
		slices.Sort(o.words)
	}
}

func (o *Office[M]) listWords() {
	o.words = o.words[:0]
	for word, vertices := range o.active {
		if vertices != 0 {
			o.words = append(o.words, uint32(word))
		}
	}
}
