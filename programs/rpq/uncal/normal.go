package uncal

import (
	"cmp"
	"context"
	"slices"
	"strings"
)

// adjacency has edges by source.
type adjacency struct {
	starts []int
	edges  []edge
}

func (a *adjacency) len() int { return len(a.starts) - 1 }

func (a *adjacency) from(v int) []edge { return a.edges[a.starts[v]:a.starts[v+1]] }

func (g *Graph) adjacency() *adjacency {
	a := &adjacency{make([]int, g.vertices+2), make([]edge, len(g.edges))}
	for _, e := range g.edges {
		a.starts[e.source+2]++
	}
	for v := range g.vertices {
		a.starts[v+2] += a.starts[v+1]
	}
	for _, e := range g.edges {
		a.edges[a.starts[e.source+1]] = e
		a.starts[e.source+1]++
	}
	a.starts = a.starts[:g.vertices+1]
	return a
}

// normal is the part of a graph that its inputs lead to, without ε-edges and without repeats. The
// vertices are in the order of a breadth-first search, and the edges of each in that of their labels.
type normal struct {
	adjacency
	// inputs are in the order of their markers.
	inputs     []int
	hasOutputs bool
}

// Normalize returns the same value without ε-edges, repeated edges and what no input leads to. It fails only if
// ctx ends. Edges and the methods that write a graph begin with this work, unless it has been done.
func (g *Graph) Normalize(ctx context.Context) (*Graph, error) {
	n, err := g.normal(ctx)
	if err != nil {
		return nil, err
	}
	result := &Graph{vertices: n.len(), edges: n.edges, inputs: map[Marker]int{}, normalized: n}
	for i, marker := range g.Inputs() {
		result.inputs[marker] = n.inputs[i]
	}
	return result, nil
}

// normal returns the normal form. It is a breadth-first search, in which each vertex collects the edges of all that
// it reaches by ε-edges. That takes O(m log m) time without ε-edges, and up to a pass over them for each vertex.
func (g *Graph) normal(ctx context.Context) (*normal, error) {
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	if g.normalized != nil {
		return g.normalized, nil
	}
	old := g.adjacency()
	n := &normal{adjacency: adjacency{[]int{0}, make([]edge, 0, len(g.edges))}}
	numbers := make([]int, g.vertices)
	closedFor := make([]int, g.vertices)
	var order, stack []int
	number := func(v int) int {
		if numbers[v] == 0 {
			order = append(order, v)
			numbers[v] = len(order)
		}
		return numbers[v] - 1
	}
	for _, marker := range g.Inputs() {
		n.inputs = append(n.inputs, number(g.inputs[marker]))
	}
	for v := 0; v < len(order); v++ { //nolint:intrange // The list grows.
		for stack = append(stack, order[v]); len(stack) > 0; {
			member := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			if closedFor[member] == v+1 {
				continue
			}
			closedFor[member] = v + 1
			for _, e := range old.from(member) {
				if ctx.Err() != nil {
					return nil, context.Cause(ctx)
				}
				e.source = v
				switch e.kind {
				case epsilon:
					stack = append(stack, e.target)
				case output:
					e.target, n.hasOutputs = 0, true
					fallthrough
				default:
					n.edges = append(n.edges, e)
				}
			}
		}
		own := n.edges[n.starts[v]:]
		slices.SortFunc(own, func(a, b edge) int {
			if ctx.Err() != nil {
				// Equal edges end the sort of a hub in linear time.
				return 0
			}
			return cmp.Or(
				cmp.Compare(a.kind, b.kind), strings.Compare(a.label, b.label), cmp.Compare(a.target, b.target))
		})
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		own = slices.Compact(own)
		for i, e := range own {
			if e.kind == labelled {
				own[i].target = number(e.target)
			}
		}
		n.edges = n.edges[:n.starts[v]+len(own)]
		n.starts = append(n.starts, len(n.edges))
	}
	return n, nil
}
