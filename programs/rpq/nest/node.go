package nest

import (
	"slices"

	"github.com/superstep-graph/superstep/pregel"
)

// Node is a vertex of the graph that is nested.
type Node struct {
	vertices vertexSource
	slot     uint32
}

// Name returns its name.
func (n Node) Name() string { return n.vertices.Name(n.slot) }

// Labels returns its labels in a new slice, in order.
func (n Node) Labels() []string {
	labels := n.vertices.Labels(n.slot)
	slices.Sort(labels)
	return labels
}

// Property returns one of its properties. An empty value counts as a missing one.
func (n Node) Property(name string) (string, bool) { return n.vertices.Property(n.slot, name) }

// Properties returns all of them in a new map, or nil if there are none.
func (n Node) Properties() (properties map[string]string) { return n.vertices.AllProperties(n.slot) }

// vertexSource is where a Node lies: in a partition, among the vertices that peers have sent, or in a nested graph.
type vertexSource interface {
	Name(v pregel.Slot) string
	Labels(v pregel.Slot) []string
	Property(v pregel.Slot, name string) (string, bool)
	// AllProperties returns a new map, or nil.
	AllProperties(v pregel.Slot) map[string]string
}

// localVertices is the vertexSource of a partition.
type localVertices struct{ pregel.LocalGraph }

func (l localVertices) AllProperties(v pregel.Slot) (properties map[string]string) {
	for name, value := range l.Properties(v) {
		properties = withProperty(properties, name, value)
	}
	return properties
}

// localNames is the vertexSource of a partition under [Query.NamesOnly].
type localNames struct{ pregel.LocalGraph }

func (localNames) Labels(pregel.Slot) []string                 { return nil }
func (localNames) Property(pregel.Slot, string) (string, bool) { return "", false }
func (localNames) AllProperties(pregel.Slot) map[string]string { return nil }

// withProperty adds a property to a map, which may be nil, unless its value is empty.
func withProperty(properties map[string]string, name, value string) map[string]string {
	if value == "" {
		return properties
	}
	if properties == nil {
		properties = map[string]string{}
	}
	properties[name] = value
	return properties
}

// vertexData is the name, labels and properties of a vertex, apart from any graph.
type vertexData struct {
	name       string
	labels     []string
	properties map[string]string
}

func (n Node) vertexData() vertexData { return vertexData{n.Name(), n.Labels(), n.Properties()} }
