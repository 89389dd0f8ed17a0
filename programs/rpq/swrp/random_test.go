package swrp

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/rpq/uncal"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

var strategies = []Strategy{Auto, Speculative, Bulk}

// author writes random queries that are no joins, and in which nothing depends on itself.
type author struct {
	*rand.Rand
	names int
}

// place is what may be named at some point of a query.
type place struct {
	graph, label string
	// open functions are being defined, and closed ones may also be tested and composed.
	open, closed []string
	depth        int
}

func (a *author) pick(choices ...string) string { return choices[a.IntN(len(choices))] }

func (a *author) fresh(prefix string) string {
	a.names++
	return fmt.Sprint(prefix, a.names)
}

func (a *author) path(depth int) string {
	if depth == 0 || a.IntN(3) == 0 {
		return a.pick("a", "a", "b", "c", "_", "_", "x", "(!a)")
	}
	if a.IntN(40) == 0 {
		return a.pick("_{4}", "_{70}", "(a|b){,40}")
	}
	left := a.path(depth - 1)
	return a.pick("("+left+")"+a.pick("*", "*", "+", "?", "{2}"), left+"."+a.path(depth-1), "("+left+"|"+a.path(depth-1)+")")
}

func (p place) deeper() place {
	p.depth--
	return p
}

func (p place) sealed() place {
	p.open = nil
	return p.deeper()
}

func (a *author) condition(p place) string {
	switch kind := a.IntN(9); {
	case kind == 0 && p.label != "":
		return p.label + a.pick(" = ", " != ") + a.pick("a", "b", "x")
	case p.depth <= 0 || kind < 4:
		return a.path(2) + " in " + p.graph
	case kind < 6:
		return "isempty(" + a.expression(p.sealed()) + ")"
	case kind == 6:
		return "!" + a.condition(p.deeper())
	}
	return "(" + a.condition(p.deeper()) + a.pick(" && ", " || ") + a.condition(p.deeper()) + ")"
}

func (a *author) expression(p place) string {
	functions := slices.Concat(p.open, p.closed)
	switch kind := a.IntN(14); {
	case (p.depth <= 0 || kind < 2) && len(functions) > 0 && a.IntN(4) > 0:
		return a.pick(functions...) + "(" + p.graph + ")"
	case p.depth <= 0 || kind < 2:
		return a.pick(p.graph, p.graph, "{}", "{z: {}}")
	case kind < 5 && p.label != "" && a.IntN(3) > 0:
		return "{" + p.label + ": " + a.expression(p.deeper()) + "}"
	case kind < 5:
		return "{" + a.pick("a", "x", "y") + ": " + a.expression(p.deeper()) + "}"
	case kind < 7:
		return "(" + a.expression(p.deeper()) + " U " + a.expression(p.deeper()) + ")"
	case kind == 7:
		return "(if " + a.condition(p.deeper()) + " then " + a.expression(p.deeper()) + " else " + a.expression(p.deeper()) + ")"
	case kind == 8 && len(p.closed) > 0:
		return a.pick(p.closed...) + "(" + a.expression(p.sealed()) + ")"
	case kind < 12:
		return a.selection(p)
	}
	return a.let(p)
}

func (a *author) selection(p place) string {
	var clauses, late []string
	source := p.graph
	if a.IntN(5) == 0 {
		source = "(" + a.expression(p.sealed()) + ")"
		p.open = nil
	}
	for range 1 + a.IntN(3)/2 {
		p.graph = a.fresh("$g")
		p.label = a.pick("", "", a.fresh("$l"))
		pattern := p.graph
		if p.label != "" {
			pattern = "{" + p.label + ": " + pattern + "}"
		}
		if p.label == "" || a.IntN(3) > 0 {
			pattern = "{" + a.path(2) + ": " + pattern + "}"
		}
		clauses = append(clauses, pattern+" in "+source)
		source = p.graph
		if a.IntN(3) == 0 {
			late = append(late, a.condition(p.deeper()))
		}
	}
	return "(select " + a.expression(p.deeper()) + " where " + strings.Join(append(clauses, late...), ", ") + ")"
}

func (a *author) let(p place) string {
	names := []string{a.fresh("f"), a.fresh("f")}[:1+a.IntN(2)]
	var definitions []string
	for _, name := range names {
		var rules []string
		for _, label := range [][]string{{"$l"}, {"a", "$l"}, {"b", "x", "$l"}, {"a", "b"}, {"$l", "a"}}[a.IntN(5)] {
			inner := place{"$g", strings.Trim(label, "abx"), names, p.closed, min(p.depth-1, 2)}
			rules = append(rules, fmt.Sprintf("%s({%s: $g}) = %s", name, label, a.expression(inner)))
		}
		definitions = append(definitions, "sfun "+strings.Join(rules, a.pick(" | ", " ")))
	}
	p.closed = slices.Concat(p.closed, names)
	return "(letrec " + strings.Join(definitions, " and ") + " in " + a.pick(names[0]+"("+p.graph+")", a.expression(p.deeper())) + ")"
}

func valuesOf(m graphtest.Model) []*value {
	values := make([]*value, m.Vertices)
	for i := range values {
		values[i] = &value{}
	}
	for _, e := range m.Edges {
		values[e.Source].edges = append(values[e.Source].edges, valueEdge{e.Label, values[e.Target]})
	}
	return values
}

// answer runs a query, and checks that each edge comes once, is reachable and is counted.
func answer(t failer, setup graphtest.Setup, g *graph.Graph, q Query, options ...pregel.Option) (*uncal.Graph, Sizes) {
	t.Helper()
	var mutex sync.Mutex
	var b uncal.Builder
	var streamed, distinct int64
	sizes, err := graphtest.Run(setup, g, q.Stream(func(edges []uncal.Edge) error {
		mutex.Lock()
		defer mutex.Unlock()
		b.Add(edges...)
		streamed += int64(len(edges))
		return nil
	}), options...)
	if err != nil {
		t.Fatalf("%s on %v: %v", q.Strategy, setup, err)
	}
	result := b.Graph()
	for range result.Edges() {
		distinct++
	}
	if streamed != distinct || streamed != sizes.Result {
		t.Fatalf("%s on %v: %d edges were streamed and %d counted, and the result has %d\n%s", q.Strategy, setup, streamed, sizes.Result, distinct, q.Text)
	}
	return result, sizes
}

func agree(t failer, setup graphtest.Setup, g *graph.Graph, q Query, want *uncal.Graph) {
	t.Helper()
	for _, q.Strategy = range strategies {
		if got, _ := answer(t, setup, g, q); !uncal.Bisimilar(got, want) {
			t.Fatalf("%s on %v\n%s\ngot  %.2000s\nwant %.2000s", q.Strategy, setup, q.Text, got.Minimize(), want.Minimize())
		}
	}
}

func TestRandomQueries(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		model := graphtest.Draw(t, 14, "a", "b", "c")
		setup := graphtest.DrawSetup(t)
		a := &author{Rand: rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "queries"), 0))}
		g := model.Build()
		root := valuesOf(model)[0]
		for range 8 {
			q := Query{Text: a.expression(place{graph: "$db", depth: 4}), Root: "0", stageWork: a.IntN(2)}
			agree(t, setup, g, q, interpret(t, q.Text, root))
		}
	})
}

// These leave many ε-edges below the root, in chains, cycles and everything between.
var contractions = []string{
	`letrec sfun f({a: $g}) = f($g) | f({$l: $g}) = {$l: f($g)} in {top: f($db)}`,
	`letrec sfun f({c: $g}) = {c: f($g)} | f({$l: $g}) = {$l: {}} U f($g) in {top: f($db)}`,
	`letrec sfun f({$l: $g}) = {$l: f($g)} U f($g) in f($db)`,
	`select {from: select {to: $y} where {a+: $y} in $x, c in $y} where {_*: $x} in $db`,
	`select {from: select {$l: {$l: $y}} where {_._._._._: {$l: $y}} in $x} where {_*: $x} in $db`,
}

func TestContractions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		model := graphtest.Draw(t, 60, "a", "b", "c")
		q := Query{Text: rapid.SampledFrom(contractions).Draw(t, "query"), Root: "0"}
		agree(t, graphtest.DrawSetup(t), model.Build(), q, interpret(t, q.Text, valuesOf(model)[0]))
	})
}

func TestRootedView(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		model := graphtest.Draw(t, 10, "a", "b", "c")
		r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "attributes"), 0))
		a := &author{Rand: r}
		values := valuesOf(model)
		root := &value{}
		var b graph.Builder
		attach := func(v *value, name, text string) {
			v.edges = append(v.edges, valueEdge{name, &value{edges: []valueEdge{{text, &value{}}}}})
		}
		for i, v := range values {
			name := graphtest.Name(i)
			labels := [][]string{nil, {"a"}, {"x", "Person"}}[r.IntN(3)]
			b.AddVertex(name, labels...)
			attach(v, "id", name)
			if labels == nil {
				labels = []string{"node"}
			}
			for _, label := range labels {
				root.edges = append(root.edges, valueEdge{label, v})
			}
			if text := a.pick("", "b", "3", "Oslo", "y"); text != "" {
				b.SetProperty(name, "c", text)
				attach(v, "c", text)
			}
		}
		for _, e := range model.Edges {
			b.AddEdge(graphtest.Name(e.Source), e.Label, graphtest.Name(e.Target))
		}
		g, err := b.Build()
		if err != nil {
			t.Fatal(err)
		}
		for _, text := range []string{"$db", "select $v where {_.(c|id): $v} in $db", a.expression(place{graph: "$db", depth: 3})} {
			agree(t, graphtest.DrawSetup(t), g, Query{Text: text}, interpret(t, text, root))
		}
	})
}
