// Package update changes a graph that is being served: what a change is, how it is applied to the
// partitions and to copies of them, and the log that keeps it.
package update

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// Change is applied whole, in the order of its fields. What is to be removed need not exist.
type Change struct {
	// RemoveEdges removes all edges with the same ends and label, and RemoveVertices also their edges.
	RemoveEdges    []Edge   `json:"remove_edges,omitempty"`
	RemoveVertices []string `json:"remove_vertices,omitempty"`
	// SetVertices and AddEdges add the vertices that are missing.
	SetVertices []Vertex `json:"set_vertices,omitempty"`
	AddEdges    []Edge   `json:"add_edges,omitempty"`
}

// Edge has the weight 1 if none is given.
type Edge struct {
	Source string   `json:"source"`
	Label  string   `json:"label,omitempty"`
	Target string   `json:"target"`
	Weight *float64 `json:"weight,omitempty"`
}

func (e Edge) weight() float64 {
	if e.Weight == nil {
		return 1
	}
	return *e.Weight
}

// Vertex says what changes about a vertex.
type Vertex struct {
	Name string `json:"name"`
	// Labels replace those that it has, unless they are nil.
	Labels []string `json:"labels,omitzero"`
	// Properties are set one by one. An empty value removes one.
	Properties map[string]string `json:"properties,omitempty"`
}

// Check returns an error that names the first entry that no graph could take.
func (c *Change) Check() error {
	for i, edges := range [][]Edge{c.RemoveEdges, c.AddEdges} {
		list := []string{"remove_edges", "add_edges"}[i]
		for at, e := range edges {
			if e.Source == "" || e.Target == "" {
				return fmt.Errorf("%s[%d] needs a source and a target", list, at)
			} else if i == 0 && e.Weight != nil {
				return fmt.Errorf("%s[%d] has a weight, but edges are removed whatever theirs is", list, at)
			}
		}
	}
	for at, v := range c.SetVertices {
		if _, unnamed := v.Properties[""]; v.Name == "" || unnamed || slices.Contains(v.Labels, "") {
			return fmt.Errorf("set_vertices[%d] needs a name, as does each of its labels and properties", at)
		}
	}
	if at := slices.Index(c.RemoveVertices, ""); at >= 0 {
		return fmt.Errorf("remove_vertices[%d] is empty", at)
	}
	return nil
}

type edgeKey struct{ source, label, target string }

func (e Edge) key() edgeKey { return edgeKey{e.Source, e.Label, e.Target} }

func compareKeys(a, b edgeKey) int {
	return cmp.Or(cmp.Compare(a.source, b.source), cmp.Compare(a.label, b.label), cmp.Compare(a.target, b.target))
}

// Net adds up changes that follow one another. The zero value changes nothing.
type Net struct {
	removedEdges map[edgeKey]bool
	removed      map[string]bool
	vertices     map[string]*Vertex
	added        map[edgeKey][]Edge
}

// Add has another change follow.
func (n *Net) Add(c *Change) {
	if n.added == nil {
		*n = Net{map[edgeKey]bool{}, map[string]bool{}, map[string]*Vertex{}, map[edgeKey][]Edge{}}
	}
	for _, e := range c.RemoveEdges {
		n.removedEdges[e.key()] = true
		delete(n.added, e.key())
	}
	gone := map[string]bool{}
	for _, name := range c.RemoveVertices {
		n.removed[name] = true
		if n.vertices[name] != nil {
			gone[name] = true
			delete(n.vertices, name)
		}
	}
	if len(gone) > 0 {
		maps.DeleteFunc(n.added, func(key edgeKey, _ []Edge) bool { return gone[key.source] || gone[key.target] })
	}
	for _, v := range c.SetVertices {
		sum := n.vertex(v.Name)
		if v.Labels != nil {
			sum.Labels = v.Labels
		}
		if sum.Properties == nil && len(v.Properties) > 0 {
			sum.Properties = map[string]string{}
		}
		maps.Copy(sum.Properties, v.Properties)
	}
	for _, e := range c.AddEdges {
		n.vertex(e.Source)
		n.vertex(e.Target)
		n.added[e.key()] = append(n.added[e.key()], e)
	}
}

func (n *Net) vertex(name string) *Vertex {
	if n.vertices[name] == nil {
		n.vertices[name] = &Vertex{Name: name}
	}
	return n.vertices[name]
}

// Change returns the sum in the form that Apply takes: sorted, and with each end of a new edge once among the vertices.
func (n *Net) Change() *Change {
	c := &Change{RemoveVertices: slices.Sorted(maps.Keys(n.removed))}
	for _, key := range slices.SortedFunc(maps.Keys(n.removedEdges), compareKeys) {
		c.RemoveEdges = append(c.RemoveEdges, Edge{Source: key.source, Label: key.label, Target: key.target})
	}
	for _, name := range slices.Sorted(maps.Keys(n.vertices)) {
		c.SetVertices = append(c.SetVertices, *n.vertices[name])
	}
	for _, key := range slices.SortedFunc(maps.Keys(n.added), compareKeys) {
		c.AddEdges = append(c.AddEdges, n.added[key]...)
	}
	return c
}
