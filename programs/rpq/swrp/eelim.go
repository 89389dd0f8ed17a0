package swrp

import (
	"github.com/superstep-graph/superstep/internal/base/splitmix"
	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// eelim eliminates the ε-edges (Tung 2016, section 3.3.1). It gives each survivor its closure: the labelled edges of
// all that it reaches by ε-edges. If s survives in
//
//	s -ε-> u -ε-> v,  u -a-> x,  v -b-> y
//
// the result has s -a-> x and s -b-> y, and neither u nor v.
//
// Computing the closure of every vertex is quadratic on a chain with many different edges, and searching from every
// survivor is quadratic on a chain with many survivors. So it takes these steps:
//
//   - collapse makes one vertex of each ε-cycle.
//   - summarize works backwards. A vertex with few edges hands them to its predecessors, and any other hands them a
//     pointer to itself. So a long chain that adds little costs a survivor little.
//   - merge replaces each survivor that has nothing but a pointer by the vertex that it points to.
//   - inherit computes, backwards, all closures up to a size that is chosen to make the whole cheapest.
//   - expand searches forwards from the remaining survivors, along the pointers.
//
// With m edges, s survivors and at most k edges in a closure, the last two take O(m·min(s, k)) time. That is never
// more than O(m·√r) for a result of r edges. If all vertices survive, it is r times their out-degree.
//
// These programs have no combiner. A vertex needs all that it is sent, so one could only join
// lists, and as it may not write to its arguments that is quadratic in the vertex's degree.

// maxSummary is the most edges and pointers that summarize hands on.
const maxSummary = 8

// eelim completes the result and returns how many edges it has added to the output.
func (b *built) eelim(d *pregel.Driver, a *alphabet, out *output) (int64, error) {
	if b.unclosed > 0 {
		if err := b.close(d); err != nil {
			return 0, err
		}
	}
	return b.deliver(d, a, out)
}

// close turns the open edges into final ones.
func (b *built) close(d *pregel.Driver) error {
	t, cyclic, err := summarized(d, &b.open)
	if err != nil {
		return err
	}
	var merged []map[uint64]uint64
	if cyclic {
		representatives, err := t.collapse(d, &b.open)
		if err != nil {
			return err
		}
		if t, _, err = summarized(d, &b.open); err != nil {
			return err
		}
		merged = append(merged, representatives)
	}
	b.open = derived.List{}
	if b.merges && t.pointers > 0 {
		replacements, err := t.mergeSurvivors()
		if err != nil {
			return err
		}
		if replacements != nil {
			merged = append(merged, replacements)
		}
	}
	if t.pointers > 0 {
		if err := t.inheritWhereCheaper(); err != nil {
			return err
		}
	}
	if _, err := pregel.RunVertices(d, eelimPhase, expand{t}); err != nil {
		return err
	}
	b.repeating.Take(gather(t.closed))
	for _, replacements := range merged {
		// Edges whose targets have become one are repeats.
		b.repeating.Take(&b.provisional)
		if err := derived.Redirect(d, eelimPhase, &b.repeating, replacements); err != nil {
			return err
		}
	}
	return nil
}

// summarized returns the epsilonGraph of some edges, and whether a cycle has kept it from being summarized.
func summarized(d *pregel.Driver, open *derived.List) (t *epsilonGraph, cyclic bool, err error) {
	if t, err = newEpsilonGraph(d, open); err != nil {
		return nil, false, err
	}
	values, err := pregel.RunVertices(d, eelimPhase, summarize{t})
	if err != nil {
		return nil, false, err
	}
	t.pointers = pointerSummaries.Get(values)
	return t, summaries.Get(values) < d.NumVertices(), nil
}

// summarize runs in reverse topological order: a vertex waits for the summaries of all its successors. One that
// leads to a cycle waits for ever, which is how cycles are noticed.
type summarize struct{ *epsilonGraph }

// summary is the items and the extent that a vertex hands to its predecessors.
type summary struct {
	Items  []derived.Edge
	Beyond *extent
}

// extent describes what some pointers lead to. Vertices share it, so it never changes.
type extent struct {
	// Closure counts the different labelled edges there, and Steps the items that expand would go through.
	Closure, Steps sketch
}

// unite returns the extent of the pointers of two, either of which may be nil.
func unite(a, b *extent) *extent {
	switch {
	case a == nil:
		return b
	case b == nil || *a == *b:
		return a
	}
	both := *a
	both.Closure.unite(&b.Closure)
	both.Steps.unite(&b.Steps)
	return &both
}

// extentOf returns that of a pointer to a vertex that has been summarized.
func (t *epsilonGraph) extentOf(slot uint32) extent {
	var whole extent
	n := &t.nodes[slot]
	if n.beyond != nil {
		whole = *n.beyond
	}
	for i, item := range n.items {
		whole.Steps.add(splitmix.At(t.Keys[slot], uint64(i)))
		if item.Label != epsilon {
			whole.Closure.add(splitmix.At(item.Target, item.Label))
		}
	}
	return whole
}

var (
	summaries        = pregel.NewAccumulator(pregel.Sum[int64]())
	pointerSummaries = pregel.NewAccumulator(pregel.Sum[int64]())
)

func (summarize) Globals() []pregel.Global { return []pregel.Global{summaries, pointerSummaries} }

func (s summarize) Compute(v *pregel.Vertex[struct{}, summary], inbox []summary) {
	v.Halt()
	slot := v.Slot()
	n := &s.nodes[slot]
	for _, successor := range inbox {
		if v.Interrupted() {
			return
		}
		n.items = append(n.items, successor.Items...)
		n.beyond = unite(n.beyond, successor.Beyond)
	}
	n.received += uint32(len(inbox))
	if int(n.received) < v.OutDegree() {
		return
	}
	n.items = append(n.items[:0], s.union(v.ThreadIndex(), n.items)...)
	n.done = true
	summaries.Add(v, 1)
	if len(n.items) <= maxSummary {
		v.SendAlong(backwards, summary{n.items, n.beyond})
	} else if v.InDegree() > 0 {
		pointerSummaries.Add(v, 1)
		pointer := derived.Edge{Source: s.Keys[slot], Label: epsilon, Target: uint64(v.ID())}
		v.SendAlong(backwards, summary{[]derived.Edge{pointer}, new(s.extentOf(slot))})
	}
}

// merge replaces survivors that have nothing but a pointer. Its message tells a vertex that it survives in
// another's place.
type merge struct {
	*epsilonGraph
	// replaced has an edge from each such survivor to its replacement.
	replaced []padded[derived.List]
}

var mergedSurvivors = pregel.NewAccumulator(pregel.Sum[int64]())

// mergeSurvivors returns the replacements of this partition's keys, or nil if no partition has any.
func (t *epsilonGraph) mergeSurvivors() (map[uint64]uint64, error) {
	m := merge{t, make([]padded[derived.List], t.driver.Threads())}
	values, err := pregel.RunVertices(t.driver, eelimPhase, m)
	if err != nil || mergedSurvivors.Get(values) == 0 {
		return nil, err
	}
	replaced := gather(m.replaced)
	replacements := make(map[uint64]uint64, replaced.Len())
	return replacements, replaced.Each(t.driver, func(e *derived.Edge) { replacements[e.Source] = e.Target })
}

func (merge) Globals() []pregel.Global { return []pregel.Global{mergedSurvivors} }

func (m merge) Compute(v *pregel.Vertex[struct{}, bool], inbox []bool) {
	v.Halt()
	slot := v.Slot()
	n, key := &m.nodes[slot], m.Keys[slot]
	if len(inbox) > 0 {
		n.survives = true
	} else if n.survives && key != rootKey && len(n.items) == 1 && n.items[0].Label == epsilon {
		n.survives = false
		mergedSurvivors.Add(v, 1)
		m.replaced[v.ThreadIndex()].value.Add(derived.Edge{Source: key, Target: n.items[0].Source})
		v.SendTo(graph.ID(n.items[0].Target), true)
	}
}

// expand is a search from all survivors at once, along the pointers. Its messages are the keys of survivors.
type expand struct{ *epsilonGraph }

func (e expand) Compute(v *pregel.Vertex[struct{}, uint64], inbox []uint64) {
	v.Halt()
	slot := v.Slot()
	n := &e.nodes[slot]
	for _, survivor := range inbox {
		if v.Interrupted() {
			return
		}
		e.visit(v, n, survivor)
	}
	if v.Superstep() == 0 && n.survives {
		e.visit(v, n, e.Keys[slot])
	}
}

// visit gives a survivor the labelled edges of a vertex and sends it on along the pointers, unless it has been here.
func (e expand) visit(v *pregel.Vertex[struct{}, uint64], n *epsilonVertex, survivor uint64) {
	switch {
	case n.firstVisitor == survivor+1 || n.visitors[survivor]:
		return
	case n.firstVisitor == 0:
		n.firstVisitor = survivor + 1
	case n.visitors == nil:
		n.visitors = map[uint64]bool{survivor: true}
	default:
		n.visitors[survivor] = true
	}
	for _, item := range n.items {
		switch {
		case v.Interrupted():
			return
		case item.Label == epsilon:
			v.SendTo(graph.ID(item.Target), survivor)
		default:
			e.give(v.ThreadIndex(), survivor, item)
		}
	}
}
