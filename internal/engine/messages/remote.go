package messages

import (
	"errors"
	"fmt"
	"math/bits"
	"slices"
	"unique"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/base/hashtable"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// batchLength bounds the messages in a frame, so that sending overlaps with encoding.
const batchLength = 1 << 16

// Batch is a bundle of messages from one partition to another.
type Batch[M any] struct {
	From int
	// Slots holds the targets, unless the messages are broadcasts along Route, one for each sender.
	// Senders then has a bit for each ghost of From, starting at position First.
	Slots    codec.Packed[uint32]
	Route    string
	First    uint32
	Senders  codec.Packed[uint64]
	Messages codec.Packed[M]
	// Origins has the slot of each sender, if the messages are read edge by edge.
	Origins codec.Packed[uint32]
}

// Reset empties a batch and keeps its room.
func (b *Batch[M]) Reset() {
	*b = Batch[M]{From: b.From, Slots: b.Slots[:0], Senders: b.Senders[:0], Messages: b.Messages[:0], Origins: b.Origins[:0]}
}

// batcher fills one batch for each peer.
type batcher[M any] struct {
	batches   []Batch[M]
	sendBatch func(peer int, batch *Batch[M])
}

func (s *batcher[M]) add(peer int, slot uint32, message M) {
	b := &s.batches[peer]
	b.Slots = append(b.Slots, slot)
	b.Messages = append(b.Messages, message)
	if len(b.Slots) == batchLength {
		s.flush(peer)
	}
}

// addByEdge is add with the sender. Such messages are flushed before any others are added.
func (s *batcher[M]) addByEdge(peer int, slot, sender uint32, message M) {
	s.batches[peer].Origins = append(s.batches[peer].Origins, sender)
	s.add(peer, slot, message)
}

func (s *batcher[M]) flush(peer int) {
	b := &s.batches[peer]
	if len(b.Messages) > 0 {
		s.sendBatch(peer, b)
	}
	b.Reset()
}

// addPullBuffer sends the broadcasts of the vertices that are ghosts on a peer.
func (s *batcher[M]) addPullBuffer(peer int, mirrors []uint32, from *pullBuffer[M]) {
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

// sendRemote sends what is for other partitions.
func (router *Router[M]) sendRemote() {
	s := &router.batcher
	for peer := 0; peer < len(s.batches) && router.byEdge != nil; peer++ {
		s.flush(peer)
	}
	if router.rule.Fold != nil {
		router.sendGhostSlots(s)
	}
	router.sendAddressed(s)
	for peer := range s.batches {
		if peer == router.part.Index {
			continue
		}
		if router.rule.Fold != nil {
			router.sendAccumulated(s, peer)
		}
		s.flush(peer)
		for _, b := range router.pullBuffers {
			s.addPullBuffer(peer, router.part.Mirrors(peer), b)
		}
	}
}

// sendGhostSlots sends what pushes have combined in the slots of ghosts.
func (router *Router[M]) sendGhostSlots(s *batcher[M]) {
	firstGhostWord := router.part.GhostBase() >> 6
	for _, b := range router.deliverers[:router.usedDeliverers] {
		own := b.woken[:0]
		for _, word := range b.woken {
			if word < firstGhostWord {
				own = append(own, word)
				continue
			}
			for ghosts := router.active[word]; ghosts != 0; ghosts &= ghosts - 1 {
				ghost := lowest(word, ghosts)
				peer, slot := store.SplitID(router.part.ID(ghost))
				s.add(peer, slot, router.values[ghost])
			}
			router.Close(word, 0)
		}
		b.woken = own
	}
}

// sendAddressed sends messages that were addressed by id, combined if there is a combiner.
func (router *Router[M]) sendAddressed(s *batcher[M]) {
	var combined []remoteEnvelope[M]
	var positions hashtable.Numbering[uint64]
	router.deliverers[0].folding = NoSlot
	for piece := range router.remotePieces {
		for _, e := range piece {
			if router.rule.Fold == nil {
				peer, slot := store.SplitID(e.id)
				s.add(peer, slot, e.message)
			} else if i, isNew := positions.Add(e.id); !isNew {
				combined[i].message, _ = router.rule.Fold(combined[i].message, e.message)
			} else {
				combined = append(combined, e)
			}
		}
	}
	for _, out := range router.outboxes[:router.usedOutboxes] {
		out.remote.reset(router.remoteBlocks)
	}
	for _, e := range combined {
		peer, slot := store.SplitID(e.id)
		s.add(peer, slot, e.message)
	}
}

var errMalformedBatch = errors.New("a peer sent a malformed batch of messages")

// Accept takes what another partition has sent, before Deliver. It does not keep the batch.
func (router *Router[M]) Accept(batch *Batch[M]) error {
	defer router.annotatePanic(0)
	if len(batch.Senders) > 0 {
		return router.acceptBroadcasts(batch)
	}
	if len(batch.Slots) != len(batch.Messages) {
		return errMalformedBatch
	}
	if len(batch.Origins) > 0 {
		return router.acceptByEdge(batch)
	}
	for i, slot := range batch.Slots {
		switch {
		case int(slot) >= router.part.Len():
			return fmt.Errorf("a message was sent to %d, which is not the id of a vertex", store.MakeID(router.part.Index, slot))
		case router.rule.Fold != nil:
			router.deliverers[0].fold(&router.rule, slot, batch.Messages[i])
		default:
			router.outboxes[0].enqueue(slot, batch.Messages[i])
		}
	}
	return nil
}

func (router *Router[M]) acceptBroadcasts(batch *Batch[M]) error {
	if _, err := parseRoute[M](batch.Route); err != nil {
		return errMalformedBatch
	}
	b := router.pullBufferFor(router.route(MakeRouteKey(batch.Route)))
	first, count := router.part.GhostsOf(batch.From)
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
	if router.rule.wantsSummary() {
		for _, message := range batch.Messages {
			b.summary.add(&router.rule, message)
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
