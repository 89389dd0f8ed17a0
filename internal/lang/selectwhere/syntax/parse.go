package syntax

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
)

const (
	// MaxNesting bounds every recursion over a query. Each generator counts as a level.
	MaxNesting = 1000
	// MaxLength bounds its text.
	MaxLength = 1 << 20
)

var keywords = []string{"select", "where", "in", "if", "then", "else", "let", "letrec", "sfun", "and", "U", "isempty"}

type parser struct {
	scanner
	depth int
}

// Parse reads a query in either form. Its error is a *path.Error.
func Parse(text string, namespaces pathexpr.Namespaces) (query *Node, err error) {
	defer catch(&err)
	p := &parser{scanner: scanner{text: text, namespaces: namespaces}}
	if len(text) > MaxLength {
		p.failAt(0, "the query is beyond the limit of %d bytes", MaxLength)
	}
	p.take("\ufeff")
	if p.ahead(func() bool { return p.take("main") && !p.sees("(") }) {
		query = p.specification()
	} else {
		query = p.expression()
	}
	if p.rest() != "" {
		p.expected("the end of the query")
	}
	return query, nil
}

func (p *parser) deeper() {
	p.depth++
	if p.depth > MaxNesting {
		p.failAt(p.here(), "the query is nested too deeply: the limit is %d levels", MaxNesting)
	}
}

// nested enters a level, and returns what leaves it and all that were entered since.
func (p *parser) nested() func() {
	depth := p.depth
	p.deeper()
	return func() { p.depth = depth }
}

// specification reads main f ∘ g where RULES, in which f runs first.
func (p *parser) specification() *Node {
	let := &Node{Op: Let, At: p.here()}
	body := &Node{Op: Variable, At: p.here(), Name: Input}
	for more := p.take("main"); more; more = p.take("∘", "◦", "o") {
		p.deeper()
		body = &Node{Op: Apply, At: p.here(), Parts: []*Node{body}}
		body.Name = p.functionName()
	}
	p.need("where")
	p.depth = 0
	byName := map[string]*Function{}
	for more := true; more; more = p.take("|") || p.rest() != "" {
		at := p.here()
		name := p.functionName()
		if byName[name] == nil {
			byName[name] = &Function{Name: name, At: at}
			let.Functions = append(let.Functions, byName[name])
		}
		byName[name].Rules = append(byName[name].Rules, p.rule())
	}
	let.Parts = []*Node{body}
	return let
}

func (p *parser) seesFunction() bool {
	word := pathexpr.Word(p.rest())
	return word != "" && !slices.Contains(keywords, word)
}

func (p *parser) functionName() string {
	if !p.seesFunction() {
		p.expected("the name of a function")
	}
	return p.word()
}

// list reads parts for as long as a separator follows.
func (p *parser) list(op Op, part func() *Node, separators ...string) *Node {
	n := &Node{Op: op, At: p.here()}
	for more := true; more; more = p.take(separators...) {
		n.Parts = append(n.Parts, part())
	}
	if len(n.Parts) == 1 {
		return n.Parts[0]
	}
	return n
}

func (p *parser) expression() *Node {
	defer p.nested()()
	return p.list(Union, p.operand, "U", "∪")
}

func (p *parser) parenthesized(inner func() *Node) *Node {
	p.need("(")
	n := inner()
	p.need(")")
	return n
}

func (p *parser) operand() *Node {
	n := &Node{At: p.here()}
	switch {
	case p.sees("$"):
		return p.variableNode()
	case p.sees("("):
		return p.parenthesized(p.expression)
	case p.take("{"):
		if !p.sees("}") {
			n = p.list(Union, p.entry, ",")
		}
		if !p.take("}") {
			p.expected("a comma or }")
		}
	case p.take("select"):
		n.Op = Select
		n.Parts = []*Node{p.expression()}
		defer p.nested()()
		// A comma before a label and a colon belongs to the braces around the select.
		for more := p.take("where"); more; more = p.ahead(func() bool { return p.take(",") && !p.seesEntry() }) && p.take(",") {
			n.Parts = append(n.Parts, p.clause())
		}
	case p.take("if"):
		n.Op = If
		n.Parts = []*Node{p.condition()}
		for _, branch := range []string{"then", "else"} {
			p.need(branch)
			n.Parts = append(n.Parts, p.expression())
		}
	case p.take("let", "letrec"):
		for more := true; more; more = p.take("and") {
			p.need("sfun")
			n.Functions = append(n.Functions, p.function())
		}
		p.need("in")
		n.Op = Let
		n.Parts = []*Node{p.expression()}
	case p.seesFunction() && p.ahead(func() bool { return p.word() != "" && p.sees("(") }):
		n.Op = Apply
		n.Name = p.word()
		n.Parts = []*Node{p.parenthesized(p.expression)}
	default:
		p.expected("a graph, such as $x, {label: {}} or a select")
	}
	return n
}

func (p *parser) variableNode() *Node {
	n := &Node{Op: Variable, At: p.here()}
	n.Name = p.variable()
	return n
}

func (p *parser) entry() *Node {
	n := &Node{Op: Edge, At: p.here()}
	n.Label = p.label()
	if n.Label.Variable == "_" {
		p.failAt(n.At, `_ matches any label and cannot build an edge; write "_" for the label of that name`)
	}
	p.refuseLabelAsGraph(n.Label)
	p.refuseColonInName()
	p.need(":")
	n.Parts = []*Node{p.expression()}
	return n
}

// refuseLabelAsGraph explains {a: "b"}, as JSON would have it.
func (p *parser) refuseLabelAsGraph(key Label) {
	p.ahead(func() bool {
		if !p.take(":") || p.sees("$") || p.sees("{") {
			return false
		}
		at := p.here()
		if value, found := p.takeLabel(); found && (p.sees(",") || p.sees("}")) {
			p.failAt(at, "expected a graph, found a label; a value is an edge to {}, as in {%.60s: {%.60s: {}}}", key, pathexpr.QuoteInQuery(value))
		}
		return false
	})
}

func (p *parser) function() *Function {
	f := &Function{At: p.here()}
	f.Name = p.functionName()
	for f.Rules = []*Rule{p.rule()}; p.take("|") || p.seesFunction(); f.Rules = append(f.Rules, p.rule()) {
		if at := p.here(); p.functionName() != f.Name {
			p.failAt(at, `expected another rule of %s, "and sfun" for another function, or "in"`, f.Name)
		}
	}
	return f
}

func (p *parser) rule() *Rule {
	p.need("(")
	p.need("{")
	r := &Rule{Label: p.label()}
	p.refuseColonInName()
	p.need(":")
	r.Variable = p.binder(r.Label)
	for _, token := range []string{"}", ")", "="} {
		p.need(token)
	}
	r.Body = p.expression()
	return r
}

// refuseNestedPattern explains {p: {n: $y}}.
func (p *parser) refuseNestedPattern(outer *pathexpr.Expr) {
	if inner, _, err := pathexpr.ParseInQuery(p.text, p.at, p.namespaces); err == nil {
		grouped := func(e *pathexpr.Expr) string {
			if e.Op == pathexpr.Choice {
				return "(" + e.String() + ")"
			}
			return e.String()
		}
		p.failAt(p.here(), "patterns do not nest; write one path, as in {%.60s.%.60s: $x}", grouped(outer), grouped(inner))
	}
}

// binder reads the graph variable of a pattern.
func (p *parser) binder(label Label) string {
	at := p.here()
	name := p.variable()
	if name == label.Variable {
		p.failAt(at, "%s cannot be both the label and the graph", name)
	}
	return name
}

func (p *parser) clause() *Node {
	if !p.sees("{") {
		return p.condition()
	}
	p.deeper()
	n := &Node{Op: Generator, At: p.here()}
	braces := 0
	p.need("{")
	if !p.sees("$") {
		n.Path = p.path()
		p.need(":")
		braces++
	}
	if n.Path == nil || p.take("{") {
		if !p.sees("$") {
			p.refuseNestedPattern(n.Path)
			p.expected("a label variable such as $l")
		}
		n.Label = p.label()
		p.need(":")
		braces++
	}
	n.Name = p.binder(n.Label)
	for range braces {
		p.need("}")
	}
	p.need("in")
	if p.sees("(") {
		n.Parts = []*Node{p.parenthesized(p.expression)}
	} else {
		n.Parts = []*Node{p.variableNode()}
	}
	return n
}

func (p *parser) condition() *Node {
	defer p.nested()()
	return p.list(Or, func() *Node { return p.list(And, p.test, "&&") }, "||")
}

func (p *parser) test() *Node {
	n := &Node{At: p.here()}
	switch {
	case p.take("!"):
		defer p.nested()()
		n.Op = Not
		n.Parts = []*Node{p.test()}
	case p.ahead(func() bool { return p.take("isempty") && p.sees("(") }):
		p.need("isempty")
		n.Op = IsEmpty
		n.Parts = []*Node{p.parenthesized(p.expression)}
	case p.sees("$"):
		return p.comparison()
	case p.sees("(") && !p.seesPathTest():
		return p.parenthesized(p.condition)
	default:
		n.Op = Exists
		n.Path = p.path()
		p.need("in")
		n.Parts = []*Node{p.variableNode()}
	}
	return n
}

// seesPathTest tells (a|b).c in $x from (a in $x).
func (p *parser) seesPathTest() bool {
	return p.ahead(func() bool {
		_, length, err := pathexpr.ParseInQuery(p.rest(), 0, p.namespaces)
		p.at += length
		return err == nil && p.sees("in")
	})
}

func (p *parser) comparison() *Node {
	n := &Node{Op: LabelIs, At: p.here()}
	n.Name = p.variable()
	if p.take("closest") {
		n.Op = Variable
		return p.closest(n)
	}
	negated := p.take("!=")
	if !negated && !p.take("==", "=") {
		p.expected(`= or != after a label variable, or "closest to"`)
	}
	n.Label = p.label()
	p.refuseColonInName()
	if n.Label.Variable == "_" {
		p.failAt(n.Label.At, `_ matches any label, so there is nothing to compare; write "_" for the label of that name`)
	} else if n.Label.Variable != "" {
		p.failAt(n.Label.At, "%s can be compared only with a label; to compare it with %s would be a join", n.Name, n.Label.Variable)
	}
	if negated {
		return &Node{Op: Not, At: n.At, Parts: []*Node{n}}
	}
	return n
}
