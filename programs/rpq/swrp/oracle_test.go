package swrp

import (
	"maps"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/lang/selectwhere/syntax"
	"github.com/superstep-graph/superstep/internal/text/rdf"
	"github.com/superstep-graph/superstep/programs/rpq/uncal"
)

// The oracle interprets a query as it was parsed, by the recursive semantics with a memo.

type value struct {
	edges  []valueEdge
	unions []*value
}

type valueEdge struct {
	label  string
	target *value
}

func (v *value) all() (edges []valueEdge) {
	seen := map[*value]bool{v: true}
	members := []*value{v}
	for i := 0; i < len(members); i++ {
		edges = append(edges, members[i].edges...)
		for _, other := range members[i].unions {
			if !seen[other] {
				seen[other] = true
				members = append(members, other)
			}
		}
	}
	return edges
}

func (v *value) graph() *uncal.Graph {
	var b uncal.Builder
	numbers := map[*value]uint64{v: 0}
	order := []*value{v}
	for i := 0; i < len(order); i++ {
		for _, e := range order[i].all() {
			if _, ok := numbers[e.target]; !ok {
				numbers[e.target] = uint64(len(order))
				order = append(order, e.target)
			}
			b.Add(uncal.Edge{Source: uint64(i), Label: e.label, Target: numbers[e.target]})
		}
	}
	return b.Graph()
}

type valueSet = map[*value]bool

func ends(e *pathexpr.Expr, from valueSet) valueSet {
	to := valueSet{}
	switch e.Op {
	case pathexpr.Empty:
		return from
	case pathexpr.Step:
		for v := range from {
			for _, edge := range v.all() {
				listed := false
				for _, label := range e.Labels {
					listed = listed || label == edge.label
				}
				if listed != e.Negated {
					to[edge.target] = true
				}
			}
		}
	case pathexpr.Sequence:
		for _, part := range e.Operands {
			from = ends(part, from)
		}
		return from
	case pathexpr.Choice:
		for _, part := range e.Operands {
			maps.Copy(to, ends(part, from))
		}
	case pathexpr.Repeat:
		for i := 0; len(from) > 0 && (e.Max == pathexpr.Unbounded || i <= e.Max); i++ {
			if before := len(to); i >= e.Min {
				maps.Copy(to, from)
				if len(to) == before {
					break
				}
			}
			from = ends(e.Operands[0], from)
		}
	}
	return to
}

type closure struct {
	*syntax.Function
	env *environment
}

// environment binds one name.
type environment struct {
	outer *environment
	name  string
	bound any
}

func (e *environment) with(name string, bound any) *environment { return &environment{e, name, bound} }

func (e *environment) get(name string) any {
	for e.name != name {
		e = e.outer
	}
	return e.bound
}

type application struct {
	function *syntax.Function
	argument *value
}

type interpreter map[application]*value

func (in interpreter) eval(n *syntax.Node, env *environment) *value {
	result := &value{}
	switch n.Op {
	case syntax.Variable:
		return env.get(n.Name).(*value)
	case syntax.Edge:
		label := n.Label.Text
		if n.Label.Variable != "" {
			label = env.get(n.Label.Variable).(string)
		}
		result.edges = []valueEdge{{label, in.eval(n.Operands[0], env)}}
	case syntax.If:
		if in.holds(n.Operands[0], env) {
			return in.eval(n.Operands[1], env)
		}
		return in.eval(n.Operands[2], env)
	case syntax.Let:
		var closures []*closure
		for _, f := range n.Functions {
			closures = append(closures, &closure{Function: f})
			env = env.with(f.Name, closures[len(closures)-1])
		}
		for _, c := range closures {
			c.env = env
		}
		return in.eval(n.Operands[0], env)
	case syntax.Apply:
		return in.apply(env.get(n.Name).(*closure), in.eval(n.Operands[0], env))
	case syntax.Select:
		in.each(n.Operands[1:], env, func(env *environment) { result.unions = append(result.unions, in.eval(n.Operands[0], env)) })
	default:
		for _, part := range n.Operands {
			result.unions = append(result.unions, in.eval(part, env))
		}
	}
	return result
}

func (in interpreter) apply(f *closure, argument *value) *value {
	if known := in[application{f.Function, argument}]; known != nil {
		return known
	}
	result := &value{}
	in[application{f.Function, argument}] = result
	for _, e := range argument.all() {
		for _, r := range f.Rules {
			if r.Label.Variable != "" || r.Label.Text == e.label {
				body := in.eval(r.Body, f.env.with(r.Label.Variable, e.label).with(r.Variable, e.target))
				result.unions = append(result.unions, body)
				break
			}
		}
	}
	return result
}

func (in interpreter) each(clauses []*syntax.Node, env *environment, found func(*environment)) {
	if len(clauses) == 0 {
		found(env)
		return
	}
	clause := clauses[0]
	if clause.Op != syntax.Generator {
		if in.holds(clause, env) {
			in.each(clauses[1:], env, found)
		}
		return
	}
	reached := valueSet{in.eval(clause.Operands[0], env): true}
	if clause.Path != nil {
		reached = ends(clause.Path, reached)
	}
	for v := range reached {
		if clause.Label.Variable == "" {
			in.each(clauses[1:], env.with(clause.Name, v), found)
			continue
		}
		for _, e := range v.all() {
			in.each(clauses[1:], env.with(clause.Label.Variable, e.label).with(clause.Name, e.target), found)
		}
	}
}

func (in interpreter) holds(n *syntax.Node, env *environment) bool {
	switch n.Op {
	case syntax.Exists:
		return len(ends(n.Path, valueSet{in.eval(n.Operands[0], env): true})) > 0
	case syntax.IsEmpty:
		return len(in.eval(n.Operands[0], env).all()) == 0
	case syntax.LabelIs:
		return env.get(n.Name) == n.Label.Text
	case syntax.Closest:
		return env.get(closestName).(closestOracle)(in, n, env)
	case syntax.Not:
		return !in.holds(n.Operands[0], env)
	default:
		for _, part := range n.Operands {
			if in.holds(part, env) == (n.Op == syntax.Or) {
				return n.Op == syntax.Or
			}
		}
		return n.Op == syntax.And
	}
}

type failer interface {
	Helper()
	Fatalf(string, ...any)
}

func parse(t failer, text string) *syntax.Node {
	t.Helper()
	query, err := syntax.Parse(text, rdf.Namespaces{})
	if err != nil {
		t.Fatalf("%v", err)
	}
	return query
}

func interpret(t failer, text string, input *value) *uncal.Graph {
	t.Helper()
	return interpreter{}.eval(parse(t, text), (*environment)(nil).with(syntax.Input, input)).graph()
}
