// Package witness finds a shortest matching walk for each answer of a search.
//
// The algorithm is breadth-first search of the product from each start, in which a visit keeps the edge and the visit
// that it was first reached by. Invariant: the levels are expanded in order, so the first arrival is by a shortest
// walk. Within one partition that needs no barrier. Once a search has crossed a border, each level takes a superstep.
//
// The walk to an answer is traced back while the search goes on. Say a->b->c->d has a and b in partition 0, and c and d
// in partition 1. Partition 1 finds d, collects d and c, and sends a trace to partition 0. That collects b and a, and
// sends them back as a segment. The walk is emitted when the search has ended everywhere.
//
// A start costs the edges of the product that it reaches, plus the lengths of its walks.
package witness

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/search/batch"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
)

// Sink takes the walks, in the partition of their ends and from many threads at once.
type Sink interface {
	// Add takes a walk from its start to its end. It may write the slice, but must not keep it.
	Add(w pregel.Writer, walk []Hop)
	// Flush hands on what the thread has added.
	Flush(w pregel.Writer)
}

// Search gives sink a shortest walk for each answer, in place of the search's output. It is the phase
// "witness-search", and returns the number of answers.
func Search(d *pregel.Driver, s product.Search, sink Sink) (int64, error) {
	bind := func(t *pregel.Thread) batch.Searcher[tree, message] { return searcher{s.Bind(t), sink} }
	return product.Total(batch.Run(d, "witness-search", product.Globals(), bind))
}

// Reverse turns a walk round in place, so that it leads from its end to its start.
func Reverse(walk []Hop) {
	slices.Reverse(walk)
	// Each edge now stands with the vertex that it leaves, and belongs with the next.
	for i := len(walk) - 1; i > 0; i-- {
		walk[i] = Hop{uint32(i), Step{walk[i-1].Label, !walk[i-1].Backward, walk[i].Vertex}}
	}
	walk[0] = Hop{Step: Step{Vertex: walk[0].Vertex}}
}

// tree is the search from one start in one partition. Its table lists the visits level by level, so it is also
// the queue.
type tree struct {
	Table product.Table[lastEdge]
	// Done counts the visits that have been expanded, and Found the answers among them.
	Done, Found int
	// Crossed is set once the search has crossed a border.
	Crossed bool
	// Walks holds, for the answers here whose walks pass through other partitions, the hops that are known so far.
	// One segment is on its way at a time, so they are in order from the end backwards.
	Walks map[uint32][]Hop
}

// lastEdge is the last edge of a shortest walk to a visit.
type lastEdge struct {
	Parent   visitRef
	Depth    uint32
	Label    string
	Backward bool
}

// visitRef is a position in the table that a search has in some partition.
type visitRef struct{ Partition, Position uint32 }

// Step follows one edge to a vertex.
type Step struct {
	Label string
	// Backward is set if the edge is followed from its target to its source.
	Backward bool
	Vertex   string
}

// Hop is a vertex on a walk, with the edge by which the search came to it. The start has depth 0, and no edge.
type Hop struct {
	Depth uint32
	Step
}

// message is all that one partition tells another about one search in one superstep.
type message struct {
	Visits   []product.Visit[lastEdge]
	Traces   []trace
	Segments []segment
}

// trace asks for the walk to an answer to be followed further back.
type trace struct {
	Answer   visitRef
	Position uint32
}

// segment is a stretch of the walk to an answer, on its way to the answer's partition.
type segment struct {
	Answer uint32
	Hops   []Hop
}

// worker is a worker with the messages that it has yet to send.
type worker struct {
	*batch.Worker[message]
	searcher
	*tree
	outgoing map[uint32]*message
	// walk is room for the walk to one answer after another.
	walk []Hop
	// unchecked is the work since the search last asked whether it may go on, and stopped is set once it may not.
	unchecked int
	stopped   bool
}

// searcher is the batch.Searcher of this package. Each search has one start.
type searcher struct {
	*product.Product
	sink Sink
}

func (searcher) Width() int { return 1 }

func (r searcher) Begin(w *batch.Worker[message], s *tree, starts []pregel.Slot) {
	s.Table.Reset()
	*s = tree{Table: s.Table}
	work := worker{Worker: w, searcher: r, tree: s}
	work.arrive(starts[0], 0, lastEdge{})
	for !s.Crossed && s.Done < len(s.Table.Visits) && work.expandLevel() {
		s.Crossed = len(work.outgoing) > 0
	}
	work.flush()
}

func (r searcher) Resume(w *batch.Worker[message], s *tree, inbox []message) {
	s.Crossed = true
	work := worker{Worker: w, searcher: r, tree: s}
	for _, m := range inbox {
		for _, at := range m.Visits {
			if !work.mayGoOn() {
				return
			}
			work.arrive(at.Vertex, at.State, at.Data)
		}
		for _, t := range m.Traces {
			if !work.mayGoOn() {
				return
			}
			hops, _ := work.followBack(nil, t)
			home := work.messageTo(t.Answer.Partition)
			home.Segments = append(home.Segments, segment{t.Answer.Position, hops})
		}
		for _, p := range m.Segments {
			s.Walks[p.Answer] = append(s.Walks[p.Answer], p.Hops...)
		}
	}
	work.expandLevel()
	work.flush()
}

func (r searcher) Finish(w *batch.Worker[message], s *tree) int {
	size := len(s.Table.Visits)
	for _, hops := range s.Walks {
		if w.Interrupted() {
			break
		}
		r.emitWalk(w.Thread, hops)
		size += len(hops)
	}
	*s = tree{}
	return size
}

func (w *worker) messageTo(partition uint32) *message {
	if w.outgoing == nil {
		w.outgoing = map[uint32]*message{}
	}
	if w.outgoing[partition] == nil {
		w.outgoing[partition] = &message{}
	}
	return w.outgoing[partition]
}

// flush ends a call of Begin or Resume.
func (w *worker) flush() {
	if w.Crossed && w.Done < len(w.Table.Visits) {
		// An empty message keeps the search going here.
		w.messageTo(uint32(w.Partition()))
	}
	for partition, m := range w.outgoing {
		w.Send(int(partition), *m)
	}
	w.sink.Flush(w.Thread)
}

func (w *worker) mayGoOn() bool {
	if w.unchecked >= product.WorkBetweenChecks {
		w.unchecked = 0
		w.stopped = !w.Table.MayGoOn(w.Thread)
	}
	return !w.stopped
}

// arrive records a visit, if it is the first, and those that follow from it without an edge.
func (w *worker) arrive(v pregel.Slot, state uint32, by lastEdge) {
	w.unchecked++
	if v < w.Own && w.IsPruned(v, state) {
		return
	}
	w.Table.Reserve(2)
	if s := &w.States[state]; s.Family != 0 {
		// The family's record has in Depth the least rank in which the vertex has been reached.
		position, added := w.Table.Find(v, s.Family)
		record := &w.Table.Visits[position].Data
		if !added && record.Depth <= s.Rank {
			return
		}
		record.Depth = s.Rank
	}
	position, added := w.Table.Find(v, state)
	if !added {
		return
	}
	w.Table.Visits[position].Data = by
	if v >= w.Own {
		owner, there := w.Locate(w.ID(v))
		m := w.messageTo(uint32(owner))
		m.Visits = append(m.Visits, product.Visit[lastEdge]{Vertex: there, State: state, Data: by})
		return
	}
	for _, to := range w.States[state].Free {
		w.arrive(v, to, by)
	}
}

// expandLevel expands the visits that are waiting, and reports whether there is reason to go on.
func (w *worker) expandLevel() bool {
	for end := len(w.Table.Visits); w.Done < end; w.Done++ {
		if w.hasAllGoals() || !w.mayGoOn() {
			w.Done = len(w.Table.Visits)
			return false
		}
		w.expandNext()
	}
	return true
}

func (w *worker) hasAllGoals() bool { return w.To.Bound && w.Found == len(w.To.IDs) }

// expandNext expands the first visit that is not done.
func (w *worker) expandNext() {
	at := w.Table.Visits[w.Done]
	here := visitRef{uint32(w.Partition()), uint32(w.Done)}
	if at.Vertex >= w.Own || at.State >= product.FirstFamily {
		return
	}
	if at.State == w.Final && w.To.Allows(w.ID(at.Vertex)) {
		w.answer(here)
	}
	// The last goal may be a hub.
	if w.hasAllGoals() {
		return
	}
	moves := w.States[at.State].Moves
	w.unchecked += len(moves)
	for _, move := range moves {
		for edge := range w.Edges(at.Vertex, move.Edges) {
			w.arrive(edge.Neighbor, move.To, lastEdge{here, at.Data.Depth + 1, edge.Label, move.Backward})
			if !w.mayGoOn() {
				return
			}
		}
	}
}

// answer counts the answer at a visit, and emits its walk or begins to trace it.
func (w *worker) answer(at visitRef) {
	w.Found++
	product.Answers.Add(w.Thread, 1)
	hops, whole := w.followBack(w.walk[:0], trace{at, at.Position})
	w.walk = hops
	if whole {
		w.emitWalk(w.Thread, hops)
		return
	}
	if w.Walks == nil {
		w.Walks = map[uint32][]Hop{}
	}
	w.Walks[at.Position] = slices.Clone(hops)
}

// followBack appends a walk to hops as far back as it stays in this partition, and there passes the trace on.
func (w *worker) followBack(hops []Hop, t trace) (_ []Hop, reachedStart bool) {
	for {
		w.unchecked++
		at := &w.Table.Visits[t.Position]
		hops = append(hops, Hop{at.Data.Depth, Step{at.Data.Label, at.Data.Backward, w.Name(at.Vertex)}})
		if at.Data.Depth == 0 {
			return hops, true
		}
		t.Position = at.Data.Parent.Position
		if int(at.Data.Parent.Partition) != w.Partition() {
			m := w.messageTo(at.Data.Parent.Partition)
			m.Traces = append(m.Traces, t)
			return hops, false
		}
	}
}

// emitWalk takes the hops from the end backwards.
func (r searcher) emitWalk(t *pregel.Thread, hops []Hop) {
	slices.Reverse(hops)
	r.sink.Add(t, hops)
	if len(hops) > 64 {
		// Long walks must not fill the sink's buffer.
		r.sink.Flush(t)
	}
}
