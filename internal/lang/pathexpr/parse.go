package pathexpr

import (
	"slices"
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/internal/text/lex"
	"github.com/superstep-graph/superstep/internal/text/rdf"
)

const (
	// MaxNesting bounds the depth of parentheses, and so that of every recursion over an expression.
	MaxNesting = 1000
	// MaxLabels bounds the labels once repetition is written out, and so the size of an automaton.
	MaxLabels = 10_000
	// MaxUnordered is the most operands that & can join. One more would be beyond MaxLabels.
	MaxUnordered = 10
)

// parser reads one path by recursive descent, with a method for each rule:
//
//	choice     ::= unordered ('|' unordered)*
//	unordered  ::= sequence ('&' sequence)*
//	sequence   ::= element (('/' | '.')? element)*
//	element    ::= '^'* primary repetition*
//	repetition ::= '*' | '+' | '?' | '{' number '}' | '{' number? ',' number? '}'
//	primary    ::= label | '_' | '!' negatedSet | '(' choice ')'
//	negatedSet ::= '^'? label | '(' ('^'? label ('|' '^'? label)*)? ')'
type parser struct {
	*lex.Scanner
	dialect
	namespaces rdf.Namespaces
	// depth counts the open parentheses.
	depth int
}

func (p *parser) expected(what string) { p.ExpectedAmongLabels(p.labels, what) }

// checkSize fails at an offset if an expression of so many labels is over the limit.
func (p *parser) checkSize(size, offset int) {
	if size > MaxLabels {
		p.FailAt(offset, "the path is too large: the limit is %d labels once repetition is written out", MaxLabels)
	}
}

// list reads operands for as long as more says that one follows.
func (p *parser) list(op Op, operand func() *Expr, more func() bool) *Expr {
	var operands []*Expr
	size := 0
	for len(operands) == 0 || more() {
		start := p.Here()
		e := operand()
		size += e.size
		p.checkSize(size, start)
		operands = append(operands, e)
	}
	if len(operands) == 1 {
		return operands[0]
	}
	return join(op, operands)
}

func (p *parser) choice() *Expr {
	return p.list(Choice, p.unordered, func() bool { return p.Take("|") })
}

func (p *parser) unordered() *Expr {
	if !p.anyOrder {
		return p.sequence()
	}
	var operands []*Expr
	for len(operands) == 0 || p.Take("&") {
		start := p.Here()
		operands = append(operands, p.sequence())
		if len(operands) > MaxUnordered {
			p.FailAt(start, "too many parts in any order: the limit is %d, since each doubles the searches",
				MaxUnordered)
		}
		if anyOrder(slices.Clone(operands)).size > MaxLabels {
			p.FailAt(start, "the path is too large: the limit is %d labels, "+
				"and & makes a copy of a part for each set of the others", MaxLabels)
		}
	}
	return anyOrder(operands)
}

func (p *parser) sequence() *Expr {
	if p.host == inSPARQL {
		return p.list(Sequence, p.element, func() bool { return p.Take("/") })
	}
	return p.list(Sequence, p.element, func() bool {
		return p.Take("/", ".") || p.Sees("(", "^", "!") || p.seesLabel()
	})
}

// takeInverse reads a ^, if one follows.
func (p *parser) takeInverse() bool {
	if p.noInverse != "" && p.Sees("^") {
		p.FailAt(p.At, "%s", p.noInverse)
	}
	return p.Take("^")
}

func (p *parser) element() *Expr {
	backward := false
	for p.takeInverse() {
		backward = !backward
	}
	e := p.primary()
	if backward {
		e = e.Inverse()
	}
	for p.Sees("*", "+", "?", "{") && !p.seesObject() {
		start := p.At
		least, most := p.repetition()
		e = repeat(e, least, most)
		p.checkSize(e.size, start)
	}
	return e
}

// seesObject reports whether the ? or + that follows begins the object of a triple pattern, as in "p ?x" or "p +1".
func (p *parser) seesObject() bool {
	if p.host != inSPARQL {
		return false
	}
	rest := p.Unread()
	signedNumber := len(rest) > 1 && rest[0] == '+' && isDigit(rune(rest[1]))
	afterSpace := p.Text[p.At-1] <= ' '
	return lex.VariableName(rest) != "" || signedNumber && afterSpace
}

func isDigit(r rune) bool { return r >= '0' && r <= '9' }

func (p *parser) repetition() (least, most int) {
	start := p.At
	p.At++
	switch p.Text[start] {
	case '*':
		return 0, Unbounded
	case '+':
		return 1, Unbounded
	case '?':
		return 0, 1
	}
	least, hasLeast := p.number()
	most, hasMost := least, hasLeast
	if p.Take(",") {
		most, hasMost = p.number()
		if !hasMost {
			most = Unbounded
		}
	}
	if !hasLeast && !hasMost {
		p.expected("a number")
	}
	if !p.Take("}") {
		p.expected("}")
	}
	if hasMost && most < least {
		p.FailAt(start, "the lower bound %d is above the upper bound %d", least, most)
	}
	return least, most
}

func (p *parser) number() (_ int, found bool) {
	digits := lex.Leading(p.Rest(), isDigit)
	p.At += len(digits)
	// One that is out of range comes back as the largest, which the size limit then refuses.
	n, _ := strconv.ParseInt(digits, 10, 32)
	return int(n), digits != ""
}

func (p *parser) primary() *Expr {
	if p.namedOnly && p.Sees("!", "_") && !strings.HasPrefix(p.Unread(), "_:") {
		p.FailAt(p.At, "%c needs --exact; without that, any vertices may lie between the categories", p.Text[p.At])
	}
	if p.Take("!") {
		return p.negatedSet()
	}
	if !p.Take("(") {
		label, wildcard := p.label()
		if wildcard {
			return Edge()
		}
		return Edge(label)
	}
	p.depth++
	if p.depth > MaxNesting {
		p.FailAt(p.At-1, "the path is nested too deeply: the limit is %d levels", MaxNesting)
	}
	e := p.choice()
	p.depth--
	if !p.Take(")") {
		p.expected(")")
	}
	return e
}

// negatedSet follows SPARQL: a direction that the set does not mention is not walked at all.
func (p *parser) negatedSet() *Expr {
	var forward, backward []string
	grouped := p.Take("(")
	for more := !grouped || !p.Sees(")"); more; more = grouped && p.Take("|") {
		list := &forward
		if p.takeInverse() {
			list = &backward
		}
		label, wildcard := p.label()
		if wildcard {
			p.FailAt(p.At-1, `_ cannot be negated; write "_" for the label of that name`)
		}
		*list = append(*list, label)
	}
	if grouped && !p.Take(")") {
		p.expected("| or ) in a set of labels")
	}
	switch {
	case backward == nil:
		return step(forward, true, false)
	case forward == nil:
		return step(backward, true, true)
	}
	return join(Choice, []*Expr{step(forward, true, false), step(backward, true, true)})
}
