package messages

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"unique"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// batchLength bounds the messages in a frame, so that sending overlaps with encoding.
const batchLength = 1 << 16

// Batch is a bundle of messages from one partition to another.
type Batch[M any] struct {
	From int
	// Slots holds the targets, unless the messages are broadcasts along Route, one for each sender.
	// Senders then has a bit for each ghost of From, starting at position First.
	Slots    codec.List[uint32]
	Route    string
	First    uint32
	Senders  codec.List[uint64]
	Messages codec.List[M]
}

// Reset empties a batch and keeps its room.
func (b *Batch[M]) Reset() {
	*b = Batch[M]{From: b.From, Slots: b.Slots[:0], Senders: b.Senders[:0], Messages: b.Messages[:0]}
}

// shipper fills one batch for each peer.
type shipper[M any] struct {
	batches []Batch[M]
	ship    func(peer int, batch *Batch[M])
}

func (s *shipper[M]) add(peer int, slot uint32, message M) {
	b := &s.batches[peer]
	b.Slots = append(b.Slots, slot)
	b.Messages = append(b.Messages, message)
	if len(b.Slots) == batchLength {
		s.flush(peer)
	}
}

func (s *shipper[M]) flush(peer int) {
	b := &s.batches[peer]
	if len(b.Messages) > 0 {
		s.ship(peer, b)
	}
	b.Reset()
}

// addBoard ships the broadcasts of the vertices that are ghosts on a peer.
func (s *shipper[M]) addBoard(peer int, mirrors []uint32, from *board[M]) {
	b := &s.batches[peer]
	for first := 0; first < len(mirrors); first += batchLength {
		stretch := mirrors[first:min(first+batchLength, len(mirrors))]
		messages := slices.Grow(b.Messages, len(stretch))[:len(stretch)]
		n := 0
		for group := range slices.Chunk(stretch, 64) {
			var senders uint64
			for i, v := range group {
				// Copying first and counting after leaves no branch to mispredict.
				has := from.senders[v>>6] >> (v & 63) & 1
				messages[n] = from.messages[v]
				senders, n = senders|has<<(i&63), n+int(has)
			}
			b.Senders = append(b.Senders, senders)
		}
		b.Route = from.route.key
		b.First = uint32(first)
		b.Messages = messages[:n]
		s.flush(peer)
	}
}

// export ships what is for other partitions. ship must not keep the batch.
func (o *Office[M]) export(ship func(peer int, batch *Batch[M])) {
	s := &o.shipper
	s.ship = ship
	if s.batches == nil {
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
		s.flush(peer)
		for _, b := range o.boards {
			s.addBoard(peer, o.part.Mirrors(peer), b)
		}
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
	for piece := range len(o.ranges) + 1 {
		for _, l := range o.abroadPiece(piece) {
			if o.rule.Fold == nil {
				peer, slot := store.SplitID(l.id)
				s.add(peer, slot, l.message)
			} else if i, ok := positions[l.id]; ok {
				combined[i].message, _ = o.rule.Fold(combined[i].message, l.message)
			} else {
				positions[l.id] = len(combined)
				combined = append(combined, l)
			}
		}
	}
	for _, out := range o.outboxes[:o.writers] {
		out.abroad = out.abroad[:0]
	}
	for _, l := range combined {
		peer, slot := store.SplitID(l.id)
		s.add(peer, slot, l.message)
	}
}

var errMalformedBatch = errors.New("a peer sent a malformed batch of messages")

// Accept takes what another partition has shipped, before Deliver. It does not keep the batch.
func (o *Office[M]) Accept(batch *Batch[M]) error {
	defer o.blame(0)
	if len(batch.Senders) > 0 {
		return o.acceptBroadcasts(batch)
	}
	if len(batch.Slots) != len(batch.Messages) {
		return errMalformedBatch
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
	rest := batch.Messages
	for word, senders := range batch.Senders {
		start := int(batch.First) + word<<6
		if senders != 0 && (start+bits.Len64(senders) > count || bits.OnesCount64(senders) > len(rest)) {
			return errMalformedBatch
		}
		for ; senders != 0; senders &= senders - 1 {
			ghost := first + uint32(start+bits.TrailingZeros64(senders))
			b.senders.Add(ghost)
			b.messages[ghost], rest = rest[0], rest[1:]
		}
	}
	if len(rest) > 0 {
		return errMalformedBatch
	}
	if o.rule.wantsSummary() {
		for _, message := range batch.Messages {
			b.summary.add(&o.rule, message)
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
