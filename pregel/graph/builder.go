package graph

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// Builder makes a graph from vertices and edges given by name. The zero value is ready to use,
// by one goroutine. Mistakes, such as an empty name, are reported by Build.
type Builder struct {
	draft *store.Draft
	edges *store.EdgeWriter
	err   error
}

// AddVertex adds a vertex, or gives one that exists more labels.
func (b *Builder) AddVertex(name string, labels ...string) {
	b.prepare(name)
	v := b.draft.AddVertex(mem.StringBytes(name))
	for _, label := range labels {
		b.draft.AddLabel(v, mem.StringBytes(label))
	}
}

// SetProperty sets a property of a vertex, which it adds if need be. An empty value sets nothing.
func (b *Builder) SetProperty(vertex, name, value string) {
	b.prepare(vertex)
	b.draft.SetProperty(b.draft.AddVertex(mem.StringBytes(vertex)), mem.StringBytes(name), mem.StringBytes(value))
}

// AddEdge adds an edge of weight 1, and its ends if need be.
func (b *Builder) AddEdge(source, label, target string) { b.addEdge(source, label, target, 1) }

// AddWeightedEdge adds an edge with a finite weight, and its ends if need be.
func (b *Builder) AddWeightedEdge(source, label, target string, weight float64) {
	b.addEdge(source, label, target, weight)
	b.draft.MarkWeighted()
	if b.err == nil && (math.IsNaN(weight) || math.IsInf(weight, 0)) {
		b.err = fmt.Errorf("the edge from %q to %q has the weight %v, which is not finite", source, target, weight)
	}
}

// Build returns the graph and leaves the builder empty.
func (b *Builder) Build() (*Graph, error) {
	b.prepare()
	b.edges.Flush()
	draft, err := b.draft, b.err
	*b = Builder{}
	if err != nil {
		return nil, err
	}
	p, err := draft.Build(context.Background(), 0, false)
	if err != nil {
		return nil, err
	}
	return wrap(p), nil
}

func (b *Builder) addEdge(source, label, target string, weight float64) {
	b.prepare(source, target)
	b.edges.Add(mem.StringBytes(source), mem.StringBytes(label), mem.StringBytes(target), weight)
}

func (b *Builder) prepare(names ...string) {
	if b.draft == nil {
		b.draft = store.NewDraft()
		b.edges = b.draft.NewEdgeWriter()
	}
	for _, name := range names {
		if name == "" && b.err == nil {
			b.err = errors.New("a vertex has an empty name")
		}
	}
}
