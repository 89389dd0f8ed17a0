// Package stats estimates what paths and searches will meet in a graph, for the planners.
//
// Most estimates come from the three counts that the graph keeps for each edge label: edges, distinct sources and
// distinct targets. Where two steps meet, the smaller set of vertices is taken to lie within the larger, as in the
// join estimates of System R (Selinger et al., 1979).
//
// Every copy of a job must come to the same plan, also on different processors. So no product of floating-point
// numbers here feeds a sum without a conversion, which keeps the compiler from fusing the two.
package stats

import (
	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
)

// Relation estimates the pairs that a path joins, and the distinct vertices at either end.
type Relation struct{ Pairs, From, To float64 }

// FanOut returns the pairs for each first vertex.
func (r Relation) FanOut() float64 { return r.Pairs / max(r.From, 1) }

// Inverse returns the relation with its ends swapped.
func (r Relation) Inverse() Relation { return Relation{r.Pairs, r.To, r.From} }

// then joins two relations. If 100 pairs end at 10 vertices, and 60 pairs begin at 20, then each of the 100 goes
// on in 60/20 ways, which makes 300.
func (r Relation) then(next Relation) Relation {
	pairs := r.Pairs * next.Pairs / max(r.To, next.From, 1)
	from, to := min(r.From, pairs), min(next.To, pairs)
	return Relation{min(pairs, from*to), from, to}
}

// or unites two relations, which it takes to be disjoint.
func (r Relation) or(other Relation, vertices float64) Relation {
	return Relation{r.Pairs + other.Pairs, min(r.From+other.From, vertices), min(r.To+other.To, vertices)}
}

// OfPath estimates the relation of a path, in time linear in its length. It takes nil for an edge with any label.
func OfPath(d *pregel.Driver, e *pathexpr.Expr) (r Relation) {
	vertices := float64(d.NumVertices())
	identity := Relation{vertices, vertices, vertices}
	if e == nil {
		e = pathexpr.Edge()
	}
	switch e.Op {
	case pathexpr.Empty:
		return identity
	case pathexpr.Step:
		c := product.Count(d, automaton.Step{Backward: e.Backward, Negated: e.Negated, Labels: e.Labels})
		return Relation{float64(c.Edges), float64(c.From), float64(c.To)}
	case pathexpr.Sequence:
		r = identity
		for _, part := range e.Operands {
			r = r.then(OfPath(d, part))
		}
	case pathexpr.Choice:
		for _, part := range e.Operands {
			r = r.or(OfPath(d, part), vertices)
		}
	case pathexpr.Repeat:
		// A longer repetition is taken to end, or to have reached all, by this many copies.
		const copies = 8
		once := OfPath(d, e.Operands[0])
		for power, done := once, 1; done <= copies && (e.Max == pathexpr.Unbounded || done <= e.Max); done++ {
			if done >= min(e.Min, copies) {
				r = Relation{min(r.Pairs+power.Pairs, float64(once.From*once.To)), once.From, once.To}
			}
			power = power.then(once)
		}
		if e.Min == 0 {
			r = r.or(identity, vertices)
		}
	}
	return r
}
