package messages

import (
	"errors"
	"math/bits"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/base/codec"
)

// Saved is a router between two supersteps. Checkpoints store it, so its fields must stay.
type Saved[M any] struct {
	Active codec.Packed[uint64]
	// Held has the messages that wait in slots.
	Held savedMessages[M]
	// Stored has uncombined messages, each for the slot at its position in StoredFor.
	StoredFor codec.Packed[uint32]
	Stored    codec.Packed[M]
	// PullBuffers has the uncombined broadcasts by route.
	PullBuffers map[string]savedMessages[M]
}

// savedMessages has a message for each slot in a set, in order.
type savedMessages[M any] struct {
	Slots    codec.Packed[uint64]
	Messages codec.Packed[M]
}

func pack[M any](slots bitset.Set, messages []M) savedMessages[M] {
	count := 0
	for _, word := range slots {
		count += bits.OnesCount64(word)
	}
	packed := make([]M, 0, count)
	for slot := range slots.All() {
		packed = append(packed, messages[slot])
	}
	return savedMessages[M]{codec.Packed[uint64](slots), packed}
}

var errMalformedState = errors.New("the saved messages do not fit the graph")

func (s savedMessages[M]) unpack(slots bitset.Set, messages []M) error {
	rest := s.Messages
	for slot := range bitset.Set(s.Slots).All() {
		if len(rest) == 0 || int(slot) >= len(messages) {
			return errMalformedState
		}
		slots.Add(slot)
		messages[slot], rest = rest[0], rest[1:]
	}
	return nil
}

// Save returns the state after Deliver. It shares memory with the router.
func (router *Router[M]) Save() *Saved[M] {
	own := bitset.Words(router.part.Len())
	saved := &Saved[M]{Active: codec.Packed[uint64](router.active[:own]), PullBuffers: map[string]savedMessages[M]{}}
	if router.rule.Fold != nil {
		saved.Held = pack(router.has[:own], router.values)
		return saved
	}
	if router.byEdge != nil {
		saved.PullBuffers[router.byEdge.key] = router.arrivalsBySender()
	}
	// A pull buffer from before the graph was changed means nothing without the old edges, so it is spelled out.
	pullBuffers := router.previousBuffers
	defer func() { router.previousBuffers = pullBuffers }()
	router.previousBuffers = slices.DeleteFunc(slices.Clone(pullBuffers), func(b *pullBuffer[M]) bool {
		if b.part == router.part && b.route != router.byEdge {
			saved.PullBuffers[b.route.key] = pack(b.senders, b.messages)
		}
		return b.part == router.part
	})
	for v := range router.active[:own].All() {
		for _, message := range router.outboxes[0].Inbox(v) {
			saved.StoredFor = append(saved.StoredFor, v)
			saved.Stored = append(saved.Stored, message)
		}
	}
	return saved
}

// Restore fills a new router.
func (router *Router[M]) Restore(saved *Saved[M]) error {
	own := bitset.Words(router.part.Len())
	if len(saved.Active) != own || own > 0 && saved.Active[own-1]&^router.ownIn(uint32(own-1)) != 0 {
		return errMalformedState
	}
	if err := saved.Held.unpack(router.has, router.values); err != nil {
		return err
	}
	for key, messages := range saved.PullBuffers {
		if _, err := parseRoute[M](key); err != nil {
			return err
		}
		b := router.pullBufferFor(router.route(MakeRouteKey(key)))
		if err := messages.unpack(b.senders, b.messages); err != nil {
			return err
		}
	}
	router.usedOutboxes, router.usedDeliverers = 1, 1
	if err := router.Accept(&Batch[M]{Slots: saved.StoredFor, Messages: saved.Stored}); err != nil {
		return err
	}
	router.Deliver()
	copy(router.active, saved.Active)
	router.listWords()
	return nil
}
