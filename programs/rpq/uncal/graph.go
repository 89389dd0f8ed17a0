// Package uncal has graphs as values, after the calculus UnCAL of Buneman, Fernandez and Suciu (2000).
// They are what select-where queries return.
//
// Only edges have labels, and two graphs are the same value if they are [Bisimilar]. Markers name the
// vertices at which a graph is entered and left, so that nine constructors can build any graph, cycles
// included. A graph is held in one process and never changes. A constructor takes time in proportion
// to its arguments, so use a [Builder] for large graphs.
package uncal

import (
	"fmt"
	"maps"
	"slices"
)

// Marker names an input or output vertex.
type Marker string

// Default is the marker & of a root.
const Default Marker = ""

// Graph is a graph with markers. One that has only the input Default, and no output, is rooted.
type Graph struct {
	vertices int
	edges    []edge
	inputs   map[Marker]int
	// normalized is set if the edges are already those of the normal form.
	normalized *normal
}

type edge struct {
	source, target int
	// label is the marker of an output, which has no target.
	label string
	kind  kind
}

type kind uint8

const (
	labelled kind = iota
	epsilon
	output
)

// MarkerError is what a constructor panics with if the markers of its arguments do not fit it.
type MarkerError struct{ Constructor, Problem string }

func (e *MarkerError) Error() string { return fmt.Sprintf("uncal.%s: %s", e.Constructor, e.Problem) }

// include copies another graph into g, and returns the places of its inputs.
func (g *Graph) include(other *Graph) map[Marker]int {
	offset := g.vertices
	inputs := map[Marker]int{}
	g.vertices += other.vertices
	for _, e := range other.edges {
		g.edges = append(g.edges, edge{e.source + offset, e.target + offset, e.label, e.kind})
	}
	for marker, v := range other.inputs {
		inputs[marker] = v + offset
	}
	return inputs
}

// connect turns the outputs among the first edges into ε-edges, where there is an input of their name.
func (g *Graph) connect(edges int, inputs map[Marker]int) {
	for i, e := range g.edges[:edges] {
		if v, ok := inputs[Marker(e.label)]; ok && e.kind == output {
			g.edges[i] = edge{e.source, v, "", epsilon}
		}
	}
}

// Inputs returns the input markers, in order.
func (g *Graph) Inputs() []Marker { return slices.Sorted(maps.Keys(g.inputs)) }

// Empty is {}: a root without edges.
func Empty() *Graph { return &Graph{vertices: 1, inputs: map[Marker]int{Default: 0}} }

// Singleton is {label: g}: a new root with an edge to that of g, which must have no other input.
func Singleton(label string, g *Graph) *Graph {
	if !slices.Equal(g.Inputs(), []Marker{Default}) {
		panic(&MarkerError{"Singleton", "the graph must have just the default input"})
	}
	result := Empty()
	root := result.include(g)[Default]
	result.edges = append(result.edges, edge{0, root, label, labelled})
	return result
}

// Union is g1 ∪ g2 ∪ ...: each input has the edges that it has in any of the graphs, which must all
// have the same inputs. Without any it is Empty.
func Union(graphs ...*Graph) *Graph {
	if len(graphs) == 0 {
		return Empty()
	}
	markers := graphs[0].Inputs()
	result := &Graph{vertices: len(markers), inputs: map[Marker]int{}}
	for _, g := range graphs {
		if !slices.Equal(g.Inputs(), markers) {
			panic(&MarkerError{"Union", "the graphs must have the same inputs"})
		}
		inputs := result.include(g)
		for v, marker := range markers {
			result.inputs[marker] = v
			result.edges = append(result.edges, edge{v, inputs[marker], "", epsilon})
		}
	}
	return result
}

// Input is &x := g. It renames the input Default to x, and any other input y to x.y.
func Input(x Marker, g *Graph) *Graph {
	result := &Graph{inputs: map[Marker]int{}}
	for y, v := range result.include(g) {
		if x != Default && y != Default {
			y = "." + y
		}
		result.inputs[x+y] = v
	}
	return result
}

// Output is &y: a root that is the output y.
func Output(y Marker) *Graph {
	result := Empty()
	result.edges = []edge{{label: string(y), kind: output}}
	return result
}

// Nothing is (): no vertex and no marker.
func Nothing() *Graph { return &Graph{} }

// Disjoint is g1 ⊕ g2 ⊕ ...: the graphs side by side. No two may have an input in common.
func Disjoint(graphs ...*Graph) *Graph {
	result := &Graph{inputs: map[Marker]int{}}
	for _, g := range graphs {
		for marker, v := range result.include(g) {
			if _, taken := result.inputs[marker]; taken {
				panic(&MarkerError{"Disjoint", fmt.Sprintf("two graphs have the input &%s", marker)})
			}
			result.inputs[marker] = v
		}
	}
	return result
}

// Append is first @ second: each output of first leads to the input of second with its name. The
// result has the inputs of first and the outputs of second.
func Append(first, second *Graph) *Graph {
	result := &Graph{}
	result.inputs = result.include(first)
	result.connect(len(first.edges), result.include(second))
	if i := slices.IndexFunc(result.edges[:len(first.edges)], func(e edge) bool { return e.kind == output }); i >= 0 {
		panic(&MarkerError{"Append", fmt.Sprintf("the second graph has no input &%s", result.edges[i].label)})
	}
	return result
}

// Cycle is cycle(g): each output leads to g's own input with its name, if there is one.
func Cycle(g *Graph) *Graph {
	result := &Graph{}
	result.inputs = result.include(g)
	result.connect(len(result.edges), result.inputs)
	return result
}
