package swrp

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/lang/selectwhere/syntax"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
)

// closestOracle decides a condition "closest to". The interpreter finds it under closestName.
type closestOracle func(in interpreter, condition *syntax.Node, env *environment) bool

const closestName = "closest to"

// distances is the fewest edges to each vertex.
type distances map[*value]int

func (d distances) lower(v *value, distance int) bool {
	if known, ok := d[v]; ok && known <= distance {
		return false
	}
	d[v] = distance
	return true
}

// onTo returns the distances of walks that go on to some vertices.
func (d distances) onTo(stops valueSet) distances {
	all := distances{}
	kept := distances{}
	var visit func(v *value, distance int)
	visit = func(v *value, distance int) {
		if all.lower(v, distance) {
			for _, e := range v.edges {
				visit(e.target, distance+1)
			}
		}
	}
	for v, distance := range d {
		visit(v, distance)
	}
	for v, distance := range all {
		if stops[v] {
			kept[v] = distance
		}
	}
	return kept
}

func (d distances) through(via *syntax.Node, bindings func(name string) valueSet) distances {
	if via.Op == syntax.Variable {
		return d.onTo(bindings(via.Name))
	}
	best := distances{}
	for _, part := range via.Operands {
		after := d.through(part, bindings)
		if via.Op == syntax.ViaSequence {
			d, best = after, after
			continue
		}
		for v, distance := range after {
			best.lower(v, distance)
		}
	}
	return best
}

// bruteForce is given, for each variable, the clauses that bind it under the origin.
func bruteForce(clauses map[string][]*syntax.Node) closestOracle {
	closest := func(in interpreter, condition *syntax.Node, origin *value, env *environment) valueSet {
		bindings := func(name string) valueSet {
			bound := valueSet{}
			in.each(clauses[name], env, func(env *environment) { bound[env.get(name).(*value)] = true })
			return bound
		}
		walks := distances{origin: 0}
		nearest := valueSet{}
		least := 0
		if len(condition.Operands) > 2 {
			walks = walks.through(condition.Operands[2], bindings)
		}
		walks = walks.onTo(bindings(condition.Operands[0].Name))
		delete(walks, origin)
		for v, distance := range walks {
			if len(nearest) == 0 || distance < least {
				nearest = valueSet{}
				least = distance
			}
			nearest[v] = distance == least
		}
		return nearest
	}
	type question struct {
		condition *syntax.Node
		origin    *value
	}
	known := map[question]valueSet{}
	return func(in interpreter, condition *syntax.Node, env *environment) bool {
		q := question{condition, env.get(condition.Operands[1].Name).(*value)}
		if known[q] == nil {
			known[q] = closest(in, condition, q.origin, env)
		}
		return known[q][env.get(condition.Operands[0].Name).(*value)]
	}
}

func (a *author) via(names []string, depth int) string {
	if depth == 0 || a.IntN(2) == 0 {
		return a.pick(names...)
	}
	return "(" + a.via(names, depth-1) + a.pick(", ", " | ") + a.via(names, depth-1) + ")"
}

// closestQuery returns a query with a row of generators under $s, and its oracle. Each vertex has
// an edge id, by which the result tells origins and candidates apart.
func (a *author) closestQuery(t failer) (string, closestOracle) {
	var levels []string
	var last place
	names := []string{"$s"}
	clauses := map[string][]*syntax.Node{}
	for i := range 1 + a.IntN(3) {
		last = place{graph: fmt.Sprint("$v", i), depth: 1}
		pattern := last.graph
		if a.IntN(5) == 0 {
			last.label = fmt.Sprint("$l", i)
			pattern = "{" + last.label + ": " + pattern + "}"
		}
		level := fmt.Sprintf("{%s: %s} in %s", a.pick("_*", "_*.b", "(a|b)+", "a*.c", "a|b", "a?._?", a.path(2)), pattern, names[i])
		if a.IntN(2) == 0 {
			level += ", " + a.pick("b in "+last.graph, "c in "+last.graph, a.condition(last))
		}
		levels = append(levels, level)
		names = append(names, last.graph)
		clauses[last.graph] = parse(t, "select {} where "+strings.Join(levels, ", ")).Operands[1:]
	}
	condition := func(candidate string) string {
		stops := slices.Concat(names[1:], names)
		return candidate + " closest to $s" + a.pick("", " via "+a.via(stops, 2))
	}
	body := "{c: select $i where {id: $i} in " + last.graph + "}"
	if last.label != "" {
		body = a.pick(body, "{"+last.label+": "+body+"}")
	}
	where := " where " + strings.Join(levels, ", ")
	var inner string
	switch a.IntN(10) {
	case 0:
		inner = "select (if " + condition(last.graph) + " then " + body + " else {other: " + body + "})" + where
	case 1:
		inner = "select " + body + where + ", " + condition(last.graph) + " || !" + condition(last.graph)
	case 2:
		inner = "{k: " + body + " U if " + condition(last.graph) + " then " + last.graph + " else {}}"
		for _, level := range slices.Backward(levels) {
			inner = "select {under: " + inner + "} where " + level
		}
	case 3, 4:
		inner = "select " + body + where + ", " + condition(a.pick(names[1:]...))
	default:
		inner = "select " + body + where + ", " + condition(last.graph)
	}
	return "select {s: (select $i where {id: $i} in $s) U (" + inner + ")} where {" + a.pick("(a|b|c)*", "_*", a.path(1)) + ": $s} in $db", bruteForce(clauses)
}

func TestClosestAgreesWithBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := &author{Rand: rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))}
		n := 2 + a.IntN(11)
		model := longModel(a.Rand, n, a.IntN(n))
		model.Edges = append(model.Edges, graphtest.Random(a.Uint64(), n, a.IntN(n), "a", "b", "c").Edges...)
		for v := range n {
			model.Edges = append(model.Edges, graphtest.Edge{Source: v, Target: n + v, Label: "id"}, graphtest.Edge{Source: n + v, Target: 2 * n, Label: graphtest.Name(v)})
		}
		model.Vertices = 2*n + 1
		text, oracle := a.closestQuery(t)
		env := (*environment)(nil).with(syntax.Input, valuesOf(model)[0]).with(closestName, oracle)
		// A small share has the search backwards take over, at once or after a batch.
		q := Query{Text: text, Root: "0", originShare: []int64{0, 1, 1, 200}[a.IntN(4)]}
		agree(t, graphtest.DrawSetup(t), model.Build(), q, interpreter{}.eval(parse(t, text), env).graph())
	})
}
