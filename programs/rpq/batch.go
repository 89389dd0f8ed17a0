package rpq

import (
	"math"
	"math/bits"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/search/batch"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

const (
	batchWidth = 64
	// groupSize is the most visits that are expanded together.
	groupSize = pregel.MaxGathered
)

// batchState is a search from up to 64 starts. A visit has a bit for each start that has reached it,
// so starts whose searches meet share all the work from there on.
type batchState struct {
	Table table[reach]
	// Names are those of the starts, by bit.
	Names []string
	// Told marks the partitions that have been sent the names.
	Told map[int]bool
	// Kept lists the visits that a cascade has left for the next superstep.
	Kept []uint32

	first graph.ID `msgpack:"-"`
	// queue lists the visits that have fresh bits, and next those for the pass after.
	queue, next []uint32 `msgpack:"-"`
	group       struct {
		vertices [groupSize]pregel.Slot
		starts   [groupSize]uint64
	} `msgpack:"-"`
	// positions and hopeful are room for spread.
	positions []uint32 `msgpack:"-"`
	hopeful   struct {
		vertices []pregel.Slot
		owners   []uint8
	} `msgpack:"-"`
}

type reach struct {
	// Seen has all starts that have arrived, and Fresh those that have yet to go on.
	Seen, Fresh uint64
}

// arrivals carries the bits of a batch across a border.
type arrivals struct {
	Names            []string
	Vertices, States codec.List[uint32]
	Bits             codec.List[uint64]
}

type batchSearch struct{ *machine }

func (batchSearch) Width() int { return batchWidth }

func (s batchSearch) Begin(w *batch.Worker[arrivals], b *batchState, starts []pregel.Slot) {
	x := exploration{budget: math.MaxInt, answers: len(starts) * int(s.scope.bonus)}
	b.first = w.First()
	b.seed(w.Thread, s.machine, starts, &x)
	b.explore(w.Thread, s.machine, &x)
	b.settle(w.Thread, s.machine, &x, w.Send)
}

func (s batchSearch) Resume(w *batch.Worker[arrivals], b *batchState, inbox []arrivals) {
	x := exploration{budget: math.MaxInt}
	b.first = w.First()
	b.receive(w.Thread, s.machine, inbox, &x)
	b.explore(w.Thread, s.machine, &x)
	b.settle(w.Thread, s.machine, &x, w.Send)
}

func (batchSearch) Finish(_ *batch.Worker[arrivals], b *batchState) int { return b.empty() }

// empty readies a batch for another search, and returns how many visits it had.
func (b *batchState) empty() (visits int) {
	visits = len(b.Table.Visits)
	b.Names = nil
	b.Told = nil
	b.Kept = b.Kept[:0]
	b.next = b.next[:0]
	b.Table.reset()
	return visits
}

func (b *batchState) receive(t *pregel.Thread, m *machine, inbox []arrivals, x *exploration) {
	for _, a := range inbox {
		if len(a.Names) > 0 {
			b.Names = a.Names
		}
		for i := 0; i < len(a.Vertices) && b.mayGoOn(t, x, 1); i++ {
			b.arrive(m, a.Vertices[i], a.States[i], a.Bits[i])
		}
	}
}

func (a *arrivals) add(v pregel.Slot, state uint32, starts uint64) {
	a.Vertices = append(a.Vertices, v)
	a.States = append(a.States, state)
	a.Bits = append(a.Bits, starts)
}

func (b *batchState) seed(t *pregel.Thread, m *machine, starts []pregel.Slot, x *exploration) {
	b.Table.reset()
	b.Names = m.appendNames(b.Names[:0], t, starts)
	b.next = b.next[:0]
	for i := range starts {
		b.group.starts[i] = 1 << i
	}
	if m.startsOnce && !x.silent {
		b.expand(t, m, 0, starts, x)
		return
	}
	b.spread(m, starts, inOrder[:], 0)
}

// exploration is what explore has found.
type exploration struct {
	answers int
	// unchecked is the work since the search last asked whether it may go on.
	unchecked int
	// border lists the visits of other partitions' vertices, which keep their fresh bits.
	border []uint32
	// budget is the number of edges that may still be followed. Below zero, the search was given up.
	budget int
	// silent leaves the answers in the table, for a search that may be given up.
	silent bool
}

// mayGoOn counts some edges or visits as work, and gives the search up if the job has ended.
func (b *batchState) mayGoOn(t *pregel.Thread, x *exploration, work int) bool {
	x.unchecked += work
	if x.unchecked >= workBetweenChecks {
		b.check(t, x)
	}
	return x.budget >= 0
}

func (b *batchState) check(t *pregel.Thread, x *exploration) {
	x.unchecked = 0
	if !b.Table.mayGoOn(t) {
		x.budget = -1
	}
}

// explore searches until no own vertex has fresh bits.
func (b *batchState) explore(t *pregel.Thread, m *machine, x *exploration) {
	for len(b.next) > 0 && x.budget >= 0 {
		b.pass(t, m, x)
	}
}

// pass expands the visits that have fresh bits now.
func (b *batchState) pass(t *pregel.Thread, m *machine, x *exploration) {
	b.queue, b.next = b.next, b.queue[:0]
	for rest := b.queue; len(rest) > 0 && b.mayGoOn(t, x, groupSize); {
		rest = rest[b.expandGroup(t, m, rest, x):]
	}
}

// expandGroup expands some visits from the front of a queue that are in one state, and returns how
// many. Their edges are fetched together, so that the cache misses overlap.
func (b *batchState) expandGroup(t *pregel.Thread, m *machine, queue []uint32, x *exploration) (taken int) {
	visits, own := b.Table.Visits, m.own
	number, n := visits[queue[0]].State, 0
	for _, position := range queue[:min(len(queue), groupSize)] {
		at := &visits[position]
		if at.State != number {
			break
		}
		taken++
		if at.Vertex < own {
			b.group.vertices[n%groupSize] = at.Vertex
			b.group.starts[n%groupSize] = at.Data.Fresh
			at.Data.Fresh = 0
			n++
		}
	}
	if n < taken {
		for _, position := range queue[:taken] {
			if visits[position].Vertex >= own {
				x.border = append(x.border, position)
			}
		}
	}
	if state := &m.states[number]; state.family != 0 {
		members := n
		n = 0
		for i := range members {
			b.group.vertices[n], b.group.starts[n] = b.group.vertices[i], b.group.starts[i]
			if b.outranks(state, n) {
				n++
			}
		}
	}
	b.expand(t, m, number, b.group.vertices[:n], x)
	return taken
}

// outranks drops from a member of the group the starts that have been at its vertex in an earlier
// copy of a long repetition, and reports whether any are left. The family's record has in Seen
// some starts that have been there, and in Fresh a rank that none of them was above.
func (b *batchState) outranks(state *boundState, member int) bool {
	b.Table.reserve(1)
	position, _ := b.Table.find(b.group.vertices[member], state.family)
	record, starts := &b.Table.Visits[position].Data, &b.group.starts[member]
	if uint64(state.rank) >= record.Fresh {
		*starts &^= record.Seen
	}
	if *starts != 0 {
		*record = reach{record.Seen | *starts, max(record.Fresh, uint64(state.rank))}
	}
	return *starts != 0
}

// expand takes the starts in b.group one step further from their vertices.
func (b *batchState) expand(t *pregel.Thread, m *machine, number uint32, vertices []pregel.Slot, x *exploration) {
	state, starts := &m.states[number], b.group.starts[:len(vertices)]
	if number == m.final && !x.silent {
		x.answers += b.report(t, m, vertices, starts)
	}
	for _, move := range state.moves {
		if !b.mayGoOn(t, x, len(vertices)) {
			return
		}
		t.Gather(vertices, move.edges, func(neighbors []pregel.Slot, owners []uint8) bool {
			x.budget -= len(neighbors)
			switch {
			case !b.mayGoOn(t, x, len(neighbors)):
				return false
			case move.to == m.final && m.endsAtFinal:
				x.answers += b.countAt(m, neighbors, owners, move.to)
			default:
				b.spread(m, neighbors, owners, move.to)
			}
			return true
		})
	}
	for _, to := range state.free {
		if !b.mayGoOn(t, x, len(vertices)) {
			return
		}
		b.spread(m, vertices, inOrder[:], to)
	}
}

// report emits the answers that end at some vertices, and returns their number.
func (b *batchState) report(t *pregel.Thread, m *machine, vertices []pregel.Slot, starts []uint64) (count int) {
	if m.onlyCounts {
		for _, some := range starts {
			count += bits.OnesCount64(some)
		}
		return count
	}
	for i, v := range vertices {
		if (m.goal.bound || m.answered != nil) && !m.isAnswer(t.ID(v), v) {
			continue
		}
		count += bits.OnesCount64(starts[i])
		if m.batch != nil {
			m.batch(t, b.first, starts[i], v)
		} else if m.ended != nil {
			m.ended(t.ThreadIndex(), v)
		}
		if m.pairs == nil {
			continue
		}
		name := t.Name(v)
		for rest := starts[i]; rest != 0; rest &= rest - 1 {
			m.pairs.Emit(t, m.pair(b.Names[bits.TrailingZeros64(rest)], name))
		}
	}
	return count
}

type sender = func(partition int, a arrivals)

// settle hands over what was found, and sends on what crosses the border.
func (b *batchState) settle(t *pregel.Thread, m *machine, x *exploration, send sender) {
	m.handOver(t, x.answers)
	if len(x.border) == 0 {
		return
	}
	mail := make([]arrivals, t.Partitions())
	for _, position := range x.border {
		at := &b.Table.Visits[position]
		owner, v := t.Locate(t.ID(at.Vertex))
		mail[owner].add(v, at.State, at.Data.Fresh)
		at.Data.Fresh = 0
	}
	b.post(mail, send)
}

// post sends each partition its arrivals, and the first time the names too.
func (b *batchState) post(mail []arrivals, send sender) {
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
		send(owner, a)
	}
}
