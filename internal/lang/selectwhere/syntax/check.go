package syntax

import (
	"cmp"
	"maps"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/suggest"
	"github.com/superstep-graph/superstep/internal/text/lex"
)

// scope is what one generator or rule binds. The outermost binds the input.
type scope struct {
	outer        *scope
	graph, label string
	// home is set in the scope of a condition, which binds nothing. Its names mean what they do where
	// it is written, but it moves to home, the scope of its variable first.
	home  *scope
	first string
	// The scope of a generator has that of its source, and the conditions that have moved to it.
	from       *scope
	generator  *Node
	conditions []*Node
}

// innermost returns the one scope whose variables can be used in s.
func (s *scope) innermost() *scope { return cmp.Or(s.home, s) }

// definitions are the functions of one let.
type definitions struct {
	outer  *definitions
	byName map[string]*Function
}

type checker struct {
	lex.Scanner
	functions *definitions
	// selects are those around the node in hand.
	selects []*Node
}

// Check resolves the names in a query and refuses joins. In the query that it returns, each select
// has become a nest of generators with one body each, and each of its conditions an if within the
// generator of its variables. So every variable is that of the innermost generator or rule.
func Check(text string, query *Node) (checked *Node, err error) {
	c := &checker{Scanner: lex.Scanner{Text: text}}
	defer c.Catch(&err)
	return c.check(query, &scope{graph: Input}), nil
}

// binding returns the scope that binds a variable, or nil.
func (s *scope) binding(name string) *scope {
	for s != nil && s.graph != name && s.label != name {
		s = s.outer
	}
	return s
}

func (s *scope) names(yield func(string) bool) {
	for ; s != nil; s = s.outer {
		if s.graph != "" && !yield(s.graph) || s.label != "" && s.label != "_" && !yield(s.label) {
			return
		}
	}
}

func (c *checker) use(name string, at int, asLabel bool, s *scope) {
	switch binding := s.binding(name); {
	case binding == nil && c.isBoundAfter(name, at):
		c.FailAt(at, "%s is used before it is bound; move this clause after the generator of %[1]s", name)
	case binding == nil:
		c.FailAt(at, "%s is not bound here%s", name, suggest.Hint(suggest.Nearest(name, s.names)))
	case asLabel && binding.label != name:
		c.FailAt(at, "%s is a graph, but a label is needed here", name)
	case !asLabel && binding.graph != name:
		c.FailAt(at, "%s is a label, but a graph is needed here; {%s: {}} makes one of it", name, name)
	case binding == s.innermost():
	case s.home != nil:
		c.FailAt(at, "a condition cannot use both %s and %s, which are bound in different places: that is a join, "+
			"and joins are not supported", s.first, name)
	default:
		c.FailAt(at, "%s cannot be used where %s is the innermost variable: that is a join, "+
			"and joins are not supported", name, s.graph)
	}
}

func (c *checker) isBoundAfter(name string, at int) bool {
	for _, around := range c.selects {
		for _, clause := range around.Operands[1:] {
			if clause.Op == Generator && clause.At > at && (clause.Name == name || clause.Label.Variable == name) {
				return true
			}
		}
	}
	return false
}

func (c *checker) check(n *Node, s *scope) *Node {
	checked := *n
	switch n.Op {
	case Select:
		return c.checkSelect(n, s)
	case Closest:
		checked.Operands = []*Node{c.check(n.Operands[0], s)}
		for _, operand := range n.Operands[1:] {
			checked.Operands = append(checked.Operands, c.checkExempt(operand, s))
		}
		return &checked
	case Variable, LabelIs:
		c.use(n.Name, n.At, n.Op == LabelIs, s)
	case Edge:
		if n.Label.Variable != "" {
			c.use(n.Label.Variable, n.At, true, s)
		}
	case Apply:
		checked.Function = c.function(n)
	case Let:
		defer func(outer *definitions) { c.functions = outer }(c.functions)
		checked.Functions = c.define(n.Functions, s)
	default:
	}
	checked.Operands = nil
	for _, operand := range n.Operands {
		checked.Operands = append(checked.Operands, c.check(operand, s))
	}
	return &checked
}

// checkExempt checks the variables after "closest to", which may be any that are bound.
func (c *checker) checkExempt(n *Node, s *scope) *Node {
	checked := &Node{Op: n.Op, At: n.At, Name: n.Name}
	if n.Op == Variable {
		checked.binds = s.binding(n.Name)
		c.use(n.Name, n.At, false, &scope{outer: s, home: checked.binds})
	}
	for _, operand := range n.Operands {
		checked.Operands = append(checked.Operands, c.checkExempt(operand, s))
	}
	return checked
}

func (c *checker) function(call *Node) *Function {
	var known []string
	for d := c.functions; d != nil; d = d.outer {
		if f := d.byName[call.Name]; f != nil {
			return f
		}
	}
	for d := c.functions; d != nil; d = d.outer {
		known = append(known, slices.Sorted(maps.Keys(d.byName))...)
	}
	c.FailAt(call.At, "there is no function %s%s",
		call.Name, suggest.Hint(suggest.Nearest(call.Name, slices.Values(known))))
	return nil
}

func (c *checker) define(functions []*Function, s *scope) (checked []*Function) {
	c.functions = &definitions{c.functions, map[string]*Function{}}
	for _, f := range functions {
		if c.functions.byName[f.Name] != nil {
			c.FailAt(f.At, "the function %s is defined twice", f.Name)
		}
		c.functions.byName[f.Name] = &Function{Name: f.Name, At: f.At}
		checked = append(checked, c.functions.byName[f.Name])
	}
	for i, f := range functions {
		for _, r := range f.Rules {
			checked[i].Rules = append(checked[i].Rules, &Rule{
				r.Label, r.Variable, c.check(r.Body, &scope{outer: s, graph: r.Variable, label: r.Label.Variable}),
			})
		}
	}
	return checked
}

// level is a generator of a select with the conditions on its variables. The first has no generator.
type level struct {
	*scope
	generator  *Node
	conditions []*Node
}

func (c *checker) checkSelect(n *Node, s *scope) *Node {
	c.selects = append(c.selects, n)
	defer func() { c.selects = c.selects[:len(c.selects)-1] }()
	levels := []*level{{scope: s}}
	for _, clause := range n.Operands[1:] {
		if clause.Op == Generator {
			generator := c.check(clause, s)
			label := clause.Label.Variable
			if label != "" && slices.ContainsFunc(levels[1:], func(l *level) bool { return l.label == label }) {
				c.FailAt(clause.Label.At, "%s is bound twice in this select: that is a join, "+
					"and joins are not supported; if the labels may differ, rename one", label)
			}
			s = &scope{outer: s, graph: clause.Name, label: label, from: s.innermost(), generator: generator}
			generator.binds = s
			levels = append(levels, &level{scope: s, generator: generator})
			continue
		}
		for _, condition := range conjuncts(clause) {
			home, within := homeOf(condition, levels)
			home.conditions = append(home.conditions, c.check(condition, within))
		}
	}
	body := c.check(n.Operands[0], s)
	for _, l := range slices.Backward(levels) {
		if len(l.conditions) > 0 {
			all := l.conditions[0]
			if len(l.conditions) > 1 {
				all = &Node{Op: And, At: all.At, Operands: l.conditions}
			}
			body = &Node{Op: If, At: all.At, Operands: []*Node{all, body, {Op: Union}}}
		}
		if l.generator != nil {
			l.generator.Operands = append(l.generator.Operands, body)
			l.scope.conditions = l.conditions
			body = l.generator
		}
	}
	return body
}

// homeOf returns the level to which a condition after the last one moves, and the scope to check it in.
func homeOf(condition *Node, levels []*level) (*level, *scope) {
	last := levels[len(levels)-1]
	if name, found := firstFree(condition, nil); found {
		binding := last.binding(name)
		if i := slices.IndexFunc(levels, func(l *level) bool { return l.innermost() == binding }); i >= 0 {
			return levels[i], &scope{outer: last.scope, home: binding, first: name}
		}
	}
	return last, last.scope
}

func conjuncts(condition *Node) (all []*Node) {
	if condition.Op != And {
		return []*Node{condition}
	}
	for _, operand := range condition.Operands {
		all = append(all, conjuncts(operand)...)
	}
	return all
}

// firstFree returns a variable that n uses and does not bind itself. Rules can use none.
func firstFree(n *Node, bound *scope) (name string, found bool) {
	operands := n.Operands
	switch n.Op {
	case Variable, LabelIs:
		name = n.Name
	case Edge:
		name = n.Label.Variable
	case Closest:
		operands = operands[:1]
	case Select:
		operands = append(slices.Clone(operands[1:]), operands[0])
	default:
	}
	if name != "" && bound.binding(name) == nil {
		return name, true
	}
	for _, operand := range operands {
		if name, found := firstFree(operand, bound); found {
			return name, true
		}
		if operand.Op == Generator {
			bound = &scope{outer: bound, graph: operand.Name, label: operand.Label.Variable}
		}
	}
	return "", false
}
