// Package graph holds the immutable graphs that package pregel computes on.
//
// A graph is directed. An edge has a label, which may be empty, and a weight; edges may repeat.
// A vertex has a unique name, any number of labels, and properties whose values are text.
// Graphs come from [Load] or a [Builder], and are safe for use by many goroutines.
package graph

import (
	"iter"
	"math"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

// ID identifies a vertex in one graph, or in one job. Its value and order mean nothing, and differ
// with the number of partitions; only names are stable.
//
// The zero ID is a vertex like any other. Set an ID that stands for none to [NoVertex].
type ID uint64

// NoVertex is the ID of no vertex. It prints as null, and sending to it is an error.
const NoVertex ID = math.MaxUint64

// Graph is an immutable graph. Methods that take an ID panic if it is not one of this graph's.
type Graph store.Handle

// Edge is an edge as one of its ends sees it.
type Edge struct {
	// Neighbor is the other end: the target of an out-edge, or the source of an in-edge.
	Neighbor ID
	Label    string
	// Weight is 1 in a graph without weights.
	Weight float64
}

// LabelCount describes the edges that have one label.
type LabelCount struct {
	Name string
	// Sources and Targets count the distinct vertices at either end of the edges.
	Edges, Sources, Targets int64
}

func wrap(p *store.Part) *Graph { return (*Graph)(store.NewHandle(p)) }

func (g *Graph) part() *store.Part { return (*store.Handle)(g).Part() }

// RootLabel is the vertex label that marks the root of a rooted graph, such as one that was read from a document.
// A select-where query starts there.
const RootLabel = store.RootLabel

// NumVertices returns the number of vertices.
func (g *Graph) NumVertices() int64 { return g.part().Catalog.Vertices }

// NumEdges returns the number of edges.
func (g *Graph) NumEdges() int64 { return g.part().Catalog.Edges }

// Weighted reports whether the edges were given weights.
func (g *Graph) Weighted() bool { return g.part().Catalog.Weighted }

// EdgeLabels describes the edge labels, the most frequent first.
func (g *Graph) EdgeLabels() []LabelCount {
	labels := make([]LabelCount, len(g.part().Catalog.Labels))
	for i, label := range g.part().Catalog.Labels {
		labels[i] = LabelCount(label)
	}
	return labels
}

// PropertyNames returns the names of the vertex properties.
func (g *Graph) PropertyNames() []string { return g.part().PropertyNames() }

// Vertices yields every vertex, in no particular order.
func (g *Graph) Vertices() iter.Seq[ID] {
	return func(yield func(ID) bool) {
		p := g.part()
		for v := range uint32(p.Len()) {
			if !p.Removed.Contains(v) && !yield(ID(v)) {
				return
			}
		}
	}
}

// Lookup finds a vertex by name in constant time. If there is none, the ID is [NoVertex].
func (g *Graph) Lookup(name string) (ID, bool) {
	v, ok := g.part().Lookup(name)
	if !ok {
		return NoVertex, false
	}
	return ID(v), true
}

// Name returns the name of a vertex. For [NoVertex] it returns the empty string, which is no vertex's name.
func (g *Graph) Name(v ID) string {
	if v == NoVertex {
		return ""
	}
	return g.part().Names.At(uint32(v))
}

// Labels returns the labels of a vertex.
func (g *Graph) Labels(v ID) []string { return g.part().Labels(uint32(v)) }

// Property returns a property of a vertex. An empty value counts as a missing one.
func (g *Graph) Property(v ID, name string) (string, bool) { return g.part().Property(uint32(v), name) }

// OutDegree returns the number of edges that leave a vertex.
func (g *Graph) OutDegree(v ID) int { return g.part().Out.Degree(uint32(v)) }

// InDegree returns the number of edges that enter a vertex.
func (g *Graph) InDegree(v ID) int { return g.part().In.Degree(uint32(v)) }

// OutEdges yields the edges that leave a vertex, grouped by label.
func (g *Graph) OutEdges(v ID) iter.Seq[Edge] { return g.edges(&g.part().Out, v) }

// InEdges yields the edges that enter a vertex, grouped by label.
func (g *Graph) InEdges(v ID) iter.Seq[Edge] { return g.edges(&g.part().In, v) }

func (g *Graph) edges(side *store.Adjacency, v ID) iter.Seq[Edge] {
	return func(yield func(Edge) bool) {
		labels := g.part().Catalog.Labels
		for e := range side.Edges(uint32(v)) {
			if !yield(Edge{ID(e.Neighbor), labels[e.Label].Name, e.Weight}) {
				return
			}
		}
	}
}

// Close frees the mapping of a graph that was loaded from a snapshot or built by nesting; for any other
// it does nothing. The graph must not be in use, or be used afterwards. Strings taken from it stay valid.
func (g *Graph) Close() error {
	p := g.part()
	release := p.Release
	if release == nil {
		return nil
	}
	p.Release = nil
	p.Placement = nil
	p.Hierarchy = nil
	p.Nesting = nil
	p.Out = store.Adjacency{}
	p.In = store.Adjacency{}
	p.Vertices = store.Vertices{}
	return release()
}
