package uncal

import (
	"context"
	"errors"
	"iter"
	"strconv"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Edge is an edge of a rooted graph, whose root is vertex 0.
type Edge struct {
	Source uint64
	Label  string
	Target uint64
}

// Builder collects the edges of a rooted graph. The zero value is ready for use.
type Builder struct {
	numbers map[uint64]int
	edges   []edge
}

func (b *Builder) number(vertex uint64) int {
	number, ok := b.numbers[vertex]
	if !ok && vertex != 0 {
		if b.numbers == nil {
			b.numbers = map[uint64]int{}
		}
		number = len(b.numbers) + 1
		b.numbers[vertex] = number
	}
	return number
}

// Add adds edges.
func (b *Builder) Add(edges ...Edge) {
	for _, e := range edges {
		b.edges = append(b.edges, edge{b.number(e.Source), b.number(e.Target), e.Label, labelled})
	}
}

// Graph returns the graph and empties the builder.
func (b *Builder) Graph() *Graph {
	g := Empty()
	g.vertices, g.edges = len(b.numbers)+1, b.edges
	*b = Builder{}
	return g
}

// ErrNotRooted is the error of what needs a graph with just the default input and no output.
var ErrNotRooted = errors.New("the graph has markers other than its root")

func (g *Graph) rooted(ctx context.Context) (*normal, error) {
	if _, ok := g.inputs[Default]; !ok || len(g.inputs) > 1 {
		return nil, ErrNotRooted
	}
	n, err := g.normal(ctx)
	if err != nil {
		return nil, err
	}
	if n.hasOutputs {
		return nil, ErrNotRooted
	}
	return n, nil
}

// Edges yields the edges that the input Default leads to, each once and with ε-edges closed. The
// vertices are numbered from 0 without gaps, the nearest first.
func (g *Graph) Edges() iter.Seq[Edge] {
	return func(yield func(Edge) bool) {
		root, ok := g.inputs[Default]
		if !ok {
			return
		}
		fromRoot := g
		if len(g.inputs) > 1 {
			fromRoot = &Graph{vertices: g.vertices, edges: g.edges, inputs: map[Marker]int{Default: root}}
		}
		n, _ := fromRoot.normal(context.Background()) // That context never ends.
		for v := range n.len() {
			for _, e := range n.from(v) {
				if e.kind == labelled && !yield(Edge{uint64(v), e.label, uint64(e.target)}) {
					return
				}
			}
		}
	}
}

// Build returns a rooted graph as one that can be queried or saved. Its vertices are named by their
// numbers in Edges, and it knows its root.
func (g *Graph) Build(ctx context.Context) (*graph.Graph, error) {
	n, err := g.rooted(ctx)
	if err != nil {
		return nil, err
	}
	draft := store.NewDraft()
	defer draft.Close()
	draft.AddLabel(draft.AddVertex([]byte("0")), []byte(store.RootLabel))
	w := draft.NewEdgeWriter()
	var source, target []byte
	for _, e := range n.edges {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		source = strconv.AppendInt(source[:0], int64(e.source), 10)
		target = strconv.AppendInt(target[:0], int64(e.target), 10)
		w.Add(source, mem.StringBytes(e.label), target, 1)
	}
	w.Flush()
	part, err := draft.Build(ctx, 0, false)
	if err != nil {
		return nil, err
	}
	return (*graph.Graph)(store.NewHandle(part)), nil
}
