package syntax

import (
	"maps"
	"slices"

	"github.com/superstep-graph/superstep/internal/suggest"
)

// scope is what one generator or rule binds. The outermost binds the input.
type scope struct {
	outer        *scope
	graph, label string
}

// definitions are the functions of one let.
type definitions struct {
	outer  *definitions
	byName map[string]*Function
}

type checker struct {
	scanner
	functions *definitions
}

// Check resolves the names in a query and refuses joins. In the query that it returns, each select
// has become a nest of generators with one body each, and each of its conditions an if within the
// generator of its variables. So every variable is that of the innermost generator or rule.
func Check(text string, query *Node) (checked *Node, err error) {
	defer catch(&err)
	return (&checker{scanner: scanner{text: text}}).check(query, &scope{graph: Input}), nil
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
		if !yield(s.graph) || s.label != "" && s.label != "_" && !yield(s.label) {
			return
		}
	}
}

func (c *checker) use(name string, at int, asLabel bool, s *scope) {
	switch binding := s.binding(name); {
	case binding == nil:
		c.failAt(at, "%s is not bound here%s", name, suggest.Hint(suggest.Nearest(name, s.names)))
	case asLabel && binding.label != name:
		c.failAt(at, "%s is a graph, but a label is needed here", name)
	case !asLabel && binding.graph != name:
		c.failAt(at, "%s is a label, but a graph is needed here; {%s: {}} makes one of it", name, name)
	case binding != s:
		c.failAt(at, "%s cannot be used where %s is the innermost variable: that is a join, and joins are not supported", name, s.graph)
	}
}

func (c *checker) check(n *Node, s *scope) *Node {
	checked := *n
	switch n.Op {
	case Select:
		return c.checkSelect(n, s)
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
	checked.Parts = nil
	for _, part := range n.Parts {
		checked.Parts = append(checked.Parts, c.check(part, s))
	}
	return &checked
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
	c.failAt(call.At, "there is no function %s%s", call.Name, suggest.Hint(suggest.Nearest(call.Name, slices.Values(known))))
	return nil
}

func (c *checker) define(functions []*Function, s *scope) (checked []*Function) {
	c.functions = &definitions{c.functions, map[string]*Function{}}
	for _, f := range functions {
		if c.functions.byName[f.Name] != nil {
			c.failAt(f.At, "the function %s is defined twice", f.Name)
		}
		c.functions.byName[f.Name] = &Function{Name: f.Name, At: f.At}
		checked = append(checked, c.functions.byName[f.Name])
	}
	for i, f := range functions {
		for _, r := range f.Rules {
			checked[i].Rules = append(checked[i].Rules, &Rule{r.Label, r.Variable, c.check(r.Body, &scope{s, r.Variable, r.Label.Variable})})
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
	levels := []*level{{scope: s}}
	for _, clause := range n.Parts[1:] {
		if clause.Op == Generator {
			generator := c.check(clause, s)
			s = &scope{s, clause.Name, clause.Label.Variable}
			levels = append(levels, &level{scope: s, generator: generator})
			continue
		}
		for _, condition := range conjuncts(clause) {
			home := levels[len(levels)-1]
			if name, found := firstFree(condition, nil); found {
				if i := slices.IndexFunc(levels, func(l *level) bool { return l.scope == s.binding(name) }); i >= 0 {
					home = levels[i]
				}
			}
			home.conditions = append(home.conditions, c.checkAt(condition, home.scope, s))
		}
	}
	body := c.check(n.Parts[0], s)
	for _, l := range slices.Backward(levels) {
		if len(l.conditions) > 0 {
			all := l.conditions[0]
			if len(l.conditions) > 1 {
				all = &Node{Op: And, At: all.At, Parts: l.conditions}
			}
			body = &Node{Op: If, At: all.At, Parts: []*Node{all, body, {Op: Union}}}
		}
		if l.generator != nil {
			l.generator.Parts = append(l.generator.Parts, body)
			body = l.generator
		}
	}
	return body
}

// checkAt checks a condition in the scope to which it is moved, while its names mean what they did
// where it was written.
func (c *checker) checkAt(condition *Node, home, written *scope) *Node {
	if home == written {
		return c.check(condition, home)
	}
	var between []*scope
	for s := written; s != home; s = s.outer {
		between = append(between, s)
	}
	// The scopes that it has moved past go just outside its home, where any use of them is a join.
	moved := &scope{home.outer, home.graph, home.label}
	for _, s := range slices.Backward(between) {
		moved.outer = &scope{moved.outer, s.graph, s.label}
		if moved.label == s.graph || moved.label == s.label {
			moved.label = ""
		}
		if moved.graph == s.graph || moved.graph == s.label {
			moved.graph = "an earlier " + moved.graph
		}
	}
	return c.check(condition, moved)
}

func conjuncts(condition *Node) (all []*Node) {
	if condition.Op != And {
		return []*Node{condition}
	}
	for _, part := range condition.Parts {
		all = append(all, conjuncts(part)...)
	}
	return all
}

// firstFree returns a variable that n uses and does not bind itself. Rules can use none.
func firstFree(n *Node, bound *scope) (name string, found bool) {
	parts := n.Parts
	switch n.Op {
	case Variable, LabelIs:
		name = n.Name
	case Edge:
		name = n.Label.Variable
	case Select:
		parts = append(slices.Clone(parts[1:]), parts[0])
	default:
	}
	if name != "" && bound.binding(name) == nil {
		return name, true
	}
	for _, part := range parts {
		if name, found := firstFree(part, bound); found {
			return name, true
		}
		if part.Op == Generator {
			bound = &scope{bound, part.Name, part.Label.Variable}
		}
	}
	return "", false
}

// Sought returns the labels that a query looks for and does not build itself, in order.
func Sought(query *Node) []string {
	sought, built := map[string]bool{}, map[string]bool{}
	var visit func(n *Node)
	visit = func(n *Node) {
		if n.Path != nil {
			n.Path.Renamed(func(label string) string { sought[label] = true; return label })
		}
		if n.Op == LabelIs {
			sought[n.Label.Text] = true
		} else if n.Op == Edge && n.Label.Variable == "" {
			built[n.Label.Text] = true
		}
		for _, f := range n.Functions {
			for _, r := range f.Rules {
				if visit(r.Body); r.Label.Variable == "" {
					sought[r.Label.Text] = true
				}
			}
		}
		for _, part := range n.Parts {
			visit(part)
		}
	}
	visit(query)
	return slices.DeleteFunc(slices.Sorted(maps.Keys(sought)), func(label string) bool { return built[label] })
}
