package swrp

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/pregel"
)

// bulk builds the result's vertices at the vertices that mark has found. It is the bulk semantics of structural
// recursion, which applies a function to each edge independently and joins the pieces by ε-edges (Buneman, Fernandez
// and Suciu 2000; Tung 2016, section 3.3.1).
//
// Each vertex follows its ε-edges as far as it can within its partition, so most are final at once. Where one has to
// leave an ε-edge, it asks the vertex at the far end for its edges by a message, and eelim joins the two. It asks in
// the same way for what lies beyond the marks. A state is built at most once at a vertex, and the projector bounds the
// look-ahead, so the time is linear in the marked edges and the result.
type bulk[B pregel.Integer] struct {
	*machine
	// marks is nil if every vertex has every state.
	marks stateSets
	// asked has the states that have been asked for, and asking the message for each.
	asked   *sets[B]
	asking  []B
	threads []padded[bulkThread]
	out     *output
}

// bulkThread is what one thread of bulk keeps.
type bulkThread struct {
	projector
	states []uint32
	built
}

// built is what bulk leaves for eelim.
type built struct {
	// open has the edges of the vertices that ε-edges leave or reach. repeating has final edges, some more than once.
	open, repeating derived.List
	// provisional would be final, but eelim may merge some of their targets, if merges is set.
	provisional derived.List
	merges      bool
	// These count in all partitions: the edges that were built, those that went to the output, and the open vertices.
	edges, delivered, unclosed int64
}

var (
	builtEdges     = pregel.NewAccumulator(pregel.Sum[int64]())
	deliveredEdges = pregel.NewAccumulator(pregel.Sum[int64]())
	unclosedEdges  = pregel.NewAccumulator(pregel.Sum[int64]())
)

// bulk hands the final edges to the output, and returns the others.
func (m *machine) bulk(d *pregel.Driver, marks stateSets, out *output) (*built, error) {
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

func bulkWith[B pregel.Integer](d *pregel.Driver, m *machine, marks stateSets, out *output) (*built, error) {
	b := &bulk[B]{machine: m, marks: marks, asked: newSets[B](d, len(m.states)), out: out}
	b.threads = make([]padded[bulkThread], d.Threads())
	all := &built{merges: m.everywhere}
	for i, s := range m.states {
		b.asking = append(b.asking, b.asked.messages(i)[0])
		all.merges = all.merges || s.role == inner && s.code.looping
	}
	for i := range b.threads {
		b.threads[i].value = bulkThread{projector: newProjector(m, i, len(b.threads)), built: built{merges: all.merges}}
	}
	values, err := pregel.RunVertices(d, bulkPhase, b)
	if err != nil {
		return nil, err
	}
	all.edges = builtEdges.Get(values)
	all.delivered = deliveredEdges.Get(values)
	all.unclosed = unclosedEdges.Get(values)
	for i := range b.threads {
		w := &b.threads[i].value
		all.open.Take(&w.open)
		all.repeating.Take(&w.repeating)
		all.provisional.Take(&w.provisional)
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
	w := &b.threads[v.ThreadIndex()].value
	slot := v.Slot()
	w.unmarked = v.Superstep() > 0
	if w.unmarked {
		w.states = slices.DeleteFunc(b.asked.admit(w.states[:0], slot, inbox), func(number uint32) bool {
			return b.makesEdges(number) && b.marks.has(slot, int(number))
		})
	} else {
		w.states = slices.DeleteFunc(b.statesOf(w.states[:0], slot), func(number uint32) bool {
			return !b.makesEdges(number)
		})
	}
	for _, number := range w.states {
		b.dispatch(v, w, w.node(b.states[number], slot))
	}
	if v.Superstep() == 0 && v.ID() == b.source.root {
		b.dispatch(v, w, w.rootNode(slot))
	}
	for len(w.pending) > 0 && !b.interrupted() {
		b.dispatch(v, w, w.nextPending())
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

// dispatch sends the edges of one node to where they belong.
func (b *bulk[B]) dispatch(v *pregel.Vertex[struct{}, B], w *bulkThread, n node) {
	w.edges += int64(len(n.edges))
	switch {
	case b.interrupted():
	case b.everywhere:
		w.open.Add(n.edges...)
	case n.shared:
		w.repeating.Add(n.edges...)
	case n.open:
		w.unclosed++
		w.open.Add(n.edges...)
		if n.survives {
			w.open.Add(derived.Edge{Source: n.key, Label: survives})
		}
	case b.source.derived && slices.ContainsFunc(n.edges, b.hasForeignLabel):
		w.repeating.Add(n.edges...)
	case w.merges:
		w.provisional.Add(n.edges...)
	default:
		w.delivered += int64(len(n.edges))
		b.out.put(v, n.edges)
	}
}

func (b *bulk[B]) hasForeignLabel(e derived.Edge) bool { return b.alphabet.isForeign(e.Label) }

// count moves the thread's counts to the totals.
func (w *bulkThread) count(v pregel.Writer) {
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
