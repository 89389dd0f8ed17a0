package mail

import (
	"errors"
	"fmt"
	"unique"

	"github.com/superstep-graph/superstep/internal/store"
	"github.com/superstep-graph/superstep/internal/wire"
)

// batchLength bounds the messages in a frame, so that sending overlaps with encoding.
const batchLength = 1 << 16

// Batch is a bundle of messages from one partition to another.
type Batch[M any] struct {
	From int
	// Pulled is set if the messages are broadcasts along Route, one for each sender.
	// Slots then holds the senders' positions among the ghosts of From, and else the targets.
	Pulled   bool
	Route    string
	Slots    wire.List[uint32]
	Messages wire.List[M]
}

// shipper fills one batch for each peer.
type shipper[M any] struct {
	batches []Batch[M]
	ship    func(peer int, batch *Batch[M])
}

func (s *shipper[M]) add(peer int, slot uint32, message M) {
	b := &s.batches[peer]
	b.Slots, b.Messages = append(b.Slots, slot), append(b.Messages, message)
	if len(b.Slots) == batchLength {
		s.flush(peer)
	}
}

func (s *shipper[M]) flush(peer int) {
	if b := &s.batches[peer]; len(b.Slots) > 0 {
		s.ship(peer, b)
		b.Slots, b.Messages = b.Slots[:0], b.Messages[:0]
	}
}

// export ships what is for other partitions. ship must not keep the batch.
func (o *Office[M]) export(ship func(peer int, batch *Batch[M])) {
	s := &o.shipper
	if s.ship = ship; s.batches == nil {
		s.batches = make([]Batch[M], o.part.Count)
		for peer := range s.batches {
			s.batches[peer].From = o.part.Index
		}
	}
	if o.rule.Fold != nil {
		o.exportGhosts(s)
	}
	o.exportLetters(s)
	for peer := range s.batches {
		if peer == o.part.Index {
			continue
		}
		batch := &s.batches[peer]
		s.flush(peer)
		for _, b := range o.boards {
			batch.Pulled, batch.Route = true, b.route.key
			for position, v := range o.part.Mirrors(peer) {
				if b.senders.Has(v) {
					s.add(peer, uint32(position), b.messages[v])
				}
			}
			s.flush(peer)
		}
		batch.Pulled, batch.Route = false, ""
	}
}

// exportGhosts ships what pushes have combined in the slots of ghosts.
func (o *Office[M]) exportGhosts(s *shipper[M]) {
	firstGhostWord := o.part.GhostBase() >> 6
	for _, b := range o.boxes[:o.deliverers] {
		own := b.woken[:0]
		for _, word := range b.woken {
			if word < firstGhostWord {
				own = append(own, word)
				continue
			}
			for ghosts := o.active[word]; ghosts != 0; ghosts &= ghosts - 1 {
				ghost := lowest(word, ghosts)
				peer, slot := store.SplitID(o.part.ID(ghost))
				s.add(peer, slot, o.values[ghost])
			}
			o.Close(word, 0)
		}
		b.woken = own
	}
}

// exportLetters ships messages that were addressed by id, combined if there is a combiner.
func (o *Office[M]) exportLetters(s *shipper[M]) {
	var combined []foreignLetter[M]
	positions := map[uint64]int{}
	o.boxes[0].folding = NoSlot
	for _, out := range o.outboxes[:o.writers] {
		for _, l := range out.abroad {
			if o.rule.Fold == nil {
				peer, slot := store.SplitID(l.id)
				s.add(peer, slot, l.message)
			} else if i, ok := positions[l.id]; ok {
				combined[i].message, _ = o.rule.Fold(combined[i].message, l.message)
			} else {
				positions[l.id], combined = len(combined), append(combined, l)
			}
		}
		out.abroad = out.abroad[:0]
	}
	for _, l := range combined {
		peer, slot := store.SplitID(l.id)
		s.add(peer, slot, l.message)
	}
}

var errMalformedBatch = errors.New("a peer sent a malformed batch of messages")

func (o *Office[M]) accept(batch *Batch[M]) error {
	if len(batch.Slots) != len(batch.Messages) {
		return errMalformedBatch
	}
	if batch.Pulled {
		return o.acceptBroadcasts(batch)
	}
	for i, slot := range batch.Slots {
		switch {
		case int(slot) >= o.part.Len():
			return fmt.Errorf("a message was sent to %d, which is not the id of a vertex", store.MakeID(o.part.Index, slot))
		case o.rule.Fold != nil:
			o.boxes[0].fold(&o.rule, slot, batch.Messages[i])
		default:
			o.outboxes[0].post(slot, batch.Messages[i])
		}
	}
	return nil
}

func (o *Office[M]) acceptBroadcasts(batch *Batch[M]) error {
	if _, err := store.ParseFilter(batch.Route); err != nil {
		return errMalformedBatch
	}
	b := o.boardFor(o.route(MakeRouteKey(batch.Route)))
	first, count := o.part.GhostsOf(batch.From)
	summarize := o.rule.wantsSummary()
	for i, position := range batch.Slots {
		if int(position) >= count {
			return errMalformedBatch
		}
		b.senders.Add(first + position)
		b.messages[first+position] = batch.Messages[i]
		if summarize {
			b.summary.add(&o.rule, batch.Messages[i])
		}
	}
	return nil
}

// MakeRouteKey interns the key of a store.Filter.
func MakeRouteKey(key string) RouteKey {
	if key == "" {
		return RouteKey{}
	}
	return unique.Make(key)
}
