package nearest

import (
	"iter"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Search is one breadth-first search of [Searcher.Forward]. It has no table by vertex and takes memory only for
// what it reaches, so thousands can run at once.
type Search struct {
	// From is where it begins, in State.
	From  graph.ID
	State uint32
	// Limit is the greatest distance of interest.
	Limit int

	// Outcome is the same in all copies of the job, and Ties has those of the goals that this partition owns.
	Outcome
	Ties []pregel.Slot

	visited nodeSet
	// waiting has the own nodes that the next superstep begins with. Some may have been visited.
	waiting []Node
	stopped bool
}

// Outcome is how a search has ended.
type Outcome struct {
	// Goals counts the nearest goals, which are Distance edges away.
	Goals, Distance int
	// Cut is set if it has found no goal, and the limit has kept it from an edge.
	Cut bool
}

// Has reports whether the search has reached an own vertex in a state.
func (s *Search) Has(v pregel.Slot, state uint32) bool {
	return s.visited.has(NodeAt(v, state))
}

// Reached yields the own nodes that the search has reached.
func (s *Search) Reached() iter.Seq[Node] { return s.visited.all }
