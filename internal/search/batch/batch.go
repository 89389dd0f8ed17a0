package batch

import (
	"math"
	"math/bits"

	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

const (
	// Width is the most starts of a batch: the bits of a word.
	Width = 64
	// groupSize is the most visits that are expanded together.
	groupSize = pregel.MaxGathered
)

// State is a batch in one partition. One thread works on it at a time. Checkpoints hold the exported fields.
type State struct {
	Table product.Table[startSets]
	// Names are those of the starts, by bit.
	Names []string
	// Told marks the partitions that have been sent the names.
	Told map[int]bool
	// Kept lists the visits that a Cascade has left for the next superstep.
	Kept []uint32

	// first is the first start, for product.Output.
	first graph.ID `msgpack:"-"`
	// queue lists the visits that have fresh bits, and next those for the pass after.
	queue, next []uint32 `msgpack:"-"`
	// group has the visits that are being expanded, with their fresh starts.
	group struct {
		vertices [groupSize]pregel.Slot
		starts   [groupSize]uint64
	} `msgpack:"-"`
	// positions and unpruned are room for spread.
	positions []uint32 `msgpack:"-"`
	unpruned  struct {
		vertices []pregel.Slot
		owners   []uint8
	} `msgpack:"-"`
}

// startSets is what a batch knows of a visit, with a bit for each start.
type startSets struct {
	// Seen has all starts that have arrived, and Fresh those that have yet to go on.
	Seen, Fresh uint64
}

// Arrivals carries the starts of a batch to nodes of another partition. The lists run in parallel.
// Names is set only in the first message to that partition.
type Arrivals struct {
	Names            []string
	Vertices, States pregel.List[uint32]
	Bits             pregel.List[uint64]
}

// Search answers a search in batches, as the phase "batch-search", and returns the number of answers. A batch
// takes a superstep for each border that its walks cross.
func Search(d *pregel.Driver, s product.Search) (int64, error) {
	return product.Total(Run(d, "batch-search", product.Globals(), func(t *pregel.Thread) Searcher[State, Arrivals] {
		return multiSource{s.Bind(t)}
	}))
}

// multiSource is the Searcher of Search.
type multiSource struct{ *product.Product }

func (multiSource) Width() int { return Width }

func (s multiSource) Begin(w *Worker[Arrivals], b *State, starts []pregel.Slot) {
	x := exploration{budget: math.MaxInt, answers: len(starts) * int(s.Pruning.PrunedAnswers)}
	b.first = w.First()
	b.seed(w.Thread, s.Product, starts, &x)
	b.explore(w.Thread, s.Product, &x)
	b.commit(w.Thread, s.Product, &x, w.Send)
}

func (s multiSource) Resume(w *Worker[Arrivals], b *State, inbox []Arrivals) {
	x := exploration{budget: math.MaxInt}
	b.first = w.First()
	b.receive(w.Thread, s.Product, inbox, &x)
	b.explore(w.Thread, s.Product, &x)
	b.commit(w.Thread, s.Product, &x, w.Send)
}

func (multiSource) Finish(_ *Worker[Arrivals], b *State) int { return b.Empty() }

// Empty readies a batch for another search, and returns how many visits it had.
func (b *State) Empty() (visits int) {
	visits = len(b.Table.Visits)
	b.Names = nil
	b.Told = nil
	b.Kept = b.Kept[:0]
	b.next = b.next[:0]
	b.Table.Reset()
	return visits
}

// Restart begins a batch that has no seeds of its own, for the starts with some names. Enter then brings them to
// their nodes, and Complete searches from there.
func (b *State) Restart(names []string) {
	b.Table.Reset()
	b.Names = names
}

// Complete searches as far as the partition goes and gives the answers. It sends nothing across the border.
func (b *State) Complete(t *pregel.Thread, p *product.Product) {
	x := exploration{budget: math.MaxInt}
	b.explore(t, p, &x)
	p.Commit(t, x.answers)
}

func (b *State) receive(t *pregel.Thread, p *product.Product, inbox []Arrivals, x *exploration) {
	for _, a := range inbox {
		if len(a.Names) > 0 {
			b.Names = a.Names
		}
		for i := 0; i < len(a.Vertices) && b.mayGoOn(t, x, 1); i++ {
			b.Enter(p, a.Vertices[i], a.States[i], a.Bits[i])
		}
	}
}

// Add appends the arrival of some starts at a vertex in a state.
func (a *Arrivals) Add(v pregel.Slot, state uint32, starts uint64) {
	a.Vertices = append(a.Vertices, v)
	a.States = append(a.States, state)
	a.Bits = append(a.Bits, starts)
}

// seed empties the batch, and puts start i in state 0 with bit i.
func (b *State) seed(t *pregel.Thread, p *product.Product, starts []pregel.Slot, x *exploration) {
	b.Table.Reset()
	b.Names = p.AppendNames(b.Names[:0], t, starts)
	b.next = b.next[:0]
	for i := range starts {
		b.group.starts[i] = 1 << i
	}
	if p.StartsOnce && !x.silent {
		b.expand(t, p, 0, starts, x)
		return
	}
	b.spread(p, starts, inOrder[:], 0)
}

// exploration is the work of one call on a batch, and what it has found.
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
func (b *State) mayGoOn(t *pregel.Thread, x *exploration, work int) bool {
	x.unchecked += work
	if x.unchecked >= product.WorkBetweenChecks {
		b.check(t, x)
	}
	return x.budget >= 0
}

func (b *State) check(t *pregel.Thread, x *exploration) {
	x.unchecked = 0
	if !b.Table.MayGoOn(t) {
		x.budget = -1
	}
}

// explore searches until no own vertex has fresh bits.
func (b *State) explore(t *pregel.Thread, p *product.Product, x *exploration) {
	for len(b.next) > 0 && x.budget >= 0 {
		b.pass(t, p, x)
	}
}

// pass expands the visits that have fresh bits now.
func (b *State) pass(t *pregel.Thread, p *product.Product, x *exploration) {
	b.queue, b.next = b.next, b.queue[:0]
	for rest := b.queue; len(rest) > 0 && b.mayGoOn(t, x, groupSize); {
		rest = rest[b.expandGroup(t, p, rest, x):]
	}
}

// expandGroup expands some visits from the front of a queue that are in one state, and returns how
// many. Their edges are fetched together, so that the cache misses overlap.
func (b *State) expandGroup(t *pregel.Thread, p *product.Product, queue []uint32, x *exploration) (taken int) {
	visits, own := b.Table.Visits, p.Own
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
	if state := &p.States[number]; state.Family != 0 {
		members := n
		n = 0
		for i := range members {
			b.group.vertices[n], b.group.starts[n] = b.group.vertices[i], b.group.starts[i]
			if b.dropDominated(state, n) {
				n++
			}
		}
	}
	b.expand(t, p, number, b.group.vertices[:n], x)
	return taken
}

// dropDominated drops from a member of the group the starts that have been at its vertex in an earlier copy of a long
// repetition, and reports whether any are left. In p{,100}, a start that was here after 3 steps can find nothing new
// from here after 7. The family's record has in Seen some starts that have been at the vertex, and in Fresh a rank
// that none of them was above.
func (b *State) dropDominated(state *product.State, member int) bool {
	b.Table.Reserve(1)
	position, _ := b.Table.Find(b.group.vertices[member], state.Family)
	record, starts := &b.Table.Visits[position].Data, &b.group.starts[member]
	if uint64(state.Rank) >= record.Fresh {
		*starts &^= record.Seen
	}
	if *starts != 0 {
		*record = startSets{record.Seen | *starts, max(record.Fresh, uint64(state.Rank))}
	}
	return *starts != 0
}

// expand takes the starts in b.group one step further from their vertices.
func (b *State) expand(t *pregel.Thread, p *product.Product, number uint32, vertices []pregel.Slot, x *exploration) {
	state, starts := &p.States[number], b.group.starts[:len(vertices)]
	if number == p.Final && !x.silent {
		x.answers += b.report(t, p, vertices, starts)
	}
	for _, move := range state.Moves {
		if !b.mayGoOn(t, x, len(vertices)) {
			return
		}
		t.Gather(vertices, move.Edges, func(neighbors []pregel.Slot, owners []uint8) bool {
			x.budget -= len(neighbors)
			switch {
			case !b.mayGoOn(t, x, len(neighbors)):
				return false
			case move.To == p.Final && p.EndsAtFinal:
				x.answers += b.countAt(p, neighbors, owners, move.To)
			default:
				b.spread(p, neighbors, owners, move.To)
			}
			return true
		})
	}
	for _, to := range state.Free {
		if !b.mayGoOn(t, x, len(vertices)) {
			return
		}
		b.spread(p, vertices, inOrder[:], to)
	}
}

// report emits the answers that end at some vertices, and returns their number.
func (b *State) report(t *pregel.Thread, p *product.Product, vertices []pregel.Slot, starts []uint64) (count int) {
	if p.OnlyCounts {
		for _, some := range starts {
			count += bits.OnesCount64(some)
		}
		return count
	}
	for i, v := range vertices {
		if (p.To.Bound || p.Answered != nil) && !p.IsAnswer(t.ID(v), v) {
			continue
		}
		count += bits.OnesCount64(starts[i])
		if p.ByName != nil {
			p.ByName.Add(t, b.Names, starts[i], t.Name(v))
		} else if p.BySlot != nil {
			p.BySlot(t.ThreadIndex(), b.first, starts[i], v)
		}
	}
	return count
}

// Sender sends a message of a batch to a partition.
type Sender = func(partition int, a Arrivals)

// commit counts and flushes the answers, and sends on what crosses the border.
func (b *State) commit(t *pregel.Thread, p *product.Product, x *exploration, send Sender) {
	p.Commit(t, x.answers)
	if len(x.border) == 0 {
		return
	}
	outgoing := make([]Arrivals, t.Partitions())
	for _, position := range x.border {
		at := &b.Table.Visits[position]
		owner, v := t.Locate(t.ID(at.Vertex))
		outgoing[owner].Add(v, at.State, at.Data.Fresh)
		at.Data.Fresh = 0
	}
	b.SendAll(outgoing, send)
}

// SendAll sends each partition its arrivals, and the first time the names too.
func (b *State) SendAll(outgoing []Arrivals, send Sender) {
	if b.Told == nil {
		b.Told = map[int]bool{}
	}
	for owner, a := range outgoing {
		if len(a.Vertices) == 0 {
			continue
		}
		if !b.Told[owner] {
			a.Names = b.Names
			b.Told[owner] = true
		}
		send(owner, a)
	}
}
