package nest

import (
	"maps"
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

// Node is a vertex of the graph that is nested.
type Node struct {
	vertices *store.Vertices
	slot     uint32
}

// Name returns its name.
func (n Node) Name() string { return n.vertices.Names.At(n.slot) }

// Labels returns its labels in a new slice, in order.
func (n Node) Labels() []string {
	labels := n.vertices.Labels(n.slot)
	slices.Sort(labels)
	return labels
}

// Property returns one of its properties. An empty value counts as a missing one.
func (n Node) Property(name string) (string, bool) { return n.vertices.Property(n.slot, name) }

// Properties returns all of them in a new map, or nil if there are none.
func (n Node) Properties() (properties map[string]string) {
	for i := range n.vertices.Properties {
		column := &n.vertices.Properties[i]
		if value := column.At(n.slot); value != "" {
			if properties == nil {
				properties = map[string]string{}
			}
			properties[column.Name] = value
		}
	}
	return properties
}

// card is a vertex apart from any graph.
type card struct {
	name       string
	labels     []string
	properties map[string]string
}

func (n Node) card() card { return card{n.Name(), n.Labels(), n.Properties()} }

// register lays cards out as vertices, without an index of their names.
type register struct {
	store.Vertices
	labels, columns numbering
}

// add returns the slot of the new vertex.
func (r *register) add(c card) uint32 {
	slot := uint32(r.Len())
	r.Names.Append(c.name)
	if len(c.labels) > 0 {
		for len(r.LabelEnds) < int(slot) {
			r.LabelEnds = append(r.LabelEnds, uint32(len(r.LabelIDs)))
		}
		for _, label := range c.labels {
			r.LabelIDs = append(r.LabelIDs, r.labels.number(label))
		}
		r.LabelEnds = append(r.LabelEnds, uint32(len(r.LabelIDs)))
		r.LabelNames = r.labels.names
	}
	for _, name := range sortedKeys(c.properties) {
		column := r.columns.number(name)
		if int(column) == len(r.Properties) {
			r.Properties = append(r.Properties, store.Property{Name: name})
		}
		values := &r.Properties[column].Values
		for values.Len() < int(slot) {
			values.Append("")
		}
		values.Append(c.properties[name])
	}
	return slot
}

func sortedKeys(properties map[string]string) []string {
	if len(properties) == 0 {
		return nil
	}
	return slices.Sorted(maps.Keys(properties))
}

// numbering numbers strings in order of arrival.
type numbering struct {
	names   []string
	numbers map[string]uint32
}

func (n *numbering) number(name string) uint32 {
	number, known := n.numbers[name]
	if !known {
		if n.numbers == nil {
			n.numbers = map[string]uint32{}
		}
		// The name may lie in a buffer that is used again.
		name = strings.Clone(name)
		number = uint32(len(n.names))
		n.names = append(n.names, name)
		n.numbers[name] = number
	}
	return number
}
