package rpq

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/search/batch"
	"github.com/superstep-graph/superstep/pregel"
)

// trail is a breadth-first search from one start in which each visit remembers how it was reached.
// It runs level by level. Once it has crossed a border each level takes a superstep, so that the
// first arrival is still by a shortest walk.
type trail struct {
	Table table[link]
	// Done counts the visits that have been expanded, and Found the answers among them.
	Done, Found int
	Crossed     bool
	// Walks holds what is known of the walks to answers here that pass through other partitions.
	Walks map[uint32][]hop
}

// link is the last edge of a shortest walk to a visit.
type link struct {
	Parent   visitRef
	Depth    uint32
	Label    string
	Backward bool
}

// visitRef is a position in the table that a search has in some partition.
type visitRef struct{ Partition, Position uint32 }

// hop is a vertex on a walk, with the edge by which the search came to it.
type hop struct {
	Depth uint32
	Step
}

// trailMail is all that one partition tells another about one search in one superstep.
type trailMail struct {
	Visits []visit[link]
	Traces []trace
	Pieces []piece
}

// trace asks for the walk to an answer to be followed further back.
type trace struct {
	Answer   visitRef
	Position uint32
}

// piece is a stretch of the walk to an answer, on its way to the answer's partition.
type piece struct {
	Answer uint32
	Hops   []hop
}

// trailWorker is a worker with the mail that it has yet to send.
type trailWorker struct {
	*batch.Worker[trailMail]
	*machine
	*trail
	mail map[uint32]*trailMail
	// unchecked is the work since the search last asked whether it may go on, and stopped is set once it may not.
	unchecked int
	stopped   bool
}

type witnessSearch struct{ *machine }

func (witnessSearch) Width() int { return 1 }

func (m witnessSearch) Begin(w *batch.Worker[trailMail], s *trail, starts []pregel.Slot) {
	s.Table.reset()
	*s = trail{Table: s.Table}
	tw := trailWorker{Worker: w, machine: m.machine, trail: s}
	tw.arrive(starts[0], 0, link{})
	for !s.Crossed && s.Done < len(s.Table.Visits) && tw.expandLevel() {
		s.Crossed = len(tw.mail) > 0
	}
	tw.flush()
}

func (m witnessSearch) Resume(w *batch.Worker[trailMail], s *trail, inbox []trailMail) {
	s.Crossed = true
	tw := trailWorker{Worker: w, machine: m.machine, trail: s}
	for _, mail := range inbox {
		for _, at := range mail.Visits {
			if !tw.mayGoOn() {
				return
			}
			tw.arrive(at.Vertex, at.State, at.Data)
		}
		for _, t := range mail.Traces {
			if !tw.mayGoOn() {
				return
			}
			hops, _ := tw.followBack(t)
			home := tw.mailTo(t.Answer.Partition)
			home.Pieces = append(home.Pieces, piece{t.Answer.Position, hops})
		}
		for _, p := range mail.Pieces {
			s.Walks[p.Answer] = append(s.Walks[p.Answer], p.Hops...)
		}
	}
	tw.expandLevel()
	tw.flush()
}

func (m witnessSearch) Finish(w *batch.Worker[trailMail], s *trail) int {
	size := len(s.Table.Visits)
	for _, hops := range s.Walks {
		if w.Interrupted() {
			break
		}
		m.emitWalk(w.Thread, hops)
		size += len(hops)
	}
	*s = trail{}
	return size
}

func (w *trailWorker) mailTo(partition uint32) *trailMail {
	if w.mail == nil {
		w.mail = map[uint32]*trailMail{}
	}
	if w.mail[partition] == nil {
		w.mail[partition] = &trailMail{}
	}
	return w.mail[partition]
}

func (w *trailWorker) flush() {
	if w.Crossed && w.Done < len(w.Table.Visits) {
		// An empty message keeps the search going here.
		w.mailTo(uint32(w.Partition()))
	}
	for partition, mail := range w.mail {
		w.Send(int(partition), *mail)
	}
	w.witnesses.Flush(w.Thread)
}

func (w *trailWorker) mayGoOn() bool {
	if w.unchecked >= workBetweenChecks {
		w.unchecked = 0
		w.stopped = !w.Table.mayGoOn(w.Thread)
	}
	return !w.stopped
}

// arrive records a visit, if it is the first, and those that follow from it without an edge.
func (w *trailWorker) arrive(v pregel.Slot, state uint32, by link) {
	w.unchecked++
	if v < w.own && w.hopeless(v, state) {
		return
	}
	w.Table.reserve(2)
	if s := &w.states[state]; s.family != 0 {
		// The family's record has in Depth the least rank in which the vertex has been reached.
		position, added := w.Table.find(v, s.family)
		record := &w.Table.Visits[position].Data
		if !added && record.Depth <= s.rank {
			return
		}
		record.Depth = s.rank
	}
	position, added := w.Table.find(v, state)
	if !added {
		return
	}
	w.Table.Visits[position].Data = by
	if v >= w.own {
		owner, there := w.Locate(w.ID(v))
		mail := w.mailTo(uint32(owner))
		mail.Visits = append(mail.Visits, visit[link]{there, state, by})
		return
	}
	for _, to := range w.states[state].free {
		w.arrive(v, to, by)
	}
}

// expandLevel expands the visits that are waiting, and reports whether there is reason to go on.
func (w *trailWorker) expandLevel() bool {
	for end := len(w.Table.Visits); w.Done < end; w.Done++ {
		if w.hasAllGoals() || !w.mayGoOn() {
			w.Done = len(w.Table.Visits)
			return false
		}
		w.expandNext()
	}
	return true
}

func (w *trailWorker) hasAllGoals() bool { return w.goal.bound && w.Found == len(w.goal.ids) }

// expandNext expands the first visit that is not done.
func (w *trailWorker) expandNext() {
	at := w.Table.Visits[w.Done]
	here := visitRef{uint32(w.Partition()), uint32(w.Done)}
	if at.Vertex >= w.own || at.State >= firstFamily {
		return
	}
	if at.State == w.final && w.isGoal(w.ID(at.Vertex)) {
		w.answer(here)
	}
	// The last goal may be a hub.
	if w.hasAllGoals() {
		return
	}
	moves := w.states[at.State].moves
	w.unchecked += len(moves)
	for _, move := range moves {
		for edge := range w.Edges(at.Vertex, move.edges) {
			w.arrive(edge.Neighbor, move.to, link{here, at.Data.Depth + 1, edge.Label, move.backward})
			if !w.mayGoOn() {
				return
			}
		}
	}
}

func (w *trailWorker) answer(at visitRef) {
	w.Found++
	answers.Add(w.Thread, 1)
	hops, whole := w.followBack(trace{at, at.Position})
	if whole {
		w.emitWalk(w.Thread, hops)
		return
	}
	if w.Walks == nil {
		w.Walks = map[uint32][]hop{}
	}
	w.Walks[at.Position] = hops
}

// followBack collects a walk as far back as it stays in this partition, and there passes the trace on.
func (w *trailWorker) followBack(t trace) (hops []hop, reachedStart bool) {
	for {
		w.unchecked++
		at := &w.Table.Visits[t.Position]
		hops = append(hops, hop{at.Data.Depth, Step{at.Data.Label, at.Data.Backward, w.Name(at.Vertex)}})
		if at.Data.Depth == 0 {
			return hops, true
		}
		t.Position = at.Data.Parent.Position
		if int(at.Data.Parent.Partition) != w.Partition() {
			mail := w.mailTo(at.Data.Parent.Partition)
			mail.Traces = append(mail.Traces, t)
			return hops, false
		}
	}
}

func (r *run) emitWalk(t *pregel.Thread, hops []hop) {
	r.witnesses.Emit(t, r.witness(hops))
	if len(hops) > 64 {
		// Long walks must not pile up in the stream's buffer.
		r.witnesses.Flush(t)
	}
}

// witness puts the hops of a walk in the order of the query.
func (r *run) witness(hops []hop) Witness {
	steps := make([]Step, len(hops))
	for _, h := range hops {
		steps[h.Depth] = h.Step
	}
	pair := r.pair(steps[0].Vertex, steps[len(steps)-1].Vertex)
	if r.backward {
		// Walked the other way, each edge leads to the vertex before it.
		for i := len(steps) - 1; i > 0; i-- {
			steps[i].Vertex, steps[i].Backward = steps[i-1].Vertex, !steps[i].Backward
		}
		slices.Reverse(steps[1:])
	}
	return Witness{pair, steps[1:]}
}
