package nest

import (
	"errors"
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// ErrNotNested is the error of a lookup in a graph that has no index of members.
var ErrNotNested = errors.New("the graph has no index of members: it is not a snapshot from nest, " +
	"or was changed on loading")

// ErrNotFound is wrapped by the error of a lookup of a vertex or edge that the nested graph lacks.
var ErrNotFound = errors.New("not in the nested graph")

// stored is a nested graph that was built or loaded.
type stored struct {
	*store.Part
	table *linkTable
}

// This compiles only while the two types have the same layout, on which open relies.
var _ = numberedLink(store.Link{})

func open(g *graph.Graph) (stored, error) {
	p := (*store.Handle)(g).Part()
	n := p.Nesting
	if n == nil {
		return stored{}, ErrNotNested
	}
	return stored{p, &linkTable{
		own:      (*storedVertices)(&n.Operand.Vertices),
		ownCount: uint32(n.Operand.Len()),
		links:    mem.View[numberedLink](mem.Bytes(n.Links)),
		weights:  n.Weights,
		label:    n.Labels.At,
		backward: n.Backward[0] == 1,
	}}, nil
}

func (s stored) find(name string) (Node, error) {
	slot, ok := s.Lookup(name)
	if !ok {
		return Node{}, fmt.Errorf("the vertex %q is %w", name, ErrNotFound)
	}
	return Node{(*storedVertices)(&s.Vertices), slot}, nil
}

func (s stored) membership(link uint32) membership {
	return membership{s.Nesting.Links[link].Member, link, noLink}
}

// FindVertex looks up a vertex of a graph that was built by nesting, or loaded from the snapshot of
// one. The members come in the order of their names, and are valid until the graph is closed.
func FindVertex(g *graph.Graph, name string) (Vertex, error) {
	s, err := open(g)
	if err != nil {
		return Vertex{}, err
	}
	node, err := s.find(name)
	if err != nil {
		return Vertex{}, err
	}
	v := Vertex{node.Name(), node.Labels(), node.Properties(), Contents{table: s.table}}
	for link := s.Nesting.VertexStart[node.slot]; link < s.Nesting.VertexStart[node.slot+1]; link++ {
		v.memberships = append(v.memberships, s.membership(link))
	}
	return v, nil
}

// FindEdge is FindVertex for the nested edge from one vertex to another. It passes over edges that were kept.
func FindEdge(g *graph.Graph, source, target string) (e Edge, err error) {
	s, err := open(g)
	if err != nil {
		return Edge{}, err
	}
	if e.Source, err = s.find(source); err != nil {
		return Edge{}, err
	}
	if e.Target, err = s.find(target); err != nil {
		return Edge{}, err
	}
	out, index := &s.Out, s.Nesting
	for r := out.Heads[e.Source.slot].FirstRun; r < out.Heads[e.Source.slot+1].FirstRun; r++ {
		first, end := out.Runs[r].Start, out.Runs[r+1].Start
		skipped, _ := slices.BinarySearch(out.Neighbors[first:end], e.Target.slot)
		for at := first + uint32(skipped); at < end && out.Neighbors[at] == e.Target.slot; at++ {
			for _, link := range index.Held[index.EdgeStart[at]:index.EdgeStart[at+1]] {
				e.memberships = append(e.memberships, s.membership(link))
			}
			if len(e.memberships) > 0 {
				e.Label = s.Catalog.Labels[out.Runs[r].Label].Name
				e.Weight = out.Weight(at)
				e.table = s.table
				return e, nil
			}
		}
	}
	return Edge{}, fmt.Errorf("an edge with members from %q to %q is %w", source, target, ErrNotFound)
}
