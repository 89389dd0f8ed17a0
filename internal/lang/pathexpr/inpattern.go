package pathexpr

import "slices"

// Within a SPARQL pattern only / makes a sequence, # starts a comment, and a ? or + that begins the
// object is no repetition.

// ParseInPattern reads the path that starts at an offset, and returns where it ends.
func ParseInPattern(text string, at int, namespaces Namespaces) (e *Expr, end int, err error) {
	p := &parser{text: text, at: at, namespaces: namespaces, inPattern: true}
	e, err = p.choice()
	return e, p.at, err
}

// ParsePrefixedName reads pre:name or <iri>, and returns its full spelling.
func ParsePrefixedName(text string, at int, namespaces Namespaces) (name string, end int, err error) {
	p := &parser{text: text, at: at, namespaces: namespaces, inPattern: true}
	name, _, err = p.label()
	return name, p.at, err
}

// VariableName returns the name of the variable that text begins with, or "".
func VariableName(text string) string {
	if text == "" || text[0] != '?' && text[0] != '$' {
		return ""
	}
	return leading(text[1:], func(r rune) bool { return r != '-' && isNameRune(r) })
}

func (p *parser) atObject() bool {
	rest := p.rest()
	return p.inPattern && (VariableName(rest) != "" || len(rest) > 1 && rest[0] == '+' && rest[1] >= '0' && rest[1] <= '9' && p.text[p.at-1] <= ' ')
}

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
