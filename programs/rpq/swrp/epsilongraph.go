package swrp

import (
	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/pregel"
)

// epsilonGraph is the vertices that ε-edges leave or reach, as a derived graph of just those edges. The programs of
// eelim run on it, and keep what they know of a vertex in nodes, by slot.
type epsilonGraph struct {
	*derived.Graph
	driver *pregel.Driver
	nodes  []epsilonVertex
	// closed has the edges of the survivors, with repeats.
	closed []padded[derived.List]
	sets   []padded[derived.Set]
	// pointers counts the vertices of all partitions that have summarized themselves as a pointer.
	pointers int64
}

type epsilonVertex struct {
	// items has labelled edges, without their source, and pointers: ε-edges whose source is the key of a
	// vertex and whose target is its id.
	items []derived.Edge
	// beyond describes what the pointers lead to. It is nil if there are none.
	beyond *extent
	// These have the survivors that have been given its items: the key of the first plus one, and any others.
	firstVisitor uint64
	visitors     map[uint64]bool
	// received counts the successors that have summarized themselves, and done is set when all have.
	received uint32
	done     bool
	// survives is set for a vertex of the result that is yet to be given its edges.
	survives bool
}

var backwards = pregel.In()

// newEpsilonGraph moves each open edge to the owner of its source, and has the driver go on with the new graph.
func newEpsilonGraph(d *pregel.Driver, open *derived.List) (*epsilonGraph, error) {
	if err := derived.Shuffle(d, eelimPhase, open, func(e derived.Edge) uint64 { return e.Source }); err != nil {
		return nil, err
	}
	plan := derived.Plan{Edges: new(derived.List), Classes: []string{epsilonClass}}
	err := open.Each(d, func(e *derived.Edge) {
		if last := len(plan.Vertices) - 1; last < 0 || plan.Vertices[last] != e.Source {
			plan.Vertices = append(plan.Vertices, e.Source)
		}
		if e.Label == epsilon && e.Source != e.Target {
			plan.Edges.Add(*e)
		}
	})
	if err != nil {
		return nil, err
	}
	g, err := derived.Build(d, eelimPhase, plan)
	if err != nil {
		return nil, err
	}
	t := &epsilonGraph{
		Graph: g, driver: d, nodes: make([]epsilonVertex, d.Local().Len()),
		closed: make([]padded[derived.List], d.Threads()), sets: make([]padded[derived.Set], d.Threads()),
	}
	return t, open.Each(d, func(e *derived.Edge) {
		if e.Label == survives {
			t.nodes[t.Slot(e.Source)].survives = true
		} else if e.Label != epsilon {
			n := &t.nodes[t.Slot(e.Source)]
			n.items = append(n.items, derived.Edge{Label: e.Label, Target: e.Target})
		}
	})
}

// union returns the edges of some lists without repeats. The result is valid until the thread's next call, and is
// incomplete if the job has ended.
func (t *epsilonGraph) union(thread int, lists ...[]derived.Edge) []derived.Edge {
	set := &t.sets[thread].value
	set.Reset()
	for _, list := range lists {
		for _, e := range list {
			if t.driver.Err() != nil {
				return set.Edges
			}
			set.Add(e)
		}
	}
	return set.Edges
}

// give adds a labelled edge to a survivor.
func (t *epsilonGraph) give(thread int, survivor uint64, item derived.Edge) {
	t.closed[thread].value.Add(derived.Edge{Source: survivor, Label: item.Label, Target: item.Target})
}
