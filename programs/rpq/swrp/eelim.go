package swrp

import (
	"github.com/superstep-graph/superstep/internal/derive"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// eelim gives each survivor the labelled edges of all that it reaches by ε-edges. Closing them at
// every vertex would be quadratic on a chain or a cycle, so it takes three steps:
//
//   - collapse makes one vertex of each ε-cycle.
//   - summarize works backwards. A vertex whose closure is small hands that to its predecessors, and any
//     other hands them a pointer to itself. So a long chain that adds little costs a survivor little.
//   - expand works forwards from the survivors, along the pointers. One that has nothing but a pointer
//     becomes the vertex that it points to.
//
// summarize and expand have no combiner. A vertex needs all that it is sent, so one could only join
// lists, and as it may not write to its arguments that is quadratic in the vertex's degree.

// maxSummary is the most edges and pointers that are handed on.
const maxSummary = 8

// tangle is the vertices that ε-edges leave or reach, as a graph of just those edges.
type tangle struct {
	*derive.Graph
	nodes []tangled
	// closed has the edges of the survivors, and merged what some of those have become.
	closed []padded[derive.List]
	merged []padded[derive.List]
	merges bool
	sets   []padded[derive.Set]
}

type tangled struct {
	// items has labelled edges, without their source, and pointers: ε-edges whose source is the key of a
	// vertex and whose target is its id.
	items    []derive.Edge
	survives bool
	// heard counts the successors that have summarized themselves, and done is set when all have.
	heard int
	done  bool
	// served has the survivors that have been given its items. Most have only one.
	firstServed uint64
	served      map[uint64]bool
}

func newTangle(d *pregel.Driver, open *derive.List, merges bool) (*tangle, error) {
	if err := derive.Route(d, eelimPhase, open, func(e derive.Edge) uint64 { return e.Source }); err != nil {
		return nil, err
	}
	plan := derive.Plan{Edges: new(derive.List), Classes: []string{epsilonClass}}
	for e := range open.All() {
		if last := len(plan.Vertices) - 1; last < 0 || plan.Vertices[last] != e.Source {
			plan.Vertices = append(plan.Vertices, e.Source)
		}
		if e.Label == epsilon && e.Source != e.Target {
			plan.Edges.Add(e)
		}
	}
	g, err := derive.Build(d, eelimPhase, plan)
	if err != nil {
		return nil, err
	}
	threads := d.Threads()
	t := &tangle{g, make([]tangled, g.Part.Len()), make([]padded[derive.List], threads), make([]padded[derive.List], threads), merges, make([]padded[derive.Set], threads)}
	for e := range open.All() {
		if e.Label == survives {
			t.nodes[t.Slot(e.Source)].survives = true
		} else if e.Label != epsilon {
			n := &t.nodes[t.Slot(e.Source)]
			n.items = append(n.items, derive.Edge{Label: e.Label, Target: e.Target})
		}
	}
	return t, nil
}

// eelim completes the result and returns how many edges it has added to the outlet.
func (b *built) eelim(d *pregel.Driver, a *alphabet, out *outlet) (int64, error) {
	if b.unclosed > 0 {
		if err := b.close(d); err != nil {
			return 0, err
		}
	}
	return b.deliver(d, a, out)
}

func (b *built) close(d *pregel.Driver) error {
	t, cyclic, err := summarized(d, &b.open, b.merges)
	if err != nil {
		return err
	}
	var merged []map[uint64]uint64
	if cyclic {
		leaders, err := t.collapse(d, &b.open)
		if err != nil {
			return err
		}
		if t, _, err = summarized(d, &b.open, b.merges); err != nil {
			return err
		}
		merged = append(merged, leaders)
	}
	b.open = derive.List{}
	values, err := pregel.RunVertices(d, eelimPhase, expand{t})
	if err != nil {
		return err
	}
	if b.loose.Take(gather(t.closed)); mergedSurvivors.Get(values) > 0 {
		merged = append(merged, asMap(gather(t.merged)))
	}
	for _, replacements := range merged {
		// Edges whose targets have become one are repeats.
		b.loose.Take(&b.held)
		if err := derive.Redirect(d, eelimPhase, &b.loose, replacements); err != nil {
			return err
		}
	}
	return nil
}

func asMap(pairs *derive.List) map[uint64]uint64 {
	m := make(map[uint64]uint64, pairs.Len())
	for pair := range pairs.All() {
		m[pair.Source] = pair.Target
	}
	return m
}

// summarized returns the tangle of some edges, and whether a cycle has kept it from being summarized.
func summarized(d *pregel.Driver, open *derive.List, merges bool) (t *tangle, cyclic bool, err error) {
	if t, err = newTangle(d, open, merges); err != nil {
		return nil, false, err
	}
	values, err := pregel.RunVertices(d, eelimPhase, summarize{t})
	if err != nil {
		return nil, false, err
	}
	return t, summaries.Get(values) < d.NumVertices(), nil
}

type summarize struct{ *tangle }

var (
	summaries = pregel.NewAccumulator(pregel.Sum[int64]())
	backwards = pregel.In()
)

func (summarize) Globals() []pregel.Global { return []pregel.Global{summaries} }

func (s summarize) Compute(v *pregel.Vertex[struct{}, []derive.Edge], inbox [][]derive.Edge) {
	v.Halt()
	slot := uint32(v.ID())
	n := &s.nodes[slot]
	for _, summary := range inbox {
		n.items = append(n.items, summary...)
	}
	if n.heard += len(inbox); n.heard < v.OutDegree() {
		return
	}
	set := &s.sets[v.ThreadIndex()].value
	set.Reset()
	for _, item := range n.items {
		set.Add(item)
	}
	n.items, n.done = append(n.items[:0], set.Edges...), true
	summaries.Add(v, 1)
	if len(n.items) <= maxSummary {
		v.SendAlong(backwards, n.items)
	} else {
		v.SendAlong(backwards, []derive.Edge{{Source: s.Keys[slot], Label: epsilon, Target: uint64(v.ID())}})
	}
}

// expand's messages are the keys of survivors.
type expand struct{ *tangle }

var mergedSurvivors = pregel.NewAccumulator(pregel.Sum[int64]())

func (expand) Globals() []pregel.Global { return []pregel.Global{mergedSurvivors} }

func (e expand) Compute(v *pregel.Vertex[struct{}, uint64], inbox []uint64) {
	v.Halt()
	slot := uint32(v.ID())
	n, key := &e.nodes[slot], e.Keys[slot]
	for _, survivor := range inbox {
		e.serve(v, n, survivor)
	}
	switch {
	case v.Superstep() > 0 || !n.survives:
	case e.merges && key != rootKey && len(n.items) == 1 && n.items[0].Label == epsilon:
		mergedSurvivors.Add(v, 1)
		e.merged[v.ThreadIndex()].value.Add(derive.Edge{Source: key, Target: n.items[0].Source})
		v.SendTo(graph.ID(n.items[0].Target), n.items[0].Source)
	default:
		e.serve(v, n, key)
	}
}

func (e expand) serve(v *pregel.Vertex[struct{}, uint64], n *tangled, survivor uint64) {
	switch {
	case n.firstServed == survivor+1 || n.served[survivor]:
		return
	case n.firstServed == 0:
		n.firstServed = survivor + 1
	case n.served == nil:
		n.served = map[uint64]bool{survivor: true}
	default:
		n.served[survivor] = true
	}
	for _, item := range n.items {
		if item.Label == epsilon {
			v.SendTo(graph.ID(item.Target), survivor)
		} else {
			e.closed[v.ThreadIndex()].value.Add(derive.Edge{Source: survivor, Label: item.Label, Target: item.Target})
		}
	}
}
