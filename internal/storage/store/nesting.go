package store

// Nesting is the containment index of a nested graph. It leads from each vertex and edge to the
// edges that it has matched in the graph that was nested, and so to its members.
type Nesting struct {
	// Operand has the ends of the links, with their labels and properties, and no edges.
	Operand *Part
	Links   []Link
	// Weights has one for each link, and Labels the names of their labels.
	Weights []float64
	Labels  Strings
	// Backward has one element, which is 1 if the edges ran from the members to the containers.
	Backward []uint32
	// VertexStart has the first link of each vertex, and then the number of links.
	VertexStart []uint32
	// EdgeStart has the first position in Held of each out-edge, and then the length of Held.
	EdgeStart []uint64
	// Held lists links. Those of one edge that have the same member are side by side.
	Held []uint32
}

// Link is an edge between a container and one of its members.
type Link struct{ Container, Member, Label uint32 }
