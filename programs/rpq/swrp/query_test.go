package swrp

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/rpq/uncal"
)

func load(t testing.TB, tree string) *graph.Graph {
	g, err := graph.Load(t.Context(), "-", graph.LoadOptions{Stdin: strings.NewReader(tree)})
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func valueOf(t testing.TB, tree string) *uncal.Graph {
	g := load(t, tree)
	var b uncal.Builder
	for v := range g.Vertices() {
		for e := range g.OutEdges(v) {
			b.Add(uncal.Edge{Source: uint64(v), Label: e.Label, Target: uint64(e.Neighbor)})
		}
	}
	return b.Graph()
}

const (
	papers = `{
  Paper: &old := {Title: {String: {Pregel: {}}, Pregel: {}}, Year: {Int: {2009: {}}}, Author: {Name: {G: {}}, LivingIn: {America: {}}}},
  Paper: &new := {Title: {String: {Bulk: {}}}, Year: {Int: {2010: {}}}, Conference: {X: {}}, Author: {LivingIn: {Asia: {}}}, Author: {LivingIn: {America: {}}},
    referTo: {Paper: {Title: {String: {Between: {}}}, referTo: {Paper: &old}}}}}`
	// ring has a cycle, and shortcut one that is only of edges c.
	ring     = `{a: &x := {b: {}, c: {b: {a: &x}}}}`
	shortcut = `{d: &x := {c: {a: {}, c: &x, b: {c: {e: {}}}}}, c: {z: {}}}`
	pages    = `{page: &p := {domain: {org: {o: {}}}, url: {first: {}}, links: {page: &q}}, page: &q := {domain: {com: {c: {}}, net: {n: {}}}, url: {second: {}}, links: {page: &p}}}`
	shop     = `{
  Product: &a := {asin: {A: {}}, title: {T: {}}, salesrank: {7: {}}, group: {Group: {name: {Book: {}}}}, category: {Category: {name: {K: {}}}},
    review: {Review: {customer: {U: {}}}}, similar: {Product: &b}},
  Product: &b := {asin: {B: {}}, group: {Group: {name: {Music: {}}}}, similar: {Product: {asin: {C: {}}}}}}`
	b2d = `b2d({b: $g}) = {d: b2d($g)} b2d({$l: $g}) = {$l: b2d($g)}`
)

type example struct{ name, input, query, want string }

// These are the queries of chapters 1 and 3 of Tung's dissertation, with answers worked out by hand.
var examples = []example{
	{"1.2, first", papers, `select {t: select $t where {Title.String: $t} in $p} where {_* . Paper : $p} in $db, Year . Int . 2010 in $p`, `{t: {Bulk: {}}}`},
	{"1.2, second", papers, `select (select $a where {Author:$a} in $p, LivingIn.America in $a)
		where {_* .Paper:$p} in $db, Year.Int.2010 in $p, _* .referTo.Paper.Title."Pregel" in $p`, `{LivingIn: {America: {}}}`},
	{"3.1", papers, `select $t where {Paper.Title.String: $t} in $db`, `{Pregel: {}, Bulk: {}}`},
	{"3.2", papers, `select {Article:({Year: select $y where {Year.Int: $y} in $p} ∪ select $t where {Title.String: $t} in $p)} where {Paper: $p} in $db`,
		`{Article: {Year: {2009: {}}, Pregel: {}}, Article: {Year: {2010: {}}, Bulk: {}}}`},
	{"3.3", `{Paper: {Year: {Int: {2010: {}}}, a: {}}, Paper: {b: {}}}`, `select $p where {Paper: $p} in $db, Year.Int.2010 in $p`, `{Year: {Int: {2010: {}}}, a: {}}`},
	{"3.4", `{Paper: &p := {Year: {Int: {2010: {}}}, Conference: {Conference: &p}}, Paper: {b: {}}}`,
		`select letrec sfun c2v({Conference : $g}) = {Venue : c2v($g)} c2v({$l : $g}) = {$l : c2v($g)} in c2v($p) where {Paper : $p} in $db, Year.Int.2010 in $p`,
		`&p := {Year: {Int: {2010: {}}}, Venue: {Venue: &p}}`},
	{"3.5", ring, `let sfun a2d_xc({$l: $g}) = if $l = a then {d: a2d_xc($g)} else if $l = c then a2d_xc($g) else {$l: a2d_xc($g)} in a2d_xc($db)`,
		`{d: &x := {b: {}, b: {d: &x}}}`},
	{"3.6", ring, `select letrec sfun ` + b2d + ` in {c : b2d($r)} where {_* .c : $r} in $db`, `{c: &y := {d: {a: {d: {}, c: &y}}}}`},
	{"3.6 as a specification", ring, `main f1 where f1({c : $g}) = {c : b2d($g)} ∪ f1($g) f1({$l : $g}) = f1($g) ` + b2d, `{c: &y := {d: {a: {d: {}, c: &y}}}}`},
	{"3.7", shortcut, `select $r where {_* .c : $r} in (select $p where {_* .d : $p} in $db)`, `{a: {}, e: {}, b: &b := {c: {e: {}}}, c: &x := {c: &y}, c: &y := {a: {}, c: &x, b: &b}}`},
	{"3.7 as a specification", shortcut, `main f1 ∘ f2 where f1({d : $g}) = id($g) ∪ f1($g) f1({$l : $g}) = f1($g)
		f2({c : $g}) = id($g) ∪ f2($g) f2({$l : $g}) = f2($g) id({$l : $g}) = {$l : id($g)}`, `{a: {}, e: {}, b: &b := {c: {e: {}}}, c: &x := {c: &y}, c: &y := {a: {}, c: &x, b: &b}}`},
	{"3.8 as a specification", `{Paper: {Year: {Int: {2010: {}}}}, Paper: {Year: {Int: {2011: {}}}}}`, `main f1 where
		f1({Paper: $g}) = if !isempty(f2($g)) then id($g) else {} f1({$l: $g}) = {}
		f2({Year: $g}) = f21($g) f21({Int: $g}) = f22($g) f22({2010: $g}) = {2010: {}} id({$l : $g}) = {$l : id($g)}`, `{Year: {Int: {2010: {}}}}`},
	{"Q1", pages, `select ((select {com:$c} where {com:$c} in $d) U (select {net:$n} where {net:$n} in $d)) where {page.domain:$d} in $db`, `{com: {c: {}}, net: {n: {}}}`},
	{"Q2", pages, `select (select {webpage:$u} where {links.page.url:$u} in $p) where {page:$p} in $db, domain.org in $p`, `{webpage: {second: {}}}`},
	{"Q3", shop, `select {product : ((select $a where {asin:$a} in $p) ∪ (select $t where {title:$t} in $p) ∪ (select $sr where {salesrank:$sr} in $p) ∪
		(select $c where {category.Category.name:$c} in $p) ∪ (select $r where {review.Review.customer:$r} in $p) ∪ (select $g where {group:$g} in $p) ∪
		(select $s where {similar.Product.similar.Product.asin:$s} in $p))} where {Product:$p} in $db, group.Group.name.Book in $p`,
		`{product: {A: {}, T: {}, 7: {}, K: {}, U: {}, Group: {name: {Book: {}}}, C: {}}}`},
	{"keywords are not data", `{match0: {then: {x: {}}, test0: {}}, found: {}, "ε": {}}`, `if then in $db then {} else select {$l: $g} where {$l: $g} in $db, !else in $g`,
		`{match0: {then: {x: {}}, test0: {}}, found: {}, "ε": {}}`},
}

func TestExamples(t *testing.T) { expectAnswers(t, examples) }

func expectAnswers(t *testing.T, examples []example) {
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			for _, setup := range []graphtest.Setup{{Threads: 1}, {Partitions: 3, Threads: 2}} {
				agree(t, setup, load(t, e.input), Query{Text: e.query}, valueOf(t, e.want))
			}
		})
	}
}

func TestIRIsFallBackToBareLabels(t *testing.T) {
	const input = `{a: {x: {1: {}}, y: {2: {}}}, b: {3: {}}, <b>: {4: {}}}`
	for query, want := range map[string]string{
		`select $v where {<a>.x|a.<y>|<b>: $v} in $db`:                              `{1: {}, 2: {}, 4: {}}`,
		`select {$l: {}} where {$l: $v} in $db, $l = <a>`:                           `{a: {}}`,
		`select {$l: {}} where {$l: $v} in $db, $l != <a>`:                          `{b: {}, <b>: {}}`,
		`select $v where {!<a>: $v} in $db`:                                         `{3: {}, 4: {}}`,
		`let sfun f({<a>: $g}) = {first: {}} | f({a: $g}) = {second: {}} in f($db)`: `{first: {}}`,
		`select {<a>: $v} where {<a>.x: $v} in $db`:                                 `{<a>: {1: {}}}`,
		`select $w where {<a>: $w} in (select {<a>: $v} where {<a>.x: $v} in $db)`:  `{1: {}}`,
		`let sfun f({<a>: $g}) = {<a>: {}} in f(f($db))`:                            `{<a>: {}}`,
	} {
		q := Query{Text: query, Warn: func(warning string) { t.Errorf("%s: %s", query, warning) }}
		agree(t, graphtest.Setup{Partitions: 2}, load(t, input), q, valueOf(t, want))
	}
	// In the rooted view names are labels too.
	table := load(t, "source,label,target\nu,p,<p>\n")
	agree(t, graphtest.Setup{Partitions: 2}, table, Query{Text: `select $n where {node: $v} in $db, id.<u> in $v, {p.id: $n} in $v, <p> in $n`}, valueOf(t, `{<p>: {}}`))
	agree(t, graphtest.Setup{Partitions: 2}, table, Query{Text: `$db`, Root: "<u>"}, valueOf(t, `{p: {}}`))
}

func TestPhases(t *testing.T) {
	g := load(t, papers)
	for strategy, want := range map[Strategy]string{
		Auto:        "root evalIfThenElse mark bulk eelim",
		Speculative: "root mark bulk eelim evalIfThenElse mark bulk eelim",
		Bulk:        "root bulk reach eelim evalIfThenElse bulk reach eelim",
	} {
		var phases []string
		answer(t, graphtest.Setup{}, g, Query{Text: examples[0].query, Strategy: strategy}, pregel.OnSuperstep(func(p pregel.SuperstepStats) { phases = append(phases, p.Phase) }))
		if got := strings.Join(slices.Compact(phases), " "); got != want {
			t.Errorf("%s: %s", strategy, got)
		}
	}
}

// The work is counted in messages and edges, which no busy machine changes.
func TestEpsilonChainsAndCyclesAreLinear(t *testing.T) {
	const n, query = 4000, `letrec sfun f({e: $g}) = f($g) | f({dup: $g}) = {dup: {}} | f({$l: $g}) = {$l: f($g)} in {top: f($db)}`
	for name, more := range map[string]func(b *graph.Builder, v, next string){
		"an edge at each": func(b *graph.Builder, v, _ string) { b.AddEdge(v, "x"+v, "leaf") },
		"all survive": func(b *graph.Builder, v, _ string) {
			b.AddEdge("0", "to", v)
			b.AddEdge(strconv.Itoa(n), "x"+v, "leaf")
		},
		"the same edge at each": func(b *graph.Builder, v, _ string) {
			b.AddEdge("start", "to", v)
			b.AddEdge("0", "s", "start")
			b.AddEdge(v, "dup", v)
		},
		"one cycle": func(b *graph.Builder, v, _ string) { b.AddEdge(v, "x"+v, v); b.AddEdge(strconv.Itoa(n), "e", "0") },
		"a row of small cycles": func(b *graph.Builder, v, _ string) {
			b.AddEdge(v, "e", "o"+v)
			b.AddEdge("o"+v, "e", v)
			b.AddEdge(v, "x"+v, "leaf")
		},
		"a cycle with many ways": func(b *graph.Builder, v, next string) { b.AddEdge(next, "e", v); b.AddEdge(v, "x"+v, next) },
	} {
		var b graph.Builder
		for v := range n {
			b.AddEdge(strconv.Itoa(v), "e", strconv.Itoa(v+1))
			more(&b, strconv.Itoa(v), strconv.Itoa(v+1))
		}
		g, err := b.Build()
		if err != nil {
			t.Fatal(err)
		}
		var stats pregel.Stats
		_, sizes := answer(t, graphtest.Setup{}, g, Query{Text: query, Root: "0"}, pregel.RecordStats(&stats))
		if sizes.Result < n || sizes.Result > 4*n || stats.Messages > 400*n {
			t.Errorf("%s: %d edges after %d messages", name, sizes.Result, stats.Messages)
		}
	}
}

func expectRefusal(t *testing.T, text, want string) {
	if err := (Query{Text: text}).Check(); err == nil || !regexp.MustCompile(want).MatchString(err.Error()) {
		t.Errorf("%s: %v", text, err)
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		`letrec sfun flip({$l: $g}) = if isempty(flip($g)) then {x: {}} else {} in flip($db)`:                            `^1:13: a condition in the function flip depends`,
		`letrec sfun f({a: $g}) = h($g) and sfun h({a: $g}) = select {} U $x where {b: $x} in $g, !isempty(f($x)) in {}`: `^1:13: a condition in the function f `,
		`let sfun f({a: $g}) = {a: f(f($g))} in f($db)`:                                                                  `^1:10: the function f is composed within`,
		`select $x where {(a?b?c?){3000}: $x} in $db`:                                                                    `^1:\d+: the query is too large`,
	} {
		expectRefusal(t, text, want)
	}
	if _, err := (Query{Text: "$db", Root: "nobody"}).Run(t.Context(), load(t, ring)); err == nil || !strings.Contains(err.Error(), `no vertex "nobody"`) {
		t.Errorf("an unknown root: %v", err)
	}
}

func TestLongPipelinesAreNotFused(t *testing.T) {
	text := "main f0"
	var rules string
	for i := range 30 {
		text += fmt.Sprintf(" ∘ f%d", i)
		rules += fmt.Sprintf(" f%d({a: $g}) = {b: h%[1]d($g)} f%[1]d({$l: $g}) = {a: f%[1]d($g)} h%[1]d({a: $g}) = {a: f%[1]d($g)} h%[1]d({$l: $g}) = {b: h%[1]d($g)}", i)
	}
	model := graphtest.Random(3, 4, 7, "a", "b")
	model.Edges = append(model.Edges, graphtest.Edge{Target: 1, Label: "a"})
	for i := range model.Edges {
		model.Edges[i].Target = model.Edges[i].Source + 1
	}
	model.Vertices++
	q := Query{Text: text + " where" + rules, Root: "0"}
	if c, err := q.compile(); err != nil || len(c.fused.Stages) < 2 || len(c.fused.Stages) > 15 {
		t.Fatalf("%v", err)
	}
	if got, _ := answer(t, graphtest.Setup{Partitions: 2}, model.Build(), q); !uncal.Bisimilar(got, interpret(t, q.Text, valuesOf(model)[0])) {
		t.Errorf("got %s", got)
	}
}

func TestWarnings(t *testing.T) {
	var warnings []string
	q := Query{Text: `select $y where {made: $y} in (select {made: $x} where {Papr|Paper: $x} in $db)`, Warn: func(w string) { warnings = append(warnings, w) }}
	if _, err := q.Run(t.Context(), load(t, papers)); err != nil || len(warnings) != 1 || !regexp.MustCompile(`no label "Papr".*Paper`).MatchString(warnings[0]) {
		t.Errorf("%q, %v", warnings, err)
	}
}

func FuzzCompile(f *testing.F) {
	for _, e := range examples {
		f.Add(e.query)
	}
	for _, e := range closestExamples {
		f.Add(e.query)
	}
	for text := range closestRefusals {
		f.Add(text)
	}
	model := graphtest.Random(1, 5, 12, "a", "b", "c")
	g := model.Build()
	f.Fuzz(func(t *testing.T, text string) {
		q := Query{Text: text, Root: "0", Strategy: Speculative}
		switch _, err := q.explain(); {
		case err != nil || len(text) >= 400 || regexp.MustCompile(`\d\d,?\s*\}`).MatchString(text):
		case strings.Contains(text, "closest"):
			// The oracle must be told how these variables are bound, so the runs can only be compared.
			whole, _ := answer(t, graphtest.Setup{Threads: 1}, g, q)
			agree(t, graphtest.Setup{Partitions: 2, Threads: 1}, g, q, whole)
		default:
			agree(t, graphtest.Setup{Threads: 1}, g, q, interpret(t, text, valuesOf(model)[0]))
		}
	})
}
