package join

import (
	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/pregel"
)

// relation estimates the pairs that a path joins, and the distinct vertices at either end.
//
// Every copy of a job must come to the same plan. So no product here feeds a sum without a conversion,
// which keeps a processor from fusing them.
type relation struct{ pairs, from, to float64 }

func (r relation) fanOut() float64 { return r.pairs / max(r.from, 1) }

// then assumes that the smaller of two sets of vertices lies within the larger.
func (r relation) then(next relation) relation {
	pairs := r.pairs * next.pairs / max(r.to, next.from, 1)
	from, to := min(r.from, pairs), min(next.to, pairs)
	return relation{min(pairs, from*to), from, to}
}

func (r relation) or(other relation, vertices float64) relation {
	return relation{r.pairs + other.pairs, min(r.from+other.from, vertices), min(r.to+other.to, vertices)}
}

// estimate takes nil for an edge with any label.
func estimate(d *pregel.Driver, e *pathexpr.Expr) (r relation) {
	vertices := float64(d.NumVertices())
	identity := relation{vertices, vertices, vertices}
	if e == nil {
		e = pathexpr.Edge()
	}
	switch e.Op {
	case pathexpr.Empty:
		return identity
	case pathexpr.Step:
		for _, name := range e.Labels {
			label, _ := d.EdgeLabel(name)
			r = r.or(relation{float64(label.Edges), float64(label.Sources), float64(label.Targets)}, vertices)
		}
		if rest := max(float64(d.NumEdges())-r.pairs, 0); e.Negated {
			r = relation{rest, min(rest, vertices), min(rest, vertices)}
		}
		if e.Backward {
			r.from, r.to = r.to, r.from
		}
	case pathexpr.Sequence:
		r = identity
		for _, part := range e.Parts {
			r = r.then(estimate(d, part))
		}
	case pathexpr.Choice:
		for _, part := range e.Parts {
			r = r.or(estimate(d, part), vertices)
		}
	case pathexpr.Repeat:
		// A longer repetition is taken to end, or to have reached all, by this many copies.
		const copies = 8
		once := estimate(d, e.Parts[0])
		for power, done := once, 1; done <= copies && (e.Max == pathexpr.Unbounded || done <= e.Max); done++ {
			if done >= min(e.Min, copies) {
				r = relation{min(r.pairs+power.pairs, float64(once.from*once.to)), once.from, once.to}
			}
			power = power.then(once)
		}
		if e.Min == 0 {
			r = r.or(identity, vertices)
		}
	}
	return r
}
