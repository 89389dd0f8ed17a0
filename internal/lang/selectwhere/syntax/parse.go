package syntax

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/text/lex"
	"github.com/superstep-graph/superstep/internal/text/rdf"
)

const (
	// MaxNesting bounds every recursion over a query. Each generator counts as a level.
	MaxNesting = 1000
	// MaxLength bounds its text.
	MaxLength = 1 << 20
)

var keywords = []string{"select", "where", "in", "if", "then", "else", "let", "letrec", "sfun", "and", "U", "isempty"}

// parser reads a query by recursive descent. Paths are read by package pathexpr, with the same scanner.
type parser struct {
	lex.Scanner
	namespaces rdf.Namespaces
	depth      int
}

// Parse reads a query in either form. Its error is a *lex.Error.
func Parse(text string, namespaces rdf.Namespaces) (query *Node, err error) {
	p := &parser{Scanner: lex.Scanner{Text: text}, namespaces: namespaces}
	defer p.Catch(&err)
	if len(text) > MaxLength {
		p.FailAt(0, "the query is beyond the limit of %d bytes", MaxLength)
	}
	p.Take("\ufeff")
	if p.Ahead(func() bool { return p.Take("main") && !p.Sees("(") }) {
		query = p.specification()
	} else {
		query = p.expression()
	}
	if p.Rest() != "" {
		p.expected("the end of the query")
	}
	return query, nil
}

func (p *parser) deeper() {
	p.depth++
	if p.depth > MaxNesting {
		p.FailAt(p.Here(), "the query is nested too deeply: the limit is %d levels", MaxNesting)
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
	let := &Node{Op: Let, At: p.Here()}
	body := &Node{Op: Variable, At: p.Here(), Name: Input}
	for more := p.Take("main"); more; more = p.Take("∘", "◦", "o") {
		p.deeper()
		body = &Node{Op: Apply, At: p.Here(), Operands: []*Node{body}}
		body.Name = p.functionName()
	}
	p.need("where")
	p.depth = 0
	byName := map[string]*Function{}
	for more := true; more; more = p.Take("|") || p.Rest() != "" {
		at := p.Here()
		name := p.functionName()
		if byName[name] == nil {
			byName[name] = &Function{Name: name, At: at}
			let.Functions = append(let.Functions, byName[name])
		}
		byName[name].Rules = append(byName[name].Rules, p.rule())
	}
	let.Operands = []*Node{body}
	return let
}

func (p *parser) seesFunction() bool {
	word := lex.Word(p.Rest())
	return word != "" && !slices.Contains(keywords, word)
}

func (p *parser) functionName() string {
	if !p.seesFunction() {
		p.expected("the name of a function")
	}
	return p.Word()
}

// list reads operands for as long as a separator follows.
func (p *parser) list(op Op, operand func() *Node, separators ...string) *Node {
	n := &Node{Op: op, At: p.Here()}
	for more := true; more; more = p.Take(separators...) {
		n.Operands = append(n.Operands, operand())
	}
	if len(n.Operands) == 1 {
		return n.Operands[0]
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
	n := &Node{At: p.Here()}
	switch {
	case p.Sees("$"):
		return p.variableNode()
	case p.Sees("("):
		return p.parenthesized(p.expression)
	case p.Take("{"):
		if !p.Sees("}") {
			n = p.list(Union, p.entry, ",")
		}
		if !p.Take("}") {
			p.expected("a comma or }")
		}
	case p.Take("select"):
		n.Op = Select
		n.Operands = []*Node{p.expression()}
		defer p.nested()()
		// A comma before a label and a colon belongs to the braces around the select.
		for more := p.Take("where"); more; more = p.Ahead(func() bool {
			return p.Take(",") && !p.seesEntry()
		}) && p.Take(",") {
			n.Operands = append(n.Operands, p.clause())
		}
	case p.Take("if"):
		n.Op = If
		n.Operands = []*Node{p.condition()}
		for _, branch := range []string{"then", "else"} {
			p.need(branch)
			n.Operands = append(n.Operands, p.expression())
		}
	case p.Take("let", "letrec"):
		for more := true; more; more = p.Take("and") {
			p.need("sfun")
			n.Functions = append(n.Functions, p.function())
		}
		p.need("in")
		n.Op = Let
		n.Operands = []*Node{p.expression()}
	case p.seesFunction() && p.Ahead(func() bool { return p.Word() != "" && p.Sees("(") }):
		n.Op = Apply
		n.Name = p.Word()
		n.Operands = []*Node{p.parenthesized(p.expression)}
	default:
		p.expected("a graph, such as $x, {label: {}} or a select")
	}
	return n
}

func (p *parser) variableNode() *Node {
	n := &Node{Op: Variable, At: p.Here()}
	n.Name = p.variable()
	return n
}

func (p *parser) entry() *Node {
	n := &Node{Op: Edge, At: p.Here()}
	n.Label = p.label()
	if n.Label.Variable == "_" {
		p.FailAt(n.At, `_ matches any label and cannot build an edge; write "_" for the label of that name`)
	}
	p.refuseLabelAsGraph(n.Label)
	p.refuseColonInName()
	p.need(":")
	n.Operands = []*Node{p.expression()}
	return n
}

// refuseLabelAsGraph explains {a: "b"}, as JSON would have it.
func (p *parser) refuseLabelAsGraph(key Label) {
	p.Ahead(func() bool {
		if !p.Take(":") || p.Sees("$") || p.Sees("{") {
			return false
		}
		at := p.Here()
		if value, found := p.takeLabel(); found && (p.Sees(",") || p.Sees("}")) {
			p.FailAt(at, "expected a graph, found a label; a value is an edge to {}, as in {%.60s: {%.60s: {}}}",
				key, lex.QuoteInBraces(value))
		}
		return false
	})
}

func (p *parser) function() *Function {
	f := &Function{At: p.Here()}
	f.Name = p.functionName()
	for f.Rules = []*Rule{p.rule()}; p.Take("|") || p.seesFunction(); f.Rules = append(f.Rules, p.rule()) {
		if at := p.Here(); p.functionName() != f.Name {
			p.FailAt(at, `expected another rule of %s, "and sfun" for another function, or "in"`, f.Name)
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
	start := p.Here()
	inner := p.takePath()
	if inner != nil {
		grouped := func(e *pathexpr.Expr) string {
			if e.Op == pathexpr.Choice {
				return "(" + e.String() + ")"
			}
			return e.String()
		}
		p.FailAt(start, "patterns do not nest; write one path, as in {%.60s.%.60s: $x}", grouped(outer), grouped(inner))
	}
}

// binder reads the graph variable of a pattern.
func (p *parser) binder(label Label) string {
	at := p.Here()
	name := p.variable()
	if name == label.Variable {
		p.FailAt(at, "%s cannot be both the label and the graph", name)
	}
	return name
}

func (p *parser) clause() *Node {
	if !p.Sees("{") {
		return p.condition()
	}
	p.deeper()
	n := &Node{Op: Generator, At: p.Here()}
	braces := 0
	p.need("{")
	if !p.Sees("$") {
		n.Path = p.path()
		p.need(":")
		braces++
	}
	if n.Path == nil || p.Take("{") {
		if !p.Sees("$") {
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
	if p.Sees("(") {
		n.Operands = []*Node{p.parenthesized(p.expression)}
	} else {
		n.Operands = []*Node{p.variableNode()}
	}
	return n
}

func (p *parser) condition() *Node {
	defer p.nested()()
	return p.list(Or, func() *Node { return p.list(And, p.test, "&&") }, "||")
}

func (p *parser) test() *Node {
	n := &Node{At: p.Here()}
	switch {
	case p.Take("!"):
		defer p.nested()()
		n.Op = Not
		n.Operands = []*Node{p.test()}
	case p.Ahead(func() bool { return p.Take("isempty") && p.Sees("(") }):
		p.need("isempty")
		n.Op = IsEmpty
		n.Operands = []*Node{p.parenthesized(p.expression)}
	case p.Sees("$"):
		return p.comparison()
	case p.Sees("(") && !p.seesPathTest():
		return p.parenthesized(p.condition)
	default:
		n.Op = Exists
		n.Path = p.path()
		p.need("in")
		n.Operands = []*Node{p.variableNode()}
	}
	return n
}

// seesPathTest tells (a|b).c in $x from (a in $x).
func (p *parser) seesPathTest() bool {
	return p.Ahead(func() bool { return p.takePath() != nil && p.Sees("in") })
}

func (p *parser) comparison() *Node {
	n := &Node{Op: LabelIs, At: p.Here()}
	n.Name = p.variable()
	if p.Take("closest") {
		n.Op = Variable
		return p.closest(n)
	}
	negated := p.Take("!=")
	if !negated && !p.Take("==", "=") {
		p.expected(`= or != after a label variable, or "closest to"`)
	}
	n.Label = p.label()
	p.refuseColonInName()
	if n.Label.Variable == "_" {
		p.FailAt(n.Label.At, `_ matches any label, so there is nothing to compare; `+
			`write "_" for the label of that name`)
	} else if n.Label.Variable != "" {
		p.FailAt(n.Label.At, "%s can be compared only with a label; to compare it with %s would be a join",
			n.Name, n.Label.Variable)
	}
	if negated {
		return &Node{Op: Not, At: n.At, Operands: []*Node{n}}
	}
	return n
}
