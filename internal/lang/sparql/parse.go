package sparql

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/text/lex"
	"github.com/superstep-graph/superstep/internal/text/rdf"
)

// parser reads a query by recursive descent. Property paths are read by package pathexpr, with the same scanner.
type parser struct {
	lex.Scanner
	Query
	namespaces rdf.Namespaces
	numbers    map[string]Variable
	// patterns counts those of the whole query.
	patterns, depth, expanded int
}

// Parse reads a query. Its error is a *lex.Error.
func Parse(text string, namespaces rdf.Namespaces) (_ *Query, err error) {
	p := &parser{Query: Query{Limit: NoLimit}, numbers: map[string]Variable{}}
	p.Text = strings.TrimPrefix(text, "\ufeff")
	defer p.Catch(&err)
	if len(text) > MaxLength {
		p.FailAt(0, "the query is over the limit of %d bytes", MaxLength)
	}
	p.namespaces = namespaces
	p.namespaces.Prefixes = map[string]string{}
	maps.Copy(p.namespaces.Prefixes, namespaces.Prefixes)
	p.prologue()
	all := p.form()
	p.takeKeyword("WHERE")
	p.Branches = p.group()
	for v, name := range p.Names {
		if all && !strings.HasPrefix(name, "_:") {
			p.Selected = append(p.Selected, Variable(v))
		}
	}
	p.modifiers()
	if p.Rest() != "" {
		p.expected("the end")
	}
	return &p.Query, nil
}

func (p *parser) prologue() {
	for {
		switch {
		case p.takeKeyword("BASE"):
			p.namespaces.Base = p.iri()
		case p.takeKeyword("PREFIX"):
			name, _ := lex.Prefix(p.Rest())
			p.need(name+":", "a prefix and its colon")
			p.namespaces.Prefixes[name] = p.iri()
		default:
			return
		}
	}
}

func (p *parser) iri() string {
	if !p.Sees("<") {
		p.expected("an <iri>")
	}
	start := p.At
	name := p.prefixedName()
	if len(name) > MaxNamespace+len("<>") {
		p.FailAt(start, "this IRI is over the limit of %d bytes for a PREFIX or BASE", MaxNamespace)
	}
	return strings.TrimSuffix(strings.TrimPrefix(name, "<"), ">")
}

// form reads up to the patterns, and reports whether all variables are selected.
func (p *parser) form() (all bool) {
	p.Ask = p.takeKeyword("ASK")
	if p.Ask {
		return false
	}
	if !p.takeKeyword("SELECT") {
		p.expected("SELECT or ASK")
	}
	p.takeKeyword("DISTINCT")
	if p.Take("*") {
		return true
	}
	for v, ok := p.variable(); ok; v, ok = p.variable() {
		if slices.Contains(p.Selected, v) {
			p.FailAt(p.At-len(p.Spell(v)), "%s is selected twice", p.Spell(v))
		}
		p.Selected = append(p.Selected, v)
	}
	if p.Take("(") {
		p.refuse(refused, "")
		p.FailAt(p.At-1, "expressions with AS are not supported; select variables")
	} else if len(p.Selected) == 0 {
		p.expected("* or a variable")
	}
	return false
}

func (p *parser) modifiers() {
	if p.takeKeyword("ORDER") {
		if !p.takeKeyword("BY") {
			p.expected("BY")
		}
		for p.key() {
			continue
		}
	}
	for hasOffset := false; ; {
		switch {
		case p.Limit == NoLimit && p.takeKeyword("LIMIT"):
			p.Limit = p.count()
		case !hasOffset && p.takeKeyword("OFFSET"):
			if p.Ask {
				p.FailAt(p.At-len("OFFSET"), "OFFSET is not supported with ASK")
			}
			p.Offset = p.count()
			hasOffset = true
		default:
			return
		}
	}
}

func (p *parser) key() bool {
	descending := p.takeKeyword("DESC")
	enclosed := descending || p.takeKeyword("ASC") || p.Sees("(")
	if enclosed {
		p.need("(", "(")
	}
	v, ok := p.variable()
	if !ok && (enclosed || len(p.Order) == 0) {
		p.expected("a variable to order by")
	}
	if rest := p.Rest(); ok && rest != "" && strings.ContainsRune("+-*/<>=!&|", rune(rest[0])) {
		p.FailAt(p.At, "expressions are not supported; order by variables")
	}
	if enclosed {
		p.need(")", ")")
	}
	if ok && !slices.ContainsFunc(p.Order, func(k Key) bool { return k.Variable == v }) {
		p.Order = append(p.Order, Key{v, descending})
	}
	return ok
}

func (p *parser) count() int64 {
	digits := p.word()
	if digits == "" || strings.Trim(digits, "0123456789") != "" {
		p.expected("a number")
	}
	p.Take(digits)
	// One that is out of range comes back as the largest, which no answer reaches.
	n, _ := strconv.ParseInt(digits, 10, 64)
	return min(n, math.MaxInt64/2)
}

func (p *parser) nest() (leave func()) {
	p.depth++
	if p.depth > MaxNesting {
		p.FailAt(p.At, "the query is nested too deeply: the limit is %d levels", MaxNesting)
	}
	return func() { p.depth-- }
}

// group returns the conjunctions that a group stands for.
func (p *parser) group() [][]Pattern {
	defer p.nest()()
	p.need("{", "{")
	branches := [][]Pattern{nil}
	for !p.Take("}") {
		var element [][]Pattern
		start := p.At
		if p.Sees("{") {
			for element = p.group(); len(element) <= MaxBranches && p.takeKeyword("UNION"); {
				element = append(element, p.group()...)
			}
			p.Take(".")
		} else {
			element = [][]Pattern{p.triples()}
			if !p.Take(".") && !p.Sees("}", "{") {
				p.expected(". or }")
			}
		}
		if len(branches)*len(element) > MaxBranches {
			p.FailAt(start, "the query has too many unions: the limit is %d alternatives once they are multiplied out",
				MaxBranches)
		}
		if len(element) == 1 && len(element[0]) == 0 {
			continue
		}
		if len(element)*countPatterns(branches)+len(branches)*countPatterns(element) > MaxMultiplied {
			p.FailAt(start, "the query has too many triple patterns: the limit is %d once unions are multiplied out",
				MaxMultiplied)
		}
		var product [][]Pattern
		for _, left := range branches {
			for _, right := range element {
				product = append(product, slices.Concat(left, right))
			}
		}
		branches = product
	}
	return branches
}

func countPatterns(branches [][]Pattern) (n int) {
	for _, branch := range branches {
		n += len(branch)
	}
	return n
}

// triples reads the patterns of one subject.
func (p *parser) triples() (patterns []Pattern) {
	p.refuse(refusedInGroups, ` (a vertex of that name needs "quotes")`)
	subject := p.node(&patterns)
	if len(patterns) == 0 || !p.Sees(".", "}") {
		p.properties(subject, &patterns)
	}
	return patterns
}

func (p *parser) properties(subject Term, patterns *[]Pattern) {
	for more := true; more; {
		pattern := Pattern{Subject: subject, Predicate: Constant}
		if v, ok := p.variable(); ok {
			pattern.Predicate = v
		} else {
			pattern.Path = p.path()
		}
		for first := true; first || p.Take(","); first = false {
			p.patterns++
			if p.patterns > MaxPatterns {
				p.FailAt(p.At, "the query has too many triple patterns: the limit is %d", MaxPatterns)
			}
			pattern.Object = p.node(patterns)
			*patterns = append(*patterns, pattern)
		}
		for more = false; p.Take(";"); {
			more = !p.Sees(".", "}", "]", "{")
		}
		if more {
			p.refuse(refusedInGroups, ` (a label of that name needs "quotes")`)
		}
	}
}

func (p *parser) path() *pathexpr.Expr {
	e := pathexpr.ReadInSPARQL(&p.Scanner, p.namespaces)
	e.Renamed(p.countExpanded)
	return e
}

// countExpanded counts a name against the limit on what prefixes may expand to.
func (p *parser) countExpanded(name string) string {
	p.expanded += len(name)
	if p.expanded > MaxExpanded {
		p.FailAt(p.At, "the names are over the limit of %d bytes once prefixes are written out", MaxExpanded)
	}
	return name
}
