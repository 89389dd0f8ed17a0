package product

import (
	"github.com/superstep-graph/superstep/internal/base/sorted"
	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/pregel"
)

// Selector picks the edges of a step.
func Selector(step automaton.Step) pregel.Selector {
	along := pregel.Out
	if step.Backward {
		along = pregel.In
	}
	if step.Negated {
		return along().Except(step.Labels...)
	}
	return along(step.Labels...)
}

// Selections binds each step to a partition once, however many moves take it.
type Selections map[pregel.Selector]*pregel.Edges

// Of returns the partition's edges of a step.
func (s Selections) Of(t *pregel.Thread, step automaton.Step) *pregel.Edges {
	along := Selector(step)
	if s[along] == nil {
		s[along] = t.Select(along)
	}
	return s[along]
}

// Counts describes the edges of a step in the whole graph, in the direction in which the step walks them.
type Counts struct {
	Edges int64
	// From and To are upper bounds on the distinct vertices that the edges leave and enter.
	From, To int64
}

// Count adds up what the graph's catalog says of the labels of a step. It reads no edges, and every copy of a job
// gets the same.
func Count(d *pregel.Driver, step automaton.Step) Counts {
	var c Counts
	for _, name := range step.Labels {
		label, _ := d.EdgeLabel(name) // An unknown label has no edges.
		c.Edges += label.Edges
		c.From += label.Sources
		c.To += label.Targets
	}
	if step.Negated {
		rest := max(d.NumEdges()-c.Edges, 0)
		c = Counts{rest, rest, rest}
	}
	if step.Backward {
		c.From, c.To = c.To, c.From
	}
	return Counts{c.Edges, min(c.From, d.NumVertices()), min(c.To, d.NumVertices())}
}

// FirstVertices returns, in ascending order, the own vertices with an edge by which a path of the automaton can
// begin. The slice must not be written.
func FirstVertices(t *pregel.Thread, a *automaton.Automaton) (vertices []pregel.Slot) {
	for _, step := range a.FirstSteps() {
		vertices = sorted.Union(vertices, t.Select(Selector(step)).Owners())
	}
	return vertices
}
