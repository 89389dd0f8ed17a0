package pathexpr

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	// MaxNesting bounds the depth of parentheses, and so that of every recursion over an expression.
	MaxNesting = 1000
	// MaxLabels bounds the labels once repetition is written out, and so the size of an automaton.
	MaxLabels = 10_000
	// MaxUnordered is the most parts that & can join. One more would be beyond MaxLabels.
	MaxUnordered = 10
)

type parser struct {
	text       string
	at, depth  int
	namespaces Namespaces
	// inQuery is set for a path within a select-where query, and inPattern within a SPARQL one.
	inQuery, inPattern bool
	// noInverse, if set, is the reason to refuse ^.
	noInverse string
	// inRoute allows &, and namedOnly refuses _ and !.
	inRoute, namedOnly bool
}

// Parse reads an expression. Its error is an *Error.
func Parse(text string, namespaces Namespaces) (*Expr, error) {
	return (&parser{text: text, namespaces: namespaces}).whole()
}

// ParseOverVertices is Parse for an expression that spells the labels of vertices.
func ParseOverVertices(text string, namespaces Namespaces) (*Expr, error) {
	return (&parser{text: text, namespaces: namespaces, noInverse: overVertices}).whole()
}

const overVertices = "this path spells the labels of vertices, which have no direction"

// ParseRoute is ParseOverVertices with &. Unless the route is exact, each step must name a category.
func ParseRoute(text string, namespaces Namespaces, exact bool) (*Expr, error) {
	return (&parser{text: text, namespaces: namespaces, noInverse: overVertices, inRoute: true, namedOnly: !exact}).whole()
}

func (p *parser) whole() (*Expr, error) {
	e, err := p.choice()
	if err == nil && p.at < len(p.text) {
		return nil, p.expected("an operator or the end")
	}
	return e, err
}

func (p *parser) rest() string { return p.text[p.at:] }

func (p *parser) skipSpace() {
	if p.inQuery || p.inPattern {
		p.at = SkipBlanks(p.text, p.at)
		return
	}
	p.at = len(p.text) - len(strings.TrimLeftFunc(p.rest(), unicode.IsSpace))
}

// peek skips space and reports whether one of the characters follows.
func (p *parser) peek(characters string) bool {
	p.skipSpace()
	return p.at < len(p.text) && strings.IndexByte(characters, p.text[p.at]) >= 0
}

func (p *parser) take(characters string) bool {
	found := p.peek(characters)
	if found {
		p.at++
	}
	return found
}

func (p *parser) errorAt(offset int, format string, args ...any) error {
	return NewError(p.text, offset, fmt.Sprintf(format, args...))
}

func (p *parser) expected(what string) error {
	if p.at == len(p.text) {
		return p.errorAt(p.at, "expected %s, but the path ends", what)
	}
	r, _ := utf8.DecodeRuneInString(p.rest())
	if p.inQuery && Word(p.rest()) == "in" {
		return p.errorAt(p.at, `expected %s, found the keyword in (the label needs "quotes")`, what)
	}
	if strings.ContainsRune("()|/.*+?{}^!", r) || p.inQuery && strings.ContainsRune(":,$", r) || p.inRoute && r == '&' {
		return p.errorAt(p.at, "expected %s, found %q", what, r)
	}
	return p.errorAt(p.at, `expected %s, found %q (a label with such characters needs "quotes")`, what, r)
}

func (p *parser) tooLarge(offset int) error {
	return p.errorAt(offset, "the path is too large: the limit is %d labels once repetition is written out", MaxLabels)
}

// list reads parts for as long as more says that one follows.
func (p *parser) list(op Op, part func() (*Expr, error), more func() bool) (*Expr, error) {
	var parts []*Expr
	for size := 0; len(parts) == 0 || more(); {
		p.skipSpace()
		start := p.at
		e, err := part()
		if err != nil {
			return nil, err
		}
		size += e.size
		if size > MaxLabels {
			return nil, p.tooLarge(start)
		}
		parts = append(parts, e)
	}
	if len(parts) == 1 {
		return parts[0], nil
	}
	return join(op, parts), nil
}

func (p *parser) choice() (*Expr, error) {
	return p.list(Choice, p.unordered, func() bool { return p.take("|") })
}

func (p *parser) unordered() (*Expr, error) {
	if !p.inRoute {
		return p.sequence()
	}
	var parts []*Expr
	for len(parts) == 0 || p.take("&") {
		p.skipSpace()
		start := p.at
		part, err := p.sequence()
		if err != nil {
			return nil, err
		}
		parts = append(parts, part)
		if len(parts) > MaxUnordered {
			return nil, p.errorAt(start, "too many parts in any order: the limit is %d, since each doubles the searches", MaxUnordered)
		} else if anyOrder(slices.Clone(parts)).size > MaxLabels {
			return nil, p.errorAt(start, "the path is too large: the limit is %d labels, and & makes a copy of a part for each set of the others", MaxLabels)
		}
	}
	return anyOrder(parts), nil
}

func (p *parser) sequence() (*Expr, error) {
	if p.inPattern {
		return p.list(Sequence, p.element, func() bool { return p.take("/") })
	}
	return p.list(Sequence, p.element, func() bool { return p.take("/.") || p.peek("(^!") || p.atLabel() })
}

func (p *parser) element() (*Expr, error) {
	backward := false
	for p.take("^") {
		backward = !backward
		if p.noInverse != "" {
			return nil, p.errorAt(p.at-1, "%s", p.noInverse)
		}
	}
	e, err := p.primary()
	if err != nil {
		return nil, err
	}
	if backward {
		e = e.Inverse()
	}
	for p.peek("*+?{") && !p.atObject() {
		start := p.at
		least, most, err := p.repetition()
		if err != nil {
			return nil, err
		}
		e = repeat(e, least, most)
		if e.size > MaxLabels {
			return nil, p.tooLarge(start)
		}
	}
	return e, nil
}

func (p *parser) repetition() (least, most int, err error) {
	start := p.at
	p.at++
	switch p.text[start] {
	case '*':
		return 0, Unbounded, nil
	case '+':
		return 1, Unbounded, nil
	case '?':
		return 0, 1, nil
	}
	least, hasLeast := p.number()
	most, hasMost := least, hasLeast
	if p.take(",") {
		most, hasMost = p.number()
		if !hasMost {
			most = Unbounded
		}
	}
	switch {
	case !hasLeast && !hasMost:
		return 0, 0, p.expected("a number")
	case !p.take("}"):
		return 0, 0, p.expected("}")
	case hasMost && most < least:
		return 0, 0, p.errorAt(start, "the lower bound %d is above the upper bound %d", least, most)
	}
	return least, most, nil
}

func (p *parser) number() (int, bool) {
	p.skipSpace()
	digits := p.rest()[:len(p.rest())-len(strings.TrimLeft(p.rest(), "0123456789"))]
	p.at += len(digits)
	// One that is out of range comes back as the largest, which the size limit then refuses.
	n, _ := strconv.ParseInt(digits, 10, 32)
	return int(n), digits != ""
}

func (p *parser) primary() (*Expr, error) {
	p.skipSpace()
	if p.namedOnly && (p.peek("!") || Word(p.rest()) == "_" && !strings.HasPrefix(p.rest(), "_:")) {
		return nil, p.errorAt(p.at, "%c needs --exact; without that, any vertices may lie between the categories", p.text[p.at])
	}
	if p.take("!") {
		return p.negatedSet()
	}
	if !p.take("(") {
		label, wildcard, err := p.label()
		if wildcard {
			return step(nil, true, false), nil
		}
		return step([]string{label}, false, false), err
	}
	p.depth++
	if p.depth > MaxNesting {
		return nil, p.errorAt(p.at-1, "the path is nested too deeply: the limit is %d levels", MaxNesting)
	}
	e, err := p.choice()
	p.depth--
	if err == nil && !p.take(")") {
		return nil, p.expected(")")
	}
	return e, err
}

// negatedSet follows SPARQL: a direction that the set does not mention is not walked at all.
func (p *parser) negatedSet() (*Expr, error) {
	var forward, backward []string
	grouped := p.take("(")
	for more := !grouped || !p.peek(")"); more; more = grouped && p.take("|") {
		list := &forward
		if p.take("^") {
			list = &backward
			if p.noInverse != "" {
				return nil, p.errorAt(p.at-1, "%s", p.noInverse)
			}
		}
		p.skipSpace()
		label, wildcard, err := p.label()
		if err != nil {
			return nil, err
		}
		if wildcard {
			return nil, p.errorAt(p.at-1, `_ cannot be negated; write "_" for the label of that name`)
		}
		*list = append(*list, label)
	}
	if grouped && !p.take(")") {
		return nil, p.expected("| or ) in a set of labels")
	}
	switch {
	case backward == nil:
		return step(forward, true, false), nil
	case forward == nil:
		return step(backward, true, true), nil
	}
	return join(Choice, []*Expr{step(forward, true, false), step(backward, true, true)}), nil
}
