package pathexpr

// Prefixes returns the text of the expression that leads to each vertex at which a match of some
// parts, one after another, may take an edge of the last. It fails if that is too large.
//
// It is a prefix closure. For a/b/c it matches the empty path, a and a/b.
func Prefixes(parts ...*Expr) (text string, ok bool) {
	last := len(parts) - 1
	e := join(Sequence, append(parts[:last:last], parts[last].prefixes()))
	if e.size > MaxLabels {
		return "", false
	}
	return e.String(), true
}

func (e *Expr) prefixes() *Expr {
	switch e.Op {
	case Sequence:
		// Halves keep the nesting shallow.
		first := join(Sequence, e.Parts[:len(e.Parts)/2])
		second := join(Sequence, e.Parts[len(e.Parts)/2:])
		return join(Choice, []*Expr{first.prefixes(), join(Sequence, []*Expr{first, second.prefixes()})})
	case Choice:
		parts := make([]*Expr, len(e.Parts))
		for i, part := range e.Parts {
			parts[i] = part.prefixes()
		}
		return join(Choice, parts)
	case Repeat:
		return join(Sequence, []*Expr{repeat(e.Parts[0], 0, max(e.Max-1, Unbounded)), e.Parts[0].prefixes()})
	default:
		return &Expr{}
	}
}

// Longest returns the most steps in a match, or Unbounded.
func (e *Expr) Longest() (steps int) {
	for _, part := range e.Parts {
		switch n := part.Longest(); {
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
