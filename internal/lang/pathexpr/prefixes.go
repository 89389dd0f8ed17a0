package pathexpr

// Prefixes returns the text of the expression that leads to each vertex at which a match of some
// operands, one after another, may take an edge of the last. It fails if that is too large.
//
// It is a prefix closure. For a/b/c it matches the empty path, a and a/b.
func Prefixes(operands ...*Expr) (text string, ok bool) {
	last := len(operands) - 1
	e := join(Sequence, append(operands[:last:last], operands[last].prefixes()))
	if e.size > MaxLabels {
		return "", false
	}
	return e.String(), true
}

func (e *Expr) prefixes() *Expr {
	switch e.Op {
	case Sequence:
		// Halves keep the nesting shallow.
		first := join(Sequence, e.Operands[:len(e.Operands)/2])
		second := join(Sequence, e.Operands[len(e.Operands)/2:])
		return join(Choice, []*Expr{first.prefixes(), join(Sequence, []*Expr{first, second.prefixes()})})
	case Choice:
		operands := make([]*Expr, len(e.Operands))
		for i, operand := range e.Operands {
			operands[i] = operand.prefixes()
		}
		return join(Choice, operands)
	case Repeat:
		return join(Sequence, []*Expr{repeat(e.Operands[0], 0, max(e.Max-1, Unbounded)), e.Operands[0].prefixes()})
	default:
		return &Expr{}
	}
}

// Longest returns the most steps in a match, or Unbounded.
func (e *Expr) Longest() (steps int) {
	for _, operand := range e.Operands {
		switch n := operand.Longest(); {
		case n == Unbounded || e.Max == Unbounded:
			return Unbounded
		case e.Op == Choice:
			steps = max(steps, n)
		default:
			steps += n * max(e.Max, 1)
		}
	}
	if e.Op == Step {
		return 1
	}
	return steps
}
