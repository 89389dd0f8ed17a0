package messages

import "slices"

// piles holds uncombined messages, with those for one vertex side by side.
type piles[M any] struct {
	// spans locates each vertex's messages within its bin, where Office.has is set.
	spans []span
	bins  []pile[M]
}

type span struct{ start, end int }

type pile[M any] struct {
	messages  []M
	receivers []uint32
}

func (p *piles[M]) resize(vertices, bins int) {
	p.spans = append(p.spans, make([]span, vertices-len(p.spans))...)
	if p.bins == nil {
		p.bins = make([]pile[M], bins)
	}
}

// pileBins sorts the messages of each bin by counting, and touches only those who receive some.
func (o *Office[M]) pileBins() {
	letters := o.takeLetters()
	if letters == 0 {
		return
	}
	o.each(letters, len(o.piles.bins), singly, func(thread, bin, _ int) {
		b := o.boxes[thread]
		p := &o.piles.bins[bin]
		spans := o.piles.spans
		receivers := p.receivers[:0]
		for i := range len(o.ranges) + 1 {
			for _, l := range o.binPiece(i, bin) {
				if !b.has.Has(l.slot) {
					b.has.Add(l.slot)
					b.wake(l.slot>>6, 1<<(l.slot&63))
					spans[l.slot] = span{}
					receivers = append(receivers, l.slot)
				}
				spans[l.slot].end++
			}
		}
		total := 0
		for _, v := range receivers {
			spans[v], total = span{total, total}, total+spans[v].end
		}
		p.messages = slices.Grow(p.messages[:0], total)[:total]
		p.receivers = receivers
		for i := range len(o.ranges) + 1 {
			for _, l := range o.binPiece(i, bin) {
				p.messages[spans[l.slot].end] = l.message
				spans[l.slot].end++
			}
		}
		o.emptyBin(bin)
	})
}

// Inbox returns the uncombined messages for a vertex. They are valid until the next call.
func (o *Outbox[M]) Inbox(v uint32) []M {
	office := o.office
	var piled []M
	if office.has.Has(v) {
		s := office.piles.spans[v]
		piled = office.piles.bins[binOf(v, len(o.bins))].messages[s.start:s.end:s.end]
	}
	if len(office.readable) == 0 {
		return piled
	}
	inbox := o.inbox[:0]
	inbox = append(inbox, piled...)
	for _, b := range office.readable {
		if int(v) >= b.part.Len() {
			continue
		}
		for _, u := range b.route.backward.Neighbors(v, &o.Scratch) {
			if b.senders.Has(u) {
				inbox = append(inbox, b.messages[u])
			}
		}
	}
	o.inbox = inbox
	return inbox
}
