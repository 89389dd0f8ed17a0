package pathexpr

import "slices"

// Then returns the sequence of two expressions, unless that is over the limit.
func (e *Expr) Then(next *Expr) (_ *Expr, ok bool) {
	return join(Sequence, []*Expr{e, next}), e.size+next.size <= MaxLabels
}

// Edge returns the expression for one edge with a label, or with any if there is none.
func Edge(label ...string) *Expr { return step(label, len(label) == 0, false) }

// Beginning returns an expression that matches from the same vertices as e, and is no longer.
func (e *Expr) Beginning() *Expr {
	if e.MatchesEmpty() {
		return &Expr{}
	}
	switch parts := slices.Clone(e.Parts); e.Op {
	case Repeat:
		return repeat(parts[0], e.Min, e.Min)
	case Sequence:
		for parts[len(parts)-1].MatchesEmpty() {
			parts = parts[:len(parts)-1]
		}
		parts[len(parts)-1] = parts[len(parts)-1].Beginning()
		return join(Sequence, parts)
	case Choice:
		for i := range parts {
			parts[i] = parts[i].Beginning()
		}
		return join(Choice, parts)
	default:
		return e
	}
}

// AsStep returns the one step that is the same as e, if there is one. It may list several labels.
func (e *Expr) AsStep() (_ *Expr, ok bool) {
	if e.Op != Choice {
		return e, e.Op == Step
	}
	var labels []string
	for _, part := range e.Parts {
		if part.Op != Step || part.Negated || part.Backward != e.Parts[0].Backward {
			return nil, false
		}
		labels = append(labels, part.Labels...)
	}
	return step(labels, false, e.Parts[0].Backward), true
}
