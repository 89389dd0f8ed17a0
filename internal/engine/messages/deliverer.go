package messages

import (
	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// slots is the state of all vertices and ghosts of a part. While messages are delivered, each
// word of the sets and its 64 values have one writer, so there are no locks.
type slots[M any] struct {
	// values holds each slot's combined message, where has is set.
	values []M
	has    bitset.Set
	// active marks the vertices that run in the next superstep.
	active bitset.Set
}

// deliverer is one thread's access to the slots while messages are delivered.
type deliverer[M any] struct {
	slots[M]
	// woken lists the words of active that this thread has made non-zero.
	woken []uint32
	// folding is the slot whose messages are with the combiner, to be named if that panics.
	folding uint32
	scratch store.Scratch
	// incoming is where a rule that works in place reads a message.
	incoming M
	_        [64]byte
}

func (b *deliverer[M]) wake(word uint32, vertices uint64) {
	if b.active[word] == 0 {
		b.woken = append(b.woken, word)
	}
	b.active[word] |= vertices
}

// fill notes that some vertices of a word have been given their first message.
func (b *deliverer[M]) fill(word uint32, vertices uint64) {
	if vertices != 0 {
		b.has[word] |= vertices
		b.wake(word, vertices)
	}
}

func (b *deliverer[M]) replace(slot uint32, message M) {
	b.values[slot] = message
	b.has.Add(slot)
	b.wake(slot>>6, 1<<(slot&63))
}

func (b *deliverer[M]) fold(rule *Rule[M], slot uint32, message M) {
	if rule.into != nil {
		b.incoming = message
		b.foldInPlace(rule, slot, &b.incoming)
		return
	}
	if b.has.Has(slot) {
		var changed bool
		b.folding = slot
		message, changed = rule.Fold(b.values[slot], message)
		if !changed {
			return
		}
	}
	b.replace(slot, message)
}

func (b *deliverer[M]) foldInPlace(rule *Rule[M], slot uint32, message *M) {
	b.folding = slot
	if b.has.Has(slot) {
		rule.into(&b.values[slot], message)
	} else {
		b.replace(slot, rule.owned(*message))
	}
}

func (b *deliverer[M]) scatter(rule *Rule[M], targets []uint32, message M) {
	if rule.scatter != nil {
		rule.scatter(b, targets, message)
		return
	}
	for _, t := range targets {
		b.fold(rule, t, message)
	}
}
