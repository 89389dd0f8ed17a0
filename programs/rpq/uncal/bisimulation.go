package uncal

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/refine"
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
	n := Disjoint(Input("a", a), Input("b", b)).normal()
	classes := n.classes()
	for i := range markers {
		if classes[n.inputs[i]] != classes[n.inputs[len(markers)+i]] {
			return false
		}
	}
	return true
}

// Minimize returns the smallest graph that is bisimilar to g.
func (g *Graph) Minimize() *Graph {
	n := g.normal()
	classes, result := n.classes(), &Graph{inputs: map[Marker]int{}}
	// Numbers follow the first member of each class, which keeps the order of the vertices.
	numbers := map[int32]int{}
	for v := range n.len() {
		if _, ok := numbers[classes[v]]; !ok {
			numbers[classes[v]] = len(numbers)
			result.edges = append(result.edges, n.from(v)...)
		}
	}
	for i, e := range result.edges {
		result.edges[i].source, result.edges[i].target = numbers[classes[e.source]], numbers[classes[e.target]]
	}
	for i, marker := range g.Inputs() {
		result.inputs[marker] = numbers[classes[n.inputs[i]]]
	}
	result.vertices = len(numbers)
	return result
}

// classes returns the same number for just those vertices that are bisimilar. Each edge becomes a
// vertex that is told apart by its label, so that the edges that remain have none.
func (n *normal) classes() []int32 {
	type name struct {
		label string
		kind  kind
	}
	kinds, names := make([]int32, n.len(), n.len()+len(n.edges)), map[name]int32{}
	links := make([]refine.Link, 0, 2*len(n.edges))
	for _, e := range n.edges {
		if names[name{e.label, e.kind}] == 0 {
			names[name{e.label, e.kind}] = int32(len(names) + 1)
		}
		middle := int32(len(kinds))
		kinds, links = append(kinds, names[name{e.label, e.kind}]), append(links, refine.Link{From: int32(e.source), To: middle})
		if e.kind == labelled {
			links = append(links, refine.Link{From: middle, To: int32(e.target)})
		}
	}
	return refine.Coarsest(kinds, links)
}
