package swrp

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/pregel"
)

// bulk builds the result's vertices at the vertices that mark has found. Each closes its ε-edges as
// far as it can within its partition, so most are final at once. Where one has to leave an ε-edge,
// it asks the vertex at the far end for its edges by a message, and eelim joins the two. It asks in the
// same way for what lies beyond the marks.
type bulk[B pregel.Integer] struct {
	*machine
	// marks is nil if every vertex has every state.
	marks stateSets
	// asked has the states that have been asked for, and asking the message for each.
	asked   *sets[B]
	asking  []B
	workers []padded[worker]
	out     *outlet
}

// worker is what one thread of bulk keeps.
type worker struct {
	walker
	states []uint32
	built
}

// built is what bulk leaves for eelim.
type built struct {
	// open has the edges of the vertices that ε-edges leave or reach. loose may have repeats.
	open, loose derived.List
	// held would be final, but eelim may merge some of their targets, if merges is set.
	held   derived.List
	merges bool
	// These count in all partitions.
	edges, delivered, unclosed int64
}

var (
	builtEdges     = pregel.NewAccumulator(pregel.Sum[int64]())
	deliveredEdges = pregel.NewAccumulator(pregel.Sum[int64]())
	unclosedEdges  = pregel.NewAccumulator(pregel.Sum[int64]())
)

func (m *machine) bulk(d *pregel.Driver, marks stateSets, out *outlet) (*built, error) {
	if m.everywhere {
		m.explore()
	}
	if m.nonEmpty != nil {
		if err := m.nonEmpty.share(d, bulkPhase); err != nil {
			return nil, err
		}
	}
	return byWidth(len(m.states), bulkWith[uint8], bulkWith[uint32], bulkWith[uint64])(d, m, marks, out)
}

func bulkWith[B pregel.Integer](d *pregel.Driver, m *machine, marks stateSets, out *outlet) (*built, error) {
	b := &bulk[B]{machine: m, marks: marks, asked: newSets[B](d, len(m.states)), workers: make([]padded[worker], d.Threads()), out: out}
	all := &built{merges: m.everywhere}
	for i, s := range m.states {
		b.asking = append(b.asking, b.asked.messages(i)[0])
		all.merges = all.merges || s.role == inner && s.code.looping
	}
	for i := range b.workers {
		b.workers[i].value = worker{walker: newWalker(m, i, len(b.workers)), built: built{merges: all.merges}}
	}
	values, err := pregel.RunVertices(d, bulkPhase, b)
	if err != nil {
		return nil, err
	}
	all.edges = builtEdges.Get(values)
	all.delivered = deliveredEdges.Get(values)
	all.unclosed = unclosedEdges.Get(values)
	for i := range b.workers {
		w := &b.workers[i].value
		all.open.Take(&w.open)
		all.loose.Take(&w.loose)
		all.held.Take(&w.held)
	}
	return all, nil
}

func (*bulk[B]) Globals() []pregel.Global {
	return []pregel.Global{builtEdges, deliveredEdges, unclosedEdges}
}

func (b *bulk[B]) Combiner() pregel.Combiner[B] { return b.asked.combiner() }

func (b *bulk[B]) Start(s *pregel.Start) {
	s.At(b.source.root)
	var states []uint32
	for slot := uint32(0); int(slot) < b.source.local.Len() && !b.interrupted(); slot++ {
		states = b.statesOf(states[:0], slot)
		if slices.ContainsFunc(states, b.makesEdges) {
			s.At(b.source.local.ID(slot))
		}
	}
}

func (b *bulk[B]) statesOf(states []uint32, slot uint32) []uint32 {
	if b.marks != nil {
		return b.marks.appendTo(states, slot)
	}
	for i := range b.states {
		states = append(states, uint32(i))
	}
	return states
}

// makesEdges is false for the states that only lead on, unless they are asked for.
func (b *bulk[B]) makesEdges(number uint32) bool {
	s := b.states[number]
	return s.role == survivor || s.role == atRoot || s.role == inner && (s.code.looping || b.everywhere)
}

func (b *bulk[B]) Compute(v *pregel.Vertex[struct{}, B], inbox []B) {
	v.Halt()
	w := &b.workers[v.ThreadIndex()].value
	slot := v.Slot()
	w.unmarked = v.Superstep() > 0
	if w.unmarked {
		w.states = slices.DeleteFunc(b.asked.admit(w.states[:0], slot, inbox), func(number uint32) bool {
			return b.makesEdges(number) && b.marks.has(slot, int(number))
		})
	} else {
		w.states = slices.DeleteFunc(b.statesOf(w.states[:0], slot), func(number uint32) bool { return !b.makesEdges(number) })
	}
	for _, number := range w.states {
		b.settle(v, w, w.node(b.states[number], slot))
	}
	if v.Superstep() == 0 && v.ID() == b.source.root {
		b.settle(v, w, w.rootNode(slot))
	}
	for len(w.pending) > 0 && !b.interrupted() {
		b.settle(v, w, w.nextPending())
	}
	for _, r := range w.requests {
		if b.interrupted() {
			return
		}
		v.SendTo(b.source.local.ID(r.slot), b.asking[r.code.states[r.role]-1])
	}
	w.requests = w.requests[:0]
	w.count(v)
}

// settle sends the edges of one node to where they belong.
func (b *bulk[B]) settle(v *pregel.Vertex[struct{}, B], w *worker, n node) {
	w.edges += int64(len(n.edges))
	switch {
	case b.interrupted():
	case b.everywhere:
		w.open.Add(n.edges...)
	case n.shared:
		w.loose.Add(n.edges...)
	case n.open:
		w.unclosed++
		w.open.Add(n.edges...)
		if n.survives {
			w.open.Add(derived.Edge{Source: n.key, Label: survives})
		}
	case b.source.derived && slices.ContainsFunc(n.edges, func(e derived.Edge) bool { return b.alphabet.isForeign(e.Label) }):
		w.loose.Add(n.edges...)
	case w.merges:
		w.held.Add(n.edges...)
	default:
		w.delivered += int64(len(n.edges))
		b.out.put(v, n.edges)
	}
}

func (w *worker) count(v pregel.Writer) {
	if w.edges > 0 {
		builtEdges.Add(v, w.edges)
		deliveredEdges.Add(v, w.delivered)
	}
	if w.unclosed > 0 {
		unclosedEdges.Add(v, w.unclosed)
	}
	w.edges = 0
	w.delivered = 0
	w.unclosed = 0
}
