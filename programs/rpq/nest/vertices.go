package nest

import (
	"maps"
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel"
)

// storedVertices is a vertexSource in the layout of a stored graph.
type storedVertices store.Vertices

func (s *storedVertices) stored() *store.Vertices { return (*store.Vertices)(s) }

func (s *storedVertices) Name(v pregel.Slot) string { return s.Names.At(v) }

func (s *storedVertices) Labels(v pregel.Slot) []string { return s.stored().Labels(v) }

func (s *storedVertices) Property(v pregel.Slot, name string) (string, bool) {
	return s.stored().Property(v, name)
}

func (s *storedVertices) AllProperties(v pregel.Slot) (properties map[string]string) {
	for i := range s.Properties {
		properties = withProperty(properties, s.Properties[i].Name, s.Properties[i].At(v))
	}
	return properties
}

// vertexTable lays vertex data out as vertices, without an index of their names.
type vertexTable struct {
	store.Vertices
	labels, columns numbering
}

func (r *vertexTable) source() vertexSource { return (*storedVertices)(&r.Vertices) }

// add returns the slot of the new vertex.
func (r *vertexTable) add(c vertexData) uint32 {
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
