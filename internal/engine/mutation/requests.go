// Package mutation applies the changes that vertices have asked for to a partitioned graph.
package mutation

import "github.com/superstep-graph/superstep/internal/storage/store"

// Requests are the changes asked for in one superstep. V is the type of a vertex's value.
type Requests[V any] struct {
	RemoveEdges    []Edge
	RemoveVertices []uint64
	AddVertices    []Vertex[V]
	AddEdges       []Edge
}

// Edge is an edge to add, or the ends and label of those to remove.
type Edge struct {
	Source, Target uint64
	Label          string
	Weight         float64
}

// Vertex is a vertex to add.
type Vertex[V any] struct {
	Name  string
	Value V
	// By is the name of the vertex that asked, which settles conflicts.
	By string
}

// Len returns the number of requests.
func (r *Requests[V]) Len() int {
	return len(r.RemoveEdges) + len(r.RemoveVertices) + len(r.AddVertices) + len(r.AddEdges)
}

// Merge appends other's requests.
func (r *Requests[V]) Merge(other *Requests[V]) {
	r.RemoveEdges = append(r.RemoveEdges, other.RemoveEdges...)
	r.RemoveVertices = append(r.RemoveVertices, other.RemoveVertices...)
	r.AddVertices = append(r.AddVertices, other.AddVertices...)
	r.AddEdges = append(r.AddEdges, other.AddEdges...)
}

// shareFor returns what a part must know: all about vertices, and the edges that touch it.
func (r *Requests[V]) shareFor(part int) *Requests[V] {
	touching := func(edges []Edge) (share []Edge) {
		for _, e := range edges {
			from, _ := store.SplitID(e.Source)
			to, _ := store.SplitID(e.Target)
			if from == part || to == part {
				share = append(share, e)
			}
		}
		return share
	}
	return &Requests[V]{touching(r.RemoveEdges), r.RemoveVertices, r.AddVertices, touching(r.AddEdges)}
}
