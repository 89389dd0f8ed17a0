package pregeltest

import (
	"context"
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Input is the situation in which [Step] runs a vertex.
type Input[V, M any] struct {
	Vertex    string
	Superstep int
	Value     V
	Inbox     []M
	// Before stands in for the master hook after the superstep before, if there is one. It can set
	// broadcasts and the phase.
	Before func(m *pregel.Master)
	// Contribute runs in the superstep before, and can add to aggregators.
	Contribute func(w pregel.Writer)
	// After stands in for the master hook after the superstep. It can read aggregators.
	After func(m *pregel.Master)
}

// Output is what a vertex did in one superstep.
type Output[V, M any] struct {
	Value  V
	Halted bool
	// Sent holds the messages, uncombined, by the name of their receiver.
	Sent map[string][]M
	// Graph has the changes that the vertex asked for.
	Graph *graph.Graph
}

// Step calls a program's Compute once, for one vertex of a graph.
func Step[V, M any](ctx context.Context, g *graph.Graph, program pregel.Program[V, M], in Input[V, M]) (Output[V, M], error) {
	id, ok := g.Lookup(in.Vertex)
	if !ok {
		return Output[V, M]{}, fmt.Errorf("the graph has no vertex %q", in.Vertex)
	}
	s := &stepper[V, M]{program: program, id: id, in: in, out: Output[V, M]{Sent: map[string][]M{}}}
	values, err := pregel.Run(ctx, g, s, pregel.Threads(1))
	if err != nil {
		return Output[V, M]{}, err
	}
	s.out.Graph = values.Graph()
	return s.out, nil
}

// stepper idles until the wanted superstep, runs the vertex, and records who receives what.
type stepper[V, M any] struct {
	program pregel.Program[V, M]
	id      graph.ID
	in      Input[V, M]
	out     Output[V, M]
}

func (s *stepper[V, M]) Start(start *pregel.Start) { start.At(s.id) }

func (s *stepper[V, M]) Globals() []pregel.Global {
	if sharing, ok := s.program.(pregel.Sharing); ok {
		return sharing.Globals()
	}
	return nil
}

func (s *stepper[V, M]) Compute(v *pregel.Vertex[V, M], inbox []M) {
	switch {
	case v.Superstep() > s.in.Superstep:
		if len(inbox) > 0 {
			s.out.Sent[v.Name()] = slices.Clone(inbox)
		}
		v.Halt()
	case v.ID() != s.id:
		v.Halt()
	case v.Superstep() == s.in.Superstep:
		v.SetValue(s.in.Value)
		s.program.Compute(v, s.in.Inbox)
		s.out.Value = v.Value()
		s.out.Halted = v.Halted()
	case v.Superstep() == s.in.Superstep-1 && s.in.Contribute != nil:
		s.in.Contribute(v)
	}
}

func (s *stepper[V, M]) AfterSuperstep(m *pregel.Master) {
	switch {
	case m.Superstep() == s.in.Superstep-1 && s.in.Before != nil:
		s.in.Before(m)
	case m.Superstep() == s.in.Superstep && s.in.After != nil:
		s.in.After(m)
	}
}
