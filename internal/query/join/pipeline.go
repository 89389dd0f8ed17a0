package join

import (
	"cmp"
	"slices"
	"sync"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
)

const (
	// In one phase a partition makes about a quota of rows. It begins small, so that the first answers come soon.
	firstQuota, maxQuota = 1 << 8, 1 << 17
	// A thread takes this many rows, or vertices of the first scan, at a time.
	rowsPerPiece = 64
)

// queue holds rows in chunks.
type queue struct {
	chunks [][]uint64
	words  int
}

func (q *queue) push(chunk []uint64) {
	if len(chunk) > 0 {
		q.chunks = append(q.chunks, chunk)
		q.words += len(chunk)
	}
}

func (q *queue) pop(words int) (piece []uint64) {
	last := len(q.chunks) - 1
	chunk := q.chunks[last]
	at := max(len(chunk)-words, 0)
	piece = chunk[at:]
	q.chunks[last] = chunk[:at]
	q.words -= len(piece)
	if at == 0 {
		q.chunks[last] = nil
		q.chunks = q.chunks[:last]
	}
	return piece
}

// pipeline runs a plan in one copy of a job. It is the partition program that takes waiting rows further.
//
// A row has a word for each variable and a last one for its weight. Memory is bounded because the job
// lets only the deeper steps work while a step has more than its quota of rows waiting.
type pipeline struct {
	*plan
	out   *output
	width int
	// ready has by step the rows that can go on here, and blocked those that wait for a search.
	ready, blocked []queue
	memos          []*memo
	// scanned has the vertices of each scan. Those of the first are taken off as they are done.
	scanned   [][]pregel.Slot
	executors []*executor
	// These have edges by step: of an extend, check or tally, of a follow, and those that a filter requires.
	edges, followed []*pregel.Edges
	needed          [][]*pregel.Edges

	// Only the steps from firstActive on work.
	firstActive, quota int
	mutex              sync.Mutex
}

// backlog counts the rows of all partitions by step.
type backlog struct {
	Ready, Parked []int64
	// Found has the new answers of each partition.
	Found []int64
}

func addUp(a, b []int64) []int64 {
	sums := slices.Clone(a)
	for i := range b {
		sums[i] = saturatingSum(sums[i], b[i])
	}
	return sums
}

var backlogs = pregel.NewAccumulator(pregel.Combine(func(a, b backlog) backlog {
	return backlog{addUp(a.Ready, b.Ready), addUp(a.Parked, b.Parked), addUp(a.Found, b.Found)}
}))

// rowMessage is rows on their way to a step in another partition.
type rowMessage struct {
	Step int
	Rows pregel.List[uint64]
}

func newPipeline(p *plan, out *output) *pipeline {
	n := len(p.steps) + 1
	return &pipeline{
		plan: p, out: out, width: len(p.variables) + 1,
		ready: make([]queue, n), blocked: make([]queue, n),
		memos: make([]*memo, n), scanned: make([][]pregel.Slot, n),
	}
}

// run alternates between phases that take ready rows further and searches for blocked ones, until no row is left or
// the output has enough. All copies of the job decide alike, from the same totals.
func (l *pipeline) run() error {
	d := l.out.Driver
	most := cmp.Or(l.out.MaxQuota, maxQuota)
	for l.quota = min(firstQuota, most); ; l.quota = min(4*l.quota, most) {
		totals, err := pregel.RunPartitions(d, "join", l)
		if err != nil {
			return err
		}
		b := backlogs.Get(totals)
		if err := l.out.take(b.Found); err != nil || l.out.wanted() == 0 {
			return err
		}
		l.firstActive = 0
		searching := -1
		for i := range b.Ready {
			if i > 0 && b.Ready[i]+b.Parked[i] >= int64(l.quota*d.Partitions()) {
				l.firstActive = i
			}
			if b.Parked[i] > 0 {
				searching = i
			}
		}
		switch {
		case slices.Max(b.Ready[l.firstActive:]) > 0:
		case searching < 0:
			return nil
		default:
			if err := l.search(searching); err != nil {
				return err
			}
		}
	}
}

func (*pipeline) Globals() []pregel.Global { return []pregel.Global{backlogs} }

func (l *pipeline) Compute(p *pregel.Partition[struct{}, rowMessage], inbox []rowMessage) {
	p.Halt()
	if p.Superstep() > 0 {
		for _, s := range inbox {
			l.ready[s.Step].push(s.Rows)
		}
		return
	}
	l.bindTo(p.Thread)
	p.Parallel(p.Threads(), 1, func(t *pregel.Thread, i, _ int) { l.executors[i].work(t) })
	n := len(l.ready)
	b := backlog{make([]int64, n), make([]int64, n), make([]int64, p.Partitions())}
	for _, w := range l.executors {
		for at, rows := range w.outbox {
			if i, partition := at/p.Partitions(), at%p.Partitions(); partition == p.Partition() {
				l.ready[i].push(rows)
			} else if len(rows) > 0 {
				p.Send(partition, rowMessage{i, rows})
				b.Ready[i] += int64(len(rows) / l.width)
			}
		}
		for i, rows := range w.blocking {
			l.blocked[i].push(rows)
		}
		clear(w.outbox)
		clear(w.blocking)
		b.Found[p.Partition()] = saturatingSum(b.Found[p.Partition()], w.found)
		l.out.done = append(l.out.done, w.done)
	}
	for i := range n {
		b.Ready[i] += int64(l.ready[i].words / l.width)
		b.Parked[i] = int64(l.blocked[i].words / l.width)
	}
	b.Ready[0] += int64(len(l.scanned[0]))
	backlogs.Add(p, b)
}

// bindTo selects the edges, which last for one phase.
func (l *pipeline) bindTo(t *pregel.Thread) {
	l.edges = make([]*pregel.Edges, len(l.steps))
	l.followed = make([]*pregel.Edges, len(l.steps))
	l.needed = make([][]*pregel.Edges, len(l.steps))
	for i, s := range l.steps {
		switch {
		case s.kind == scan && l.executors == nil:
			l.scanned[i] = l.verticesOf(t, s)
		case s.kind == filter:
			for _, need := range l.variables[s.from].required {
				l.needed[i] = append(l.needed[i], t.Select(selectorOf(need)))
			}
		case s.kind == follow:
			l.followed[i] = t.Select(product.Selector(automaton.Step{Backward: s.backward, Negated: true}))
		case (s.kind == extend || s.kind == check || s.kind == tally) && !s.searches:
			l.edges[i] = t.Select(selectorOf(s.path))
		}
	}
	if l.executors != nil {
		return
	}
	for range l.out.Driver.Threads() {
		l.executors = append(l.executors, newExecutor(l, t.Partitions()))
	}
	if len(l.steps) == 0 && t.Partition() == 0 {
		l.ready[0].push(slices.Clone(l.executors[0].row))
	}
}

func (l *pipeline) verticesOf(t *pregel.Thread, s step) (vertices []pregel.Slot) {
	switch v := l.variables[s.from]; {
	case s.path != nil:
		return product.FirstVertices(t, automaton.Compile(s.path))
	case v.admits != nil:
		return v.candidates
	default:
		for v := range pregel.Slot(t.Len()) {
			if !t.Removed(v) {
				vertices = append(vertices, v)
			}
		}
	}
	return vertices
}

// next returns a piece of work: rows of the deepest step that has any, or else vertices of the first scan.
func (l *pipeline) next() (step int, rows []uint64, vertices []pregel.Slot) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	for i := len(l.ready) - 1; i >= l.firstActive; i-- {
		if l.ready[i].words > 0 {
			return i, l.ready[i].pop(rowsPerPiece * l.width), nil
		}
	}
	if l.firstActive == 0 {
		// Pieces shrink towards the end, and a few vertices may be hubs.
		n := min(len(l.scanned[0]), rowsPerPiece, 1+len(l.scanned[0])/(16*len(l.executors)))
		vertices, l.scanned[0] = l.scanned[0][:n], l.scanned[0][n:]
	}
	return 0, nil, vertices
}
