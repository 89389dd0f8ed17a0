package swrp

import (
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/query/closest"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

const (
	// From the first A, salt is one edge away but not by way of a B, acid and ester are three, and resin four.
	// The second A has its own B, with wax behind it.
	substances = `{
  substance: {Type: {A: {}}, substance: &salt := {salt: {}},
    reaction: {substance: {Type: {B: {}}, substance: {acid: {}}, substance: {ester: {}}, reaction: {substance: &salt, substance: {resin: {}}}}}},
  substance: {Type: {A: {}}, substance: {Type: {B: {}}, reaction: {reaction: {substance: {wax: {}}}}}},
  substance: {Type: {C: {}}, substance: {Type: {B: {}}, substance: {soap: {}}}}}`
	// There is a shortcut to far, which no path of edges a takes.
	shortened = `{a: {a: {near: {}, t: {}, a: &far := {far: {}, t: {}}}}, b: &far}`
)

var closestExamples = []example{
	{"the opening of Tung's chapter 5", substances, `select select
		select $g3 where {_*.substance: $g3} in $g2, $g3 closest to $g1 via $g2
		where {_*.substance: $g2} in $g1, Type.B in $g2
		where {_*.substance: $g1} in $db, Type.A in $g1`, `{acid: {}, ester: {}, wax: {}}`},
	{"for each origin", substances, `select {near: select $c where {_*.substance: $c} in $s, !Type in $c, $c closest to $s} where {substance: $s} in $db`,
		`{near: {salt: {}}, near: {wax: {}}, near: {soap: {}}}`},
	{"the walk takes any edge", shortened, `select $c where {a*: $c} in $db, t in $c, $c closest to $db`, `{far: {}, t: {}}`},
	{"all but the closest", `{a: {x: {}, a: {y: {}}}}`, `select $c where {a*.a: $c} in $db, !$c closest to $db`, `{y: {}}`},
	{"the origin is no candidate", `&s := {a: &s, b: {c: {}}}`, `select $c where {_*: $c} in $db, $c closest to $db`, `{c: {}}`},
	{"a path that may be empty", `{a: {x: {}}}`, `select $c where {a?: $c} in $db, $c closest to $db`, `{x: {}}`},
	{"in a function", `{a: {b: {x: {}}}, c: {d: {b: {y: {}}}, b: {z: {}}}}`,
		`let sfun f({$l: $g}) = {$l: select $c where {_*.b: $c} in $g, $c closest to $g} in f($db)`, `{a: {x: {}}, c: {z: {}}}`},
	{"its result is queried", shortened, `select {found: $x} where {far: $x} in (select $c where {a*: $c} in $db, t in $c, $c closest to $db)`, `{found: {}}`},
	{"added edges stay hidden", `{a: {from1: {}}}`, `$db U select {k: $c} where {a: $c} in $db, $c closest to $db`, `{a: {from1: {}}, k: {from1: {}}}`},
}

func TestClosestExamples(t *testing.T) { expectAnswers(t, closestExamples) }

// If equal values were one vertex, that of u would be a shortcut to that of w.
func TestClosestInTheRootedView(t *testing.T) {
	var b graph.Builder
	b.AddEdge("u", "p", "v")
	b.AddEdge("v", "p", "w")
	b.AddVertex("u", "start")
	b.SetProperty("u", "k", "far")
	b.SetProperty("v", "k", "near")
	b.SetProperty("w", "k", "far")
	g, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	agree(t, graphtest.Setup{Partitions: 2}, g, Query{Text: `select $c where {start: $s} in $db, {p+.k: $c} in $s, $c closest to $s`}, valueOf(t, `{near: {}}`))
}

var closestRefusals = map[string]string{
	`let sfun f({a: $g}) = select $c where {a: $c} in $g, $c closest to $g in f({a: $db})`:             `^1:54: "closest to" cannot be used on the result`,
	`select $c where {a: $s} in $db, {a: $c} in $s, $c closest to $s || $c closest to $db`:             `^1:82: this "closest to" shares a generator`,
	`select (let sfun f({a: $g}) = if $g closest to $s then $g else {} in f($s)) where {a: $s} in $db`: `^1:48: \$g must be bound under \$s`,
}

func TestClosestRefusals(t *testing.T) {
	for text, want := range closestRefusals {
		expectRefusal(t, text, want)
	}
}

// chain has edges a from each vertex to the next, and an edge t at the end.
func chain(n int) *graph.Graph {
	m := graphtest.Model{Vertices: n + 2, Edges: []graphtest.Edge{{Source: n, Target: n + 1, Label: "t"}}}
	for v := range n {
		m.Edges = append(m.Edges, graphtest.Edge{Source: v, Target: v + 1, Label: "a"})
	}
	return m.Build()
}

// Batches of searches from the origins would each take a superstep for every edge of the chain.
func TestOneSearchServesAllOrigins(t *testing.T) {
	const n = 600
	g := chain(n)
	for clauses, edges := range map[string]int64{
		`{_*.t: $c} in $s, $c closest to $s`:                                   1,
		`{a*: $c} in $s, t in $c, $c closest to $s`:                            1,
		`{_*.missing: $c} in $s, $c closest to $s`:                             0,
		`{a+: $v} in $s, a.t in $v, {_*.t: $c} in $v, $c closest to $s via $v`: 1,
	} {
		var stats pregel.Stats
		q := Query{Text: `select {k: {}} where {a*: $s} in $db, ` + clauses, Root: "0"}
		_, sizes := answer(t, graphtest.Setup{Partitions: 2, Threads: 1, Stripe: 50}, g, q, pregel.RecordStats(&stats))
		for _, phase := range stats.Phases {
			if phase.Name == closest.Phase && phase.Supersteps > 3*n || sizes.Result != edges {
				t.Errorf("%s: %d edges, %+v", clauses, sizes.Result, phase)
			}
		}
	}
}

func TestClosestKeepsToItsBudget(t *testing.T) {
	g := chain(300)
	for text, want := range map[string]string{
		`select $c where {a*.t: $c} in $db, $c closest to $db`:             `one search for "closest to" needs more than its budget`,
		`select $c where {a*: $s} in $db, {a: $c} in $s, $c closest to $s`: `the answers to "closest to" need more than their budget`,
	} {
		for _, setup := range []graphtest.Setup{{Threads: 2}, {Partitions: 2, Threads: 1, Stripe: 100}} {
			_, err := graphtest.Run(setup, g, Query{Text: text, Root: "0", Budget: 2000}.Stream(nil))
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%s on %v: %v", text, setup, err)
			}
		}
	}
	// The search backwards is over this budget, so the others take its place.
	q := Query{Text: `select {k: $c} where {a*: $s} in $db, {a{1,5}.t*: $c} in $s, $c closest to $s`, Root: "0"}
	want, _ := answer(t, graphtest.Setup{}, g, q)
	q.Budget, q.originShare = 20_000, 1
	agree(t, graphtest.Setup{Threads: 2}, g, q, want)
}
