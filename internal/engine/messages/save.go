package messages

import (
	"errors"
	"math/bits"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// Saved is an office between two supersteps. Checkpoints store it, so its fields must stay.
type Saved[M any] struct {
	Active codec.List[uint64]
	// Held has the messages that wait in slots.
	Held savedMessages[M]
	// Piled has uncombined messages, each for the slot at its position in PiledFor.
	PiledFor codec.List[uint32]
	Piled    codec.List[M]
	// Boards has the uncombined broadcasts by route.
	Boards map[string]savedMessages[M]
}

// savedMessages has a message for each slot in a set, in order.
type savedMessages[M any] struct {
	Slots    codec.List[uint64]
	Messages codec.List[M]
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
	return savedMessages[M]{codec.List[uint64](slots), packed}
}

var errMalformedOffice = errors.New("the saved messages do not fit the graph")

func (s savedMessages[M]) unpack(slots bitset.Set, messages []M) error {
	rest := s.Messages
	for slot := range bitset.Set(s.Slots).All() {
		if len(rest) == 0 || int(slot) >= len(messages) {
			return errMalformedOffice
		}
		slots.Add(slot)
		messages[slot], rest = rest[0], rest[1:]
	}
	return nil
}

// Save returns the state after Deliver. It shares memory with the office.
func (o *Office[M]) Save() *Saved[M] {
	own := bitset.Words(o.part.Len())
	saved := &Saved[M]{Active: codec.List[uint64](o.active[:own]), Boards: map[string]savedMessages[M]{}}
	if o.rule.Fold != nil {
		saved.Held = pack(o.has[:own], o.values)
		return saved
	}
	// A board from before the graph was changed means nothing without the old edges, so it is spelled out.
	boards := o.readable
	defer func() { o.readable = boards }()
	o.readable = slices.DeleteFunc(slices.Clone(boards), func(b *board[M]) bool {
		if b.part == o.part {
			saved.Boards[b.route.key] = pack(b.senders, b.messages)
		}
		return b.part == o.part
	})
	for v := range o.active[:own].All() {
		for _, message := range o.outboxes[0].Inbox(v) {
			saved.PiledFor = append(saved.PiledFor, v)
			saved.Piled = append(saved.Piled, message)
		}
	}
	return saved
}

// Restore fills a new office.
func (o *Office[M]) Restore(saved *Saved[M]) error {
	own := bitset.Words(o.part.Len())
	if len(saved.Active) != own || own > 0 && saved.Active[own-1]&^o.ownIn(uint32(own-1)) != 0 {
		return errMalformedOffice
	}
	if err := saved.Held.unpack(o.has, o.values); err != nil {
		return err
	}
	for key, messages := range saved.Boards {
		if _, err := store.ParseFilter(key); err != nil {
			return err
		}
		b := o.boardFor(o.route(MakeRouteKey(key)))
		if err := messages.unpack(b.senders, b.messages); err != nil {
			return err
		}
	}
	o.writers, o.deliverers = 1, 1
	if err := o.Accept(&Batch[M]{Slots: saved.PiledFor, Messages: saved.Piled}); err != nil {
		return err
	}
	o.Deliver()
	copy(o.active, saved.Active)
	o.listWords()
	return nil
}
