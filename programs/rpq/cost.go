package rpq

import (
	"math"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
)

// statistics estimates searches from the counts that the graph keeps for each label.
type statistics struct{ d *pregel.Driver }

// traffic describes the edges of a step, in the direction in which it walks them.
type traffic struct{ edges, from, to int64 }

func (s statistics) of(step automaton.Step) traffic {
	var t traffic
	for _, name := range step.Labels {
		label, _ := s.d.EdgeLabel(name)
		t = traffic{t.edges + label.Edges, t.from + label.Sources, t.to + label.Targets}
	}
	if step.Negated {
		rest := s.d.NumEdges() - t.edges
		t = traffic{rest, rest, rest}
	}
	if step.Backward {
		t.from, t.to = t.to, t.from
	}
	return traffic{t.edges, min(t.from, s.d.NumVertices()), min(t.to, s.d.NumVertices())}
}

// starts bounds the number of vertices at which a match can begin.
func (s statistics) starts(a *automaton.Automaton) int64 {
	if a.AcceptsEmpty() {
		return s.d.NumVertices()
	}
	var starts int64
	for _, step := range a.FirstSteps() {
		starts += s.of(step).from
	}
	return min(starts, s.d.NumVertices())
}

// cost estimates the edges that a search follows in its first steps. Like a join planner, it
// assumes that the smaller of two sets of vertices lies within the larger. The degrees of the starts,
// unless nil, replace the estimate for the first step.
func (s statistics) cost(a *automaton.Automaton, start end, first degrees) float64 {
	// A table of more visits than visitsInCache makes each edge cost missPenalty times as much.
	const steps, visitsInCache, missPenalty = 8, 10_000, 4
	// flow describes one state after some steps: its visits over all batches, and their vertices.
	type flow struct{ visits, vertices float64 }
	starts := float64(len(start.ids))
	if !start.bound {
		starts = float64(s.starts(a))
	}
	batches := math.Ceil(starts / batchWidth)
	cost := starts
	if len(a.States) > maxBitStates {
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
					t := s.of(move.Step)
					if t.edges == 0 {
						continue
					}
					// A batch follows an edge about once, however many of its starts get there.
					followed := min(f.visits/max(f.vertices, float64(t.from)), batches) * float64(t.edges)
					if step == 0 && first != nil {
						followed = float64(first[product.Selector(move.Step)])
					}
					// Where edges converge, some of a batch's visits fall together.
					visits := min(followed*math.Sqrt(float64(t.to)/float64(t.edges)), batches*float64(t.to))
					if visits > batches*visitsInCache {
						followed *= missPenalty
					}
					// The conversions keep every processor from fusing operations, so that all agree on the plan.
					cost += float64(followed) + float64(visits)
					next[move.To].visits += float64(visits)
					next[move.To].vertices = max(next[move.To].vertices, min(visits, float64(t.to)))
				}
			}
		}
		now = next
	}
	return cost
}
