package mail

import (
	"math/bits"

	"github.com/superstep-graph/superstep/internal/bitset"
	"github.com/superstep-graph/superstep/internal/mem"
)

// wordsPerPull is small because the hubs of a graph may all be in its first few words.
const wordsPerPull = 8

// board holds the broadcasts of one route by sender, own vertex or ghost, for receivers to pull.
type board[M any] struct {
	route    *route[M]
	senders  bitset.Set
	messages []M
	// receivers is the number of vertices that the part had when the board was filled.
	receivers int
	summary   summary[M]
}

// summary describes the messages on a board, under an idempotent rule.
type summary[M any] struct {
	// total combines them all: no receiver can get more.
	total M
	some  bool
	mixed bool
}

func (s *summary[M]) add(rule *Rule[M], message M) {
	if !s.some {
		s.total, s.some = message, true
		return
	}
	total, grew := rule.Fold(s.total, message)
	if !s.mixed {
		_, lesser := rule.Fold(message, s.total)
		s.mixed = grew || lesser
	}
	s.total = total
}

func (r *Rule[M]) wantsSummary() bool { return r.Idempotent && !r.anyWillDo }

func (o *Office[M]) boardFor(r *route[M]) *board[M] {
	for _, b := range o.boards {
		if b.route == r {
			return b
		}
	}
	var b *board[M]
	if last := len(o.spareBoards) - 1; last >= 0 {
		b, o.spareBoards = o.spareBoards[last], o.spareBoards[:last]
		clear(b.senders)
	} else {
		b = &board[M]{senders: bitset.New(o.part.Slots()), messages: mem.Large[M](o.part.Slots())}
	}
	b.route, b.receivers, b.summary = r, o.part.Len(), summary[M]{}
	o.boards = append(o.boards, b)
	return b
}

func (o *Office[M]) retireBoards() {
	for _, b := range o.boards {
		if len(b.messages) == o.part.Slots() {
			o.spareBoards = append(o.spareBoards, b)
		}
	}
	o.boards = o.boards[:0]
}

// postOnBoard needs no locks because a word's vertices all ran on one thread, and so share a channel.
func (o *Office[M]) postOnBoard(r *route[M]) {
	b := o.boardFor(r)
	summaries := make([]summary[M], len(r.channels))
	o.each(r.reach/vertexCost, len(r.channels), 1, func(_, i, _ int) {
		var s summary[M]
		senders, messages := b.senders, b.messages
		for segment := range r.channels[i].segments {
			for _, l := range segment {
				senders.Add(l.slot)
				messages[l.slot] = l.message
			}
			if o.rule.wantsSummary() {
				for _, l := range segment {
					s.add(&o.rule, l.message)
				}
			}
		}
		summaries[i] = s
	})
	for _, s := range summaries {
		if s.some {
			b.summary.add(&o.rule, s.total)
			b.summary.mixed = b.summary.mixed || s.mixed
		}
	}
}

func (o *Office[M]) pull(b *board[M]) {
	pullWord := o.pullEach
	switch {
	case o.rule.Fold == nil:
		pullWord = o.pullNotice
	case o.rule.anyWillDo, o.rule.Idempotent && !b.summary.mixed:
		pullWord = o.pullFirst
	case o.rule.gather != nil:
		b.blankOthers(o.rule.Identity)
		pullWord = o.pullTyped
	}
	work := b.route.backward.Edges/int64(o.part.Count) + vertexCost*int64(o.part.Len())
	o.each(work, bitset.Words(o.part.Len()), wordsPerPull, func(thread, lo, hi int) {
		for word := uint32(lo); word < uint32(hi); word++ {
			if wanting := o.wanting(b, word); wanting != 0 {
				pullWord(o.boxes[thread], b, word, wanting)
			}
		}
	})
}

// blankOthers lets a typed loop read every neighbour without asking whether it has sent.
func (b *board[M]) blankOthers(identity M) {
	for word, senders := range b.senders {
		for others := ^senders; others != 0; others &= others - 1 {
			if slot := word<<6 | bits.TrailingZeros64(others); slot < len(b.messages) {
				b.messages[slot] = identity
			}
		}
	}
}

// wanting returns the vertices of a word to which the board might bring news.
func (o *Office[M]) wanting(b *board[M], word uint32) uint64 {
	wanting := o.ownIn(word)
	if o.rule.anyWillDo {
		wanting &^= o.has[word]
	}
	if wanting != 0 && b.route.backward.Whole() == nil {
		wanting &= b.route.backward.MayHaveIn(word)
	}
	if o.rule.wantsSummary() {
		for held := wanting & o.has[word]; held != 0; held &= held - 1 {
			if _, news := o.rule.Fold(o.values[lowest(word, held)], b.summary.total); !news {
				wanting &^= held & -held
			}
		}
	}
	return wanting
}

// lowest returns the slot of the lowest of some vertices of a word.
func lowest(word uint32, vertices uint64) uint32 {
	return word<<6 | uint32(bits.TrailingZeros64(vertices))
}

func (b *board[M]) firstSender(neighbors []uint32) (uint32, bool) {
	senders := b.senders
	for _, u := range neighbors {
		if senders.Has(u) {
			return u, true
		}
	}
	return 0, false
}

// pullFirst stops at the first neighbour that has sent, since the others could add nothing.
func (o *Office[M]) pullFirst(to *box[M], b *board[M], word uint32, vertices uint64) {
	for ; vertices != 0; vertices &= vertices - 1 {
		v := lowest(word, vertices)
		if u, ok := b.firstSender(b.route.backward.Neighbors(v, &to.scratch)); ok {
			to.fold(&o.rule, v, b.messages[u])
		}
	}
}

// pullTyped folds each neighbour list in the rule's own loop.
func (o *Office[M]) pullTyped(to *box[M], b *board[M], word uint32, vertices uint64) {
	edges, gather, messages := b.route.backward, o.rule.gather, b.messages
	whole, held := edges.Whole(), to.has[word]
	var first uint64
	for ; vertices != 0; vertices &= vertices - 1 {
		v := lowest(word, vertices)
		var neighbors []uint32
		if whole != nil {
			neighbors = whole.All(v)
		} else {
			neighbors = edges.Neighbors(v, &to.scratch)
		}
		message, sent := gather(messages, neighbors)
		if !sent {
			// The identity can also be what was sent, or what it adds up to.
			if _, sent = b.firstSender(neighbors); !sent {
				continue
			}
		}
		if bit := vertices & -vertices; held&bit == 0 {
			to.values[v], first = message, first|bit
		} else {
			to.fold(&o.rule, v, message)
		}
	}
	if first != 0 {
		to.has[word] |= first
		to.wake(word, first)
	}
}

// pullEach calls a user's combiner for each edge.
func (o *Office[M]) pullEach(to *box[M], b *board[M], word uint32, vertices uint64) {
	for ; vertices != 0; vertices &= vertices - 1 {
		v := lowest(word, vertices)
		to.folding = v
		var message M
		sent := false
		for _, u := range b.route.backward.Neighbors(v, &to.scratch) {
			switch {
			case !b.senders.Has(u):
			case sent:
				message, _ = o.rule.Fold(message, b.messages[u])
			default:
				message, sent = b.messages[u], true
			}
		}
		if sent {
			to.fold(&o.rule, v, message)
		}
	}
}

// pullNotice only wakes the receivers. Without a combiner, each reads the board when it runs, so
// that a message is never stored once for each edge.
func (o *Office[M]) pullNotice(to *box[M], b *board[M], word uint32, vertices uint64) {
	for vertices &^= to.active[word]; vertices != 0; vertices &= vertices - 1 {
		if _, ok := b.firstSender(b.route.backward.Neighbors(lowest(word, vertices), &to.scratch)); ok {
			to.wake(word, vertices&-vertices)
		}
	}
}
