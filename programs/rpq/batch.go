package rpq

import (
	"math"
	"math/bits"

	"github.com/superstep-graph/superstep/internal/wire"
	"github.com/superstep-graph/superstep/pregel"
)

const (
	batchWidth = 64
	// A search looks up from its work after this many visits, to see whether it should go on.
	visitsBetweenChecks = 1 << 12
)

// batch is a search from up to 64 starts. A visit has a bit for each start that has reached it,
// so starts whose searches meet share all the work from there on.
type batch struct {
	Table table[reach]
	// Names are those of the starts, by bit.
	Names []string
	// Told marks the partitions that have been sent the names.
	Told map[int]bool

	// queue lists the visits that have fresh bits, and next those for the pass after.
	queue, next []uint32 `msgpack:"-"`
}

type reach struct {
	// Seen has all starts that have arrived, and Fresh those that have yet to go on.
	Seen, Fresh uint64
}

// arrivals carries the bits of a batch across a border.
type arrivals struct {
	Names            []string
	Vertices, States wire.List[uint32]
	Bits             wire.List[uint64]
}

type batchSearch struct{}

func (batchSearch) width() int { return batchWidth }

func (batchSearch) begin(w *worker[arrivals], b *batch, starts []pregel.Slot) {
	b.seed(w.Thread, w.machine, starts)
	b.advance(w)
}

func (batchSearch) resume(w *worker[arrivals], b *batch, inbox []arrivals) {
	for _, a := range inbox {
		if len(a.Names) > 0 {
			b.Names = a.Names
		}
		for i := range a.Vertices {
			b.spread(w.machine, a.Vertices[i:i+1], a.States[i], a.Bits[i])
		}
	}
	b.advance(w)
}

func (batchSearch) finish(_ *worker[arrivals], b *batch) int { return len(b.Table.Visits) }

func (b *batch) seed(t *pregel.Thread, m *machine, starts []pregel.Slot) {
	b.Table.reset()
	b.Names, b.next = b.Names[:0], b.next[:0]
	for i, v := range starts {
		if m.pairs != nil {
			b.Names = append(b.Names, t.Name(v))
		}
		b.spread(m, starts[i:i+1], 0, 1<<i)
	}
}

// spread brings some starts to some vertices, in one state. This is the inner loop of a search.
func (b *batch) spread(m *machine, vertices []pregel.Slot, state uint32, starts uint64) {
	t := &b.Table
	t.reserve(len(vertices))
	visits, buckets, next := t.Visits, t.buckets, b.next
	mask, pruned := uint32(len(buckets)-1), m.states[state].pruned
	for _, v := range vertices {
		if pruned != 0 && v < m.own && m.live[v]&pruned == 0 {
			continue
		}
		for at := t.home(v, state); ; at = (at + 1) & mask {
			entry := buckets[at]
			if entry == 0 {
				next = append(next, uint32(len(visits)))
				visits = append(visits, visit[reach]{v, state, reach{starts, starts}})
				buckets[at] = uint32(len(visits))
				break
			}
			if known := &visits[entry-1]; known.Vertex == v && known.State == state {
				if news := starts &^ known.Data.Seen; news != 0 {
					if known.Data.Fresh == 0 {
						next = append(next, entry-1)
					}
					known.Data = reach{known.Data.Seen | news, known.Data.Fresh | news}
				}
				break
			}
		}
	}
	t.Visits, b.next = visits, next
}

// explore searches until no own vertex has fresh bits, and returns the visits of other partitions'
// vertices, which keep theirs. It calls found, if that is set, for each arrival in the final state.
// It gives up, and reports so, rather than follow more edges than the budget.
func (b *batch) explore(t *pregel.Thread, m *machine, budget int, found func(v pregel.Slot, starts uint64)) (border []uint32, complete bool) {
	for done := 0; len(b.next) > 0; {
		b.queue, b.next = b.next, b.queue[:0]
		for _, position := range b.queue {
			if done++; done%visitsBetweenChecks == 0 && !b.Table.mayGoOn(t) {
				return nil, false
			}
			at := &b.Table.Visits[position]
			v, starts, state := at.Vertex, at.Data.Fresh, &m.states[at.State]
			if v >= m.own {
				border = append(border, position)
				continue
			}
			if at.Data.Fresh = 0; at.State == m.final && found != nil {
				found(v, starts)
			}
			for i := range state.moves {
				neighbors := t.Neighbors(v, state.moves[i].edges)
				if budget -= len(neighbors); budget < 0 {
					return nil, false
				}
				if len(neighbors) > 0 {
					b.spread(m, neighbors, state.moves[i].to, starts)
				}
			}
			for _, to := range state.free {
				b.spread(m, []pregel.Slot{v}, to, starts)
			}
		}
	}
	return border, true
}

// report emits the answers that end at a vertex, and returns their number.
func (b *batch) report(t *pregel.Thread, m *machine, v pregel.Slot, starts uint64) int {
	if m.goal.bound && !m.isGoal(t.ID(v)) {
		return 0
	}
	if m.pairs != nil {
		name := t.Name(v)
		for rest := starts; rest != 0; rest &= rest - 1 {
			m.pairs.Emit(t, m.pair(b.Names[bits.TrailingZeros64(rest)], name))
		}
	}
	return bits.OnesCount64(starts)
}

func (b *batch) advance(w *worker[arrivals]) {
	count := 0
	border, _ := b.explore(w.Thread, w.machine, math.MaxInt, func(v pregel.Slot, starts uint64) {
		count += b.report(w.Thread, w.machine, v, starts)
	})
	if answers.Add(w, int64(count)); w.pairs != nil {
		w.pairs.Flush(w)
	}
	if len(border) > 0 {
		b.cross(w, border)
	}
}

func (b *batch) cross(w *worker[arrivals], border []uint32) {
	mail := make([]arrivals, w.Partitions())
	for _, position := range border {
		at := &b.Table.Visits[position]
		owner, v := w.Locate(w.ID(at.Vertex))
		a := &mail[owner]
		a.Vertices, a.States, a.Bits = append(a.Vertices, v), append(a.States, at.State), append(a.Bits, at.Data.Fresh)
		at.Data.Fresh = 0
	}
	if b.Told == nil {
		b.Told = map[int]bool{}
	}
	for owner, a := range mail {
		if len(a.Vertices) == 0 {
			continue
		}
		if !b.Told[owner] {
			a.Names, b.Told[owner] = b.Names, true
		}
		w.send(owner, a)
	}
}
