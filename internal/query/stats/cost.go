package stats

import (
	"math"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/search/batch"
	"github.com/superstep-graph/superstep/internal/search/bitsearch"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
)

// Starts bounds the number of vertices at which a match can begin.
func Starts(d *pregel.Driver, a *automaton.Automaton) int64 {
	if a.AcceptsEmpty() {
		return d.NumVertices()
	}
	var starts int64
	for _, step := range a.FirstSteps() {
		starts += product.Count(d, step).From
	}
	return min(starts, d.NumVertices())
}

// Cost estimates the edges that a search in batches follows in its first steps, and the visits that it makes. It
// takes the automaton step by step, and keeps for each state the expected visits and their distinct vertices. The
// degrees of the starts, unless nil, replace the estimate for the first step.
func Cost(d *pregel.Driver, a *automaton.Automaton, start product.End, first Degrees) float64 {
	// A table of more visits than visitsInCache makes each edge cost missPenalty times as much.
	const steps, visitsInCache, missPenalty = 8, 10_000, 4
	// flow describes one state after some steps: its visits over all batches, and their vertices.
	type flow struct{ visits, vertices float64 }
	starts := float64(len(start.IDs))
	if !start.Bound {
		starts = float64(Starts(d, a))
	}
	batches := math.Ceil(starts / batch.Width)
	cost := starts
	if len(a.States) > bitsearch.MaxStates {
		for _, edges := range first {
			cost += float64(edges) // Sums of whole numbers do not depend on their order.
		}
		return cost
	}
	now := make([]flow, len(a.States))
	now[0] = flow{starts, starts}
	for step := range steps {
		next := make([]flow, len(now))
		for state, f := range now {
			for _, member := range a.Closure(state) {
				for _, move := range a.States[member].Moves {
					c := product.Count(d, move.Step)
					if c.Edges == 0 {
						continue
					}
					// A batch follows an edge about once, however many of its starts get there.
					followed := min(f.visits/max(f.vertices, float64(c.From)), batches) * float64(c.Edges)
					if step == 0 && first != nil {
						followed = float64(first[product.Selector(move.Step)])
					}
					// Where edges converge, some of a batch's visits fall together.
					visits := min(followed*math.Sqrt(float64(c.To)/float64(c.Edges)), batches*float64(c.To))
					if visits > batches*visitsInCache {
						followed *= missPenalty
					}
					// The conversions keep every processor from fusing operations, so that all agree on the plan.
					cost += float64(followed) + float64(visits)
					next[move.To].visits += float64(visits)
					next[move.To].vertices = max(next[move.To].vertices, min(visits, float64(c.To)))
				}
			}
		}
		now = next
	}
	return cost
}

// ProductEdges returns the number of edges in the product of graph and automaton.
func ProductEdges(d *pregel.Driver, a *automaton.Automaton) (edges int64) {
	for _, state := range a.States {
		for _, move := range state.Moves {
			edges += product.Count(d, move.Step).Edges
		}
	}
	return edges
}

// IsThin reports whether the edges of the automaton's steps hardly ever fork or meet, so that a search
// which does not end soon is on a long path.
func IsThin(d *pregel.Driver, a *automaton.Automaton) bool {
	for _, state := range a.States {
		for _, move := range state.Moves {
			c := product.Count(d, move.Step)
			if 10*c.Edges > 11*min(c.From, c.To) || move.Negated && c.Edges > d.NumVertices() {
				return false
			}
		}
	}
	return true
}
