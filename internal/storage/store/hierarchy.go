package store

// Hierarchy is a contraction hierarchy (Geisberger, Sanders, Schultes and Delling, 2008), as package contraction makes
// it. Vertices go by their ranks, in the order in which they were contracted. Between any two, some cheapest walk
// first follows arcs of Up and then arcs of Down backwards.
type Hierarchy struct {
	// Ranks has the rank of each slot, and Slots undoes it.
	Ranks, Slots []uint32
	// Core has one element: the first rank that was not contracted. From there on, Up has all arcs among
	// the vertices and Down has none.
	Core []uint32
	// Up has the arcs out of each vertex to higher ones, and Down those into it from higher ones.
	Up, Down Arcs
}

// Arcs lists the edges and shortcuts of each rank, from Start[rank] on.
type Arcs struct {
	Start, Ends []uint32
	Weights     []float64
	// Middles has the vertex that a shortcut passes by, which is lower than both its ends, or NoMiddle.
	Middles []uint32
}

// NoMiddle marks an arc that is an edge of the graph.
const NoMiddle = ^uint32(0)
