package messages

// inboxes holds uncombined messages, with those for one vertex side by side.
type inboxes[M any] struct {
	// spans locates each vertex's messages within its bin, where Router.has is set.
	spans []span
	bins  []inboxBin[M]
}

type span struct{ start, end int }

type inboxBin[M any] struct {
	messages  []M
	receivers []uint32
}

func (p *inboxes[M]) resize(vertices, bins int) {
	p.spans = append(p.spans, make([]span, vertices-len(p.spans))...)
	if p.bins == nil {
		p.bins = make([]inboxBin[M], bins)
	}
}

// sortIntoInboxes groups the messages of each bin by receiver. It is a counting sort over only the vertices that
// receive something, and so takes time in proportion to the messages.
func (router *Router[M]) sortIntoInboxes() {
	envelopes := router.takeEnvelopes()
	if envelopes == 0 {
		return
	}
	router.each(envelopes, len(router.inboxes.bins), oneAtATime, func(thread, bin, _ int) {
		b := router.deliverers[thread]
		p := &router.inboxes.bins[bin]
		spans := router.inboxes.spans
		receivers := p.receivers[:0]
		for piece := range router.binPieces(bin) {
			for _, e := range piece {
				if !b.has.Has(e.slot) {
					b.has.Add(e.slot)
					b.wake(e.slot>>6, 1<<(e.slot&63))
					spans[e.slot] = span{}
					receivers = append(receivers, e.slot)
				}
				spans[e.slot].end++
			}
		}
		total := 0
		for _, v := range receivers {
			spans[v], total = span{total, total}, total+spans[v].end
		}
		if total > cap(p.messages) {
			p.messages = router.inboxArrays.Get(total + total/8)
		}
		p.messages = p.messages[:total]
		p.receivers = receivers
		for piece := range router.binPieces(bin) {
			for _, e := range piece {
				p.messages[spans[e.slot].end] = e.message
				spans[e.slot].end++
			}
		}
		router.emptyBin(bin)
	})
}

// Inbox returns the uncombined messages for a vertex. They are valid until the next call.
func (o *Outbox[M]) Inbox(v uint32) []M {
	router := o.router
	var stored []M
	if router.has.Has(v) {
		s := router.inboxes.spans[v]
		stored = router.inboxes.bins[binOf(v, len(o.bins))].messages[s.start:s.end:s.end]
	}
	if len(router.previousBuffers) == 0 {
		return stored
	}
	inbox := o.inbox[:0]
	inbox = append(inbox, stored...)
	for _, b := range router.previousBuffers {
		if int(v) >= b.part.Len() || b.route == router.byEdge {
			continue
		}
		if b.route.weigh != nil {
			inbox = o.appendWeighted(inbox, b, v)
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
