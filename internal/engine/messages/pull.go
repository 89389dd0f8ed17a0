package messages

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/base/parallel"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// board holds the broadcasts of one route by sender, own vertex or ghost, for receivers to pull.
type board[M any] struct {
	route    *route[M]
	senders  bitset.Set
	messages []M
	// part is the part as it was when the board was filled.
	part    *store.Part
	summary summary[M]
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
	} else if !rule.equal(s.total, message) {
		s.total, _ = rule.Fold(s.total, message)
		s.mixed = true
	}
}

func (s *summary[M]) merge(rule *Rule[M], other summary[M]) {
	if other.some {
		s.add(rule, other.total)
		s.mixed = s.mixed || other.mixed
	}
}

func (r *Rule[M]) wantsSummary() bool { return r.equal != nil }

// boardFor returns the route's board for this superstep. Any thread may call it.
func (o *Office[M]) boardFor(r *route[M]) *board[M] {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	if r.board != nil {
		return r.board
	}
	if last := len(o.spareBoards) - 1; last >= 0 {
		r.board, o.spareBoards = o.spareBoards[last], o.spareBoards[:last]
		clear(r.board.senders)
	} else {
		r.board = &board[M]{senders: bitset.New(o.part.Slots()), messages: mem.Large[M](o.part.Slots())}
	}
	r.board.route = r
	r.board.part = o.part
	r.board.summary = summary[M]{}
	o.boards = append(o.boards, r.board)
	return r.board
}

// hasRoomForBoard reports whether a route may be pulled. Any thread may call it.
func (o *Office[M]) hasRoomForBoard(r *route[M]) bool {
	o.mutex.Lock()
	defer o.mutex.Unlock()
	return r.board != nil || len(o.boards) < maxBoards
}

// pullAll empties the boards into the slots. Without a combiner they stay up for one more superstep.
func (o *Office[M]) pullAll() {
	if len(o.boards) > 1 {
		slices.SortFunc(o.boards, func(a, b *board[M]) int { return cmp.Compare(a.route.key, b.route.key) })
	}
	for _, b := range o.boards {
		o.pull(b)
		b.route.board = nil
	}
	o.boards, o.readable = o.readable, o.boards
	if o.rule.Fold != nil {
		o.retireBoards()
	}
}

func (o *Office[M]) retireBoards() {
	for _, b := range o.readable {
		if b.part == o.part {
			o.spareBoards = append(o.spareBoards, b)
		}
	}
	o.readable = o.readable[:0]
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
	o.each(o.pullCost(b.route), bitset.Words(o.part.Len()), parallel.Ramp, func(thread, lo, hi int) {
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
		if held := wanting & o.has[word]; held != 0 {
			wanting &^= held & o.rule.sated(o.values[word<<6:min(int(word<<6)+64, len(o.values))], b.summary.total)
		}
	}
	return wanting
}

// lowest returns the slot of the lowest of some vertices of a word.
func lowest[S uint32](word S, vertices uint64) S {
	return word<<6 | S(bits.TrailingZeros64(vertices))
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
	var room [64]uint32
	list := room[:0]
	for ; vertices != 0; vertices &= vertices - 1 {
		list = append(list, lowest(word, vertices))
	}
	edges := b.route.backward
	edges.Warm(list, &to.scratch)
	whole := edges.Whole()
	held := to.has[word]
	var first uint64
	for _, v := range list {
		var neighbors []uint32
		if whole != nil {
			neighbors = whole.All(v)
		} else {
			neighbors = edges.Neighbors(v, &to.scratch)
		}
		u, ok := b.firstSender(neighbors)
		if !ok {
			continue
		}
		message := b.summary.total
		if !b.summary.some {
			message = b.messages[u]
		}
		if bit := uint64(1) << (v & 63); held&bit == 0 {
			to.values[v], first = message, first|bit
		} else {
			to.fold(&o.rule, v, message)
		}
	}
	to.fill(word, first)
}

// pullTyped folds each neighbour list in the rule's own loop.
func (o *Office[M]) pullTyped(to *box[M], b *board[M], word uint32, vertices uint64) {
	edges := b.route.backward
	gather := o.rule.gather
	messages := b.messages
	whole := edges.Whole()
	held := to.has[word]
	var first uint64
	mem.PrepareWrite(to.values, int(word+1)<<6)
	if whole != nil && held == 0 && o.rule.gatherAll != nil {
		lo := word << 6
		hi := lo + uint32(bits.Len64(vertices))
		first = o.rule.gatherAll(to.values[lo:hi], messages, whole, lo)
		// What is left has no edges, or adds up to the identity.
		vertices &^= first
		if vertices != 0 {
			vertices &= b.route.backward.MayHaveIn(word)
		}
	}
	for ; vertices != 0; vertices &= vertices - 1 {
		v := lowest(word, vertices)
		var neighbors []uint32
		if whole != nil {
			neighbors = whole.All(v)
		} else {
			neighbors = edges.Neighbors(v, &to.scratch)
		}
		message, sent := gather(messages, neighbors, o.rule.Identity)
		if !sent {
			// The identity can also be what was sent, or what it adds up to.
			_, sent = b.firstSender(neighbors)
			if !sent {
				continue
			}
		}
		if bit := vertices & -vertices; held&bit == 0 {
			to.values[v], first = message, first|bit
		} else {
			to.fold(&o.rule, v, message)
		}
	}
	to.fill(word, first)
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
