package rpq_test

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/rpq"
)

// triple is a pattern with all that it matches, as subject, predicate and object.
type triple struct {
	terms   [3]string
	matches [][3]string
}

// unknownVertex is a constant that no graph has.
const unknownVertex = "99"

func drawTriple(t *rapid.T, m graphtest.Model) (tr triple) {
	for _, place := range []int{0, 2} {
		tr.terms[place] = rapid.SampledFrom([]string{"?a", "?a", "?a", "?b", "?b", "?b", "?c", "?c", "?c", "?d", "?d",
			"?e", "0", "1", "?l", unknownVertex}).Draw(t, "term")
	}
	if kind := rapid.IntRange(0, 9).Draw(t, "predicate"); kind == 9 {
		tr.terms[1] = rapid.SampledFrom([]string{"?l", "?l", "?k", "?b"}).Draw(t, "label")
		for _, e := range m.Edges {
			tr.matches = append(tr.matches, [3]string{graphtest.Name(e.Source), e.Label, graphtest.Name(e.Target)})
		}
		return tr
	} else if p := drawPattern(t, kind/4); len(p.text) < 200 {
		tr.terms[1] = p.text
		m.Vertices++
		for pair := range p.meaning(m) {
			ends := []string{graphtest.Name(pair[0]), graphtest.Name(pair[1])}
			if pair[0] == m.Vertices-1 {
				ends = []string{unknownVertex, unknownVertex}
				if tr.terms[0] != unknownVertex && tr.terms[2] != unknownVertex {
					continue
				}
			}
			tr.matches = append(tr.matches, [3]string{ends[0], p.text, ends[1]})
		}
		return tr
	}
	return drawTriple(t, m)
}

type binding map[string]string

func solve(triples []triple, bound binding, found func(binding)) {
	if len(triples) == 0 {
		found(bound)
		return
	}
	for _, match := range triples[0].matches {
		var added []string
		fits := true
		for place, term := range triples[0].terms {
			value, known := bound[term]
			if term[0] != '?' {
				value = term
			} else if !known {
				value = match[place]
				bound[term] = match[place]
				added = append(added, term)
			}
			fits = fits && value == match[place]
		}
		if fits {
			solve(triples[1:], bound, found)
		}
		for _, term := range added {
			delete(bound, term)
		}
	}
}

func matchRows(
	t interface{ Fatalf(string, ...any) }, g *graph.Graph, setup graphtest.Setup, q rpq.Match,
) (rows []string) {
	var mutex sync.Mutex
	listed, errListed := graphtest.Run(setup, g, q.Stream(func(batch []rpq.Row) error {
		mutex.Lock()
		defer mutex.Unlock()
		for _, row := range batch {
			rows = append(rows, strings.ReplaceAll(strings.Join(row, ","), rpq.Unbound, ""))
		}
		return nil
	}))
	counted, err := graphtest.Run(setup, g, q.Count())
	err = cmp.Or(errListed, err)
	if err != nil || int(listed) != len(rows) || counted != listed {
		t.Fatalf("%s on %v: %d rows were counted as %d and %d; %v", q.Text, setup, len(rows), listed, counted, err)
	}
	return rows
}

func TestRandomMatchesAgainstNestedLoops(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		// The label 1 is also a vertex.
		vertices := rapid.IntRange(2, 9).Draw(t, "vertices")
		m := graphtest.Random(rapid.Uint64().Draw(t, "seed"), vertices,
			vertices*rapid.IntRange(1, 5).Draw(t, "degree"), "p", "q", "r", "1")
		g := m.Build()
		for range 4 {
			selected := rapid.SampledFrom([]string{"?a ?b ?c ?d ?e ?l ?k", "?a ?b ?c ?d ?e ?l ?k", "?a", "?b ?a",
				"?a ?c", "?d ?l ?b", "?z"}).Draw(t, "selected")
			want := map[string]bool{}
			groups := []string(nil)
			for range rapid.SampledFrom([]int{1, 1, 1, 2, 3}).Draw(t, "branches") {
				var triples []triple
				var texts []string
				for range rapid.IntRange(1, 4).Draw(t, "patterns") {
					triples = append(triples, drawTriple(t, m))
					texts = append(texts, strings.Join(triples[len(triples)-1].terms[:], " "))
				}
				groups = append(groups, "{ "+strings.Join(texts, " . ")+" }")
				solve(triples, binding{}, func(b binding) {
					var cells []string
					for v := range strings.FieldsSeq(selected) {
						cells = append(cells, b[v])
					}
					want[strings.Join(cells, ",")] = true
				})
			}
			q := rpq.Match{Text: "SELECT " + selected + " {" + strings.Join(groups, " UNION ") + "}"}
			q = q.WithQuota(rapid.SampledFrom([]int{0, 0, 3, 40}).Draw(t, "quota"))
			if _, err := q.Shape(); err != nil {
				continue
			}
			setup := graphtest.DrawSetup(t)
			got := matchRows(t, g, setup, q)
			if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(maps.Keys(want))) {
				plan, _ := graphtest.Run(setup, g, q.Explain())
				t.Fatalf("%s on %v\n%s\ngot  %v\nwant %v", q.Text, setup, plan, slices.Sorted(slices.Values(got)),
					slices.Sorted(maps.Keys(want)))
			}
			limit := rapid.IntRange(0, 9).Draw(t, "limit")
			offset := rapid.IntRange(0, 4).Draw(t, "offset")
			q.Text += fmt.Sprintf(" LIMIT %d OFFSET %d", limit, offset)
			some := slices.Compact(slices.Sorted(slices.Values(matchRows(t, g, setup, q))))
			if len(some) != min(limit, max(0, len(want)-offset)) ||
				slices.ContainsFunc(some, func(row string) bool { return !want[row] }) {
				t.Fatalf("%s on %v: got %v of %d", q.Text, setup, some, len(want))
			}
		}
	})
}

func TestLargerMatchesAgreeAcrossSetups(t *testing.T) {
	m := graphtest.Random(7, 700, 2600, "p", "q", "r")
	g := m.Build()
	for _, c := range []struct {
		text string
		same pattern
	}{
		{"SELECT ?a ?c { ?a p ?b . ?b q ?c . ?b _? ?b }", sequence(label("p"), label("q"))},
		{"SELECT ?a ?c { ?a p+ ?c . ?a p/p* ?c }", repeat(label("p"), 1, -1)},
		{"SELECT ?a ?c { { ?a q/q ?c } UNION { ?c ^q/^q ?a } UNION { ?a r ?c } }",
			choice(repeat(label("q"), 2, 2), label("r"))},
	} {
		want := len(c.same.meaning(m))
		for _, setup := range graphtest.Setups {
			if got := matchRows(t, g, setup, rpq.Match{Text: c.text}); len(got) != want {
				t.Errorf("%s on %v: got %d rows, want %d", c.text, setup, len(got), want)
			}
		}
	}
}

func TestOrderBy(t *testing.T) {
	g := chain(9000).Build()
	for text, want := range map[string]string{
		"SELECT ?a { ?a p ?b } ORDER BY DESC(?b) LIMIT 3 OFFSET 1":            "8998 8997 8996",
		"SELECT ?b { 8 p{,3} ?b } ORDER BY ?b":                                "8 9 10 11",
		"SELECT ?a { 1 p{,2} ?a . ?a p{,5} ?b } ORDER BY DESC(?b) LIMIT 9":    "3 2 1",
		"SELECT ?a ?b { { 5 p ?a } UNION { 2 p ?b } } ORDER BY ?a DESC(?b)":   ",3 6,",
		"SELECT ?l { { 5 ?l ?a } UNION { 9 p{,1} ?l } } ORDER BY ?l OFFSET 0": "9 10 p",
	} {
		for _, setup := range graphtest.Setups {
			if got := strings.Join(matchRows(t, g, setup, rpq.Match{Text: text}), " "); got != want {
				t.Errorf("%s on %v: got %s", text, setup, got)
			}
		}
	}
}

func TestLimitsAndAskStopEarly(t *testing.T) {
	if testing.Short() {
		t.Skip("the graph is large")
	}
	// All answers would outlast any test.
	g := graphtest.Random(1, 20_000, 200_000, "p").Build()
	for text, want := range map[string]int{
		"ASK { ?a p+ ?b . ?b p ?c . ?c p+ ?a . ?a p ?d . ?d p ?a }":                    1,
		"SELECT * { ?a p ?b . ?c p ?d . ?e p ?f } LIMIT 5":                             5,
		"SELECT ?a ?c { ?a p+ ?b . ?b p+ ?c } LIMIT 1000":                              1000,
		"SELECT ?a ?f { ?a ?l ?b . ?b ?l ?c . ?c ?l ?d . ?d ?l ?e. ?e ?l ?f } LIMIT 7": 7,
	} {
		for _, setup := range []graphtest.Setup{{Threads: 2}, {Partitions: 2, Threads: 1}} {
			if got := matchRows(t, g, setup, rpq.Match{Text: text}); len(got) != want {
				t.Errorf("%s on %v: got %d rows", text, setup, len(got))
			}
		}
	}
}

func TestCountsOfStarsAreMultiplied(t *testing.T) {
	m := graphtest.Model{Vertices: 1001}
	for v := range 1000 {
		m.Edges = append(m.Edges, graphtest.Edge{Source: 1000, Target: v, Label: "p"})
	}
	star := func(rays int) (int64, error) {
		text := "SELECT * {"
		for ray := range rays {
			text += " ?hub p ?v" + strconv.Itoa(ray) + " ."
		}
		return rpq.Match{Text: text + "}"}.Count().Run(t.Context(), m.Build(), pregel.Threads(2))
	}
	if count, err := star(6); count != 1e18 || err != nil {
		t.Errorf("got %d, %v", count, err)
	}
	if _, err := star(7); !strings.Contains(fmt.Sprint(err), "limit of 2^63") {
		t.Errorf("got %v", err)
	}
}

func TestUnjoinedPatternsAreNotPairedUp(t *testing.T) {
	// Pairing the rows up would outlast any test.
	g := chain(1000).Build()
	var six string
	for i := range 6 {
		six += fmt.Sprintf("?a%d p ?b%d . ", i, i)
	}
	for _, setup := range []graphtest.Setup{{Threads: 2}, {Partitions: 2, Threads: 1}} {
		for text, want := range map[string]int64{
			"SELECT * {" + six + "}":                                       1e18,
			"SELECT * {" + six + "} OFFSET 1":                              1e18 - 1,
			"SELECT * {" + six + "?x p ?y } LIMIT 1000000000000":           1e12,
			"SELECT ?a0 ?a1 ?a2 ?a3 ?x {" + six + "?x p{,3} ?y . ?y p 9 }": 4e12,
		} {
			if got, err := graphtest.Run(setup, g, rpq.Match{Text: text}.Count()); got != want || err != nil {
				t.Errorf("%s on %v: got %d, %v", text, setup, got, err)
			}
		}
		_, err := graphtest.Run(setup, g, rpq.Match{Text: "SELECT * {" + six + "?x p ?y }"}.Count())
		if !strings.Contains(fmt.Sprint(err), "limit of 2^63") {
			t.Errorf("on %v: got %v", setup, err)
		}
		if rows := matchRows(t, g, setup, rpq.Match{Text: "SELECT * {" + six + "?x p ?x }"}); len(rows) > 0 {
			t.Errorf("on %v: got %v", setup, rows)
		}
	}
}

func TestClosuresThatEndAnywhereAreSearchedOnce(t *testing.T) {
	m := chain(50)
	m.Edges = append(m.Edges, graphtest.Edge{Source: 30, Target: 0, Label: "q"},
		graphtest.Edge{Source: 30, Target: 40, Label: "r"})
	g := m.Build()
	for text, want := range map[string]int{
		"SELECT ?a { ?a p+/q ?b }":                        30,
		"SELECT ?a { ?a p* ?b . ?b q ?c }":                31,
		"SELECT ?a { ?b p+ ?a . ?c r ?b }":                10,
		"SELECT ?a ?b { ?a p ?b . ?b p+ ?c . ?c q ?d }":   29,
		"SELECT ?a { ?a p*/q ?b . ?c q/(p/p)* ?a }":       16,
		"SELECT ?a ?l { ?a ?l ?b . ?b (p|r)+/q ?c }":      30,
		"SELECT ?a { ?a q ?b . ?c r/p*/q ?d }":            0,
		"SELECT ?a { { ?a p+/q ?b } UNION { ?a r+ ?b } }": 31,
	} {
		q := rpq.Match{Text: text}
		for _, setup := range graphtest.Setups {
			if got := matchRows(t, g, setup, q); len(got) != want {
				t.Errorf("%s on %v: got %d rows, want %d", text, setup, len(got), want)
			}
		}
		if plan, err := q.Explain().Run(t.Context(), g); err != nil || strings.Contains(plan, "by searching") {
			t.Errorf("%v\n%s", err, plan)
		}
	}
}
