package uncal

import (
	"context"
	"slices"

	"github.com/superstep-graph/superstep/internal/algo/bisimulation"
)

// Bisimilar reports whether two graphs are the same value: they have the same inputs, and from each
// of those either graph can follow every step of the other, for ever. It takes O(m log m) time, once
// the ε-edges are closed.
func Bisimilar(a, b *Graph) bool {
	markers := a.Inputs()
	if !slices.Equal(markers, b.Inputs()) {
		return false
	}
	// All inputs of the first sort before those of the second, and in the same order.
	n, classes, _ := Disjoint(Input("a", a), Input("b", b)).classify(context.Background()) // That context never ends.
	for i := range markers {
		if classes[n.inputs[i]] != classes[n.inputs[len(markers)+i]] {
			return false
		}
	}
	return true
}

// Minimize returns the smallest graph that is bisimilar to g.
func (g *Graph) Minimize() *Graph {
	result, _ := g.MinimizeContext(context.Background()) // That context never ends.
	return result
}

// MinimizeContext is Minimize, but stops and fails if ctx ends.
func (g *Graph) MinimizeContext(ctx context.Context) (*Graph, error) {
	n, classes, err := g.classify(ctx)
	if err != nil {
		return nil, err
	}
	result := &Graph{inputs: map[Marker]int{}}
	// Numbers follow the first member of each class, which keeps the order of the vertices.
	numbers := map[int32]int{}
	for v := range n.len() {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		if _, ok := numbers[classes[v]]; !ok {
			numbers[classes[v]] = len(numbers)
			result.edges = append(result.edges, n.from(v)...)
		}
	}
	for i, e := range result.edges {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		result.edges[i].source, result.edges[i].target = numbers[classes[e.source]], numbers[classes[e.target]]
	}
	for i, marker := range g.Inputs() {
		result.inputs[marker] = numbers[classes[n.inputs[i]]]
	}
	result.vertices = len(numbers)
	return result, nil
}

// classify returns the normal form, and the same class for just those of its vertices that are bisimilar. Each
// edge becomes a vertex that is told apart by its label, so that the edges that remain have none.
func (g *Graph) classify(ctx context.Context) (*normal, []int32, error) {
	n, err := g.normal(ctx)
	if err != nil {
		return nil, nil, err
	}
	type name struct {
		label string
		kind  kind
	}
	kinds := make([]int32, n.len(), n.len()+len(n.edges))
	names := map[name]int32{}
	unlabelled := make([]bisimulation.Edge, 0, 2*len(n.edges))
	for _, e := range n.edges {
		if ctx.Err() != nil {
			return nil, nil, context.Cause(ctx)
		}
		if names[name{e.label, e.kind}] == 0 {
			names[name{e.label, e.kind}] = int32(len(names) + 1)
		}
		middle := int32(len(kinds))
		kinds = append(kinds, names[name{e.label, e.kind}])
		unlabelled = append(unlabelled, bisimulation.Edge{From: int32(e.source), To: middle})
		if e.kind == labelled {
			unlabelled = append(unlabelled, bisimulation.Edge{From: middle, To: int32(e.target)})
		}
	}
	classes, err := bisimulation.Coarsest(ctx, kinds, unlabelled)
	return n, classes, err
}
