package pathexpr

import "slices"

// Then returns the sequence of two expressions, unless that is over the limit.
func (e *Expr) Then(next *Expr) (_ *Expr, ok bool) {
	return join(Sequence, []*Expr{e, next}), e.size+next.size <= MaxLabels
}

// Edge returns the expression for one edge with a label, or with any if there is none.
func Edge(label ...string) *Expr { return step(label, len(label) == 0, false) }

// Beginning returns an expression that matches from the same vertices as e, and is at most as long.
func (e *Expr) Beginning() *Expr {
	if e.MatchesEmpty() {
		return &Expr{}
	}
	switch operands := slices.Clone(e.Operands); e.Op {
	case Repeat:
		return repeat(operands[0], e.Min, e.Min)
	case Sequence:
		for operands[len(operands)-1].MatchesEmpty() {
			operands = operands[:len(operands)-1]
		}
		operands[len(operands)-1] = operands[len(operands)-1].Beginning()
		return join(Sequence, operands)
	case Choice:
		for i := range operands {
			operands[i] = operands[i].Beginning()
		}
		return join(Choice, operands)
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
	for _, operand := range e.Operands {
		if operand.Op != Step || operand.Negated || operand.Backward != e.Operands[0].Backward {
			return nil, false
		}
		labels = append(labels, operand.Labels...)
	}
	return step(labels, false, e.Operands[0].Backward), true
}
