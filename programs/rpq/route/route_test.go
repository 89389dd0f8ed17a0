package route

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/rpq"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

// world is a graph whose categories are single letters.
type world struct {
	graphtest.Model
	labels []string
}

func drawWorld(t *rapid.T, vertices int) world {
	w := world{Model: graphtest.Draw(t, vertices, "p", "q")}
	r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "labels"), 0))
	for range w.Vertices {
		w.labels = append(w.labels, []string{"", "", "A", "B", "C", "A", "B", "C", "AB", "BC"}[r.IntN(10)])
	}
	return w
}

func (w world) build() *graph.Graph {
	var b graph.Builder
	for v, labels := range w.labels {
		b.AddVertex(graphtest.Name(v), strings.Split(labels, "")...)
	}
	for _, e := range w.Edges {
		b.AddWeightedEdge(graphtest.Name(e.Source), e.Label, graphtest.Name(e.Target), e.Weight)
	}
	g, err := b.Build()
	if err != nil {
		panic(err)
	}
	return g
}

// costs is a matrix in which sums are products and minima are sums.
type costs [][]float64

func (w world) matrix(cell func(a, b int) bool) costs {
	m := make(costs, w.Vertices)
	for a := range m {
		for b := range w.Vertices {
			m[a] = append(m[a], map[bool]float64{false: math.Inf(1)}[cell(a, b)])
		}
	}
	return m
}

func (w world) edges() costs {
	m := w.matrix(func(_, _ int) bool { return false })
	for _, e := range w.Edges {
		m[e.Source][e.Target] = min(m[e.Source][e.Target], e.Weight)
	}
	return m
}

func (w world) distances() costs {
	m := w.edges()
	for k := range m {
		m[k][k] = 0
		for a := range m {
			for b := range m {
				m[a][b] = min(m[a][b], m[a][k]+m[k][b])
			}
		}
	}
	return m
}

// expression is a path with every sequence of categories that it allows, up to two rounds of a repetition.
type expression struct {
	text  string
	words []string
}

func productOf(a, b []string) (words []string) {
	for _, x := range a {
		for _, y := range b {
			words = append(words, x+y)
		}
	}
	slices.Sort(words)
	return slices.Compact(words)
}

// drawExpression keeps A before B within each outermost &, if ordered is set.
func drawExpression(t *rapid.T, depth int, ordered bool) expression {
	kind := rapid.IntRange(0, 7).Draw(t, "kind")
	if depth == 0 || kind == 0 {
		letter := rapid.SampledFrom([]string{"A", "B", "C"}).Draw(t, "category")
		return expression{letter, []string{letter}}
	}
	a := drawExpression(t, depth-1, ordered)
	b := drawExpression(t, depth-1, ordered)
	switch kind {
	case 1, 2:
		return expression{"(" + a.text + " " + b.text + ")", productOf(a.words, b.words)}
	case 3:
		return expression{"(" + a.text + "|" + b.text + ")", slices.Concat(a.words, b.words)}
	case 4:
		return expression{"(" + a.text + ")?", append(a.words, "")}
	case 5:
		return expression{"(" + a.text + "){1,2}", productOf(a.words, append(slices.Clone(a.words), ""))}
	}
	e := expression{"(" + a.text + " & " + b.text + ")", slices.Concat(productOf(a.words, b.words), productOf(b.words, a.words))}
	if kind == 7 {
		e = expression{"(" + a.text + " & C & " + b.text + ")", nil}
		for _, order := range [][3]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}} {
			parts := [][]string{a.words, b.words, {"C"}}
			e.words = append(e.words, productOf(productOf(parts[order[0]], parts[order[1]]), parts[order[2]])...)
		}
	}
	if ordered {
		e.words = slices.DeleteFunc(e.words, regexp.MustCompile("B.*A").MatchString)
	}
	return e
}

func drawQuery(t *rapid.T, w world) (q Query, e expression, from, to int) {
	ordered := rapid.Bool().Draw(t, "ordered")
	e = drawExpression(t, 2, ordered)
	if ordered {
		e = expression{e.text + " | A & B & Z", e.words}
		q.Before = []string{"A:B"}
	}
	from = rapid.IntRange(0, w.Vertices-1).Draw(t, "from")
	to = rapid.IntRange(-1, w.Vertices-1).Draw(t, "to")
	q.Path = e.text
	q.From = graphtest.Name(from)
	if to >= 0 {
		q.To = graphtest.Name(to)
	}
	return q, e, from, to
}

// cheapestFor tries every sequence, with one step of the matrix between its letters.
func (w world) cheapestFor(words []string, from, to int, between costs, exact bool) float64 {
	best := math.Inf(1)
	for _, word := range words {
		row := w.matrix(func(a, b int) bool { return a == b })[from]
		move := func() {
			next := slices.Repeat([]float64{math.Inf(1)}, len(row))
			for a := range row {
				for b := range row {
					next[b] = min(next[b], row[a]+between[a][b])
				}
			}
			row = next
		}
		for i, letter := range word {
			if i > 0 || !exact {
				move()
			}
			for v := range row {
				if !strings.ContainsRune(w.labels[v], letter) {
					row[v] = math.Inf(1)
				}
			}
		}
		if to >= 0 && !exact {
			move()
		}
		if to >= 0 {
			row = row[to : to+1]
		}
		if word != "" || !exact {
			best = min(best, slices.Min(row))
		}
	}
	return best
}

// verify checks that a route is a walk of the wanted cost, and returns the categories of its stops.
func (w world) verify(t *rapid.T, q Query, r Route, want float64) (word string) {
	if math.IsInf(want, 1) != (r.Path == nil) || r.Path != nil && r.Cost != want {
		t.Fatalf("got %+v, want the cost %v", r, want)
	} else if r.Path == nil {
		return ""
	}
	vertex := func(i int) int { v, _ := strconv.Atoi(r.Path[i]); return v }
	edges := w.edges()
	soFar := []float64{0}
	for i := range len(r.Path) - 1 {
		soFar = append(soFar, soFar[i]+edges[vertex(i)][vertex(i+1)])
	}
	if soFar[len(soFar)-1] != want || r.Path[0] != q.From || q.To != "" && r.Path[len(r.Path)-1] != q.To {
		t.Fatalf("%+v is no such walk", r)
	}
	for i, s := range r.Stops {
		if r.Path[s.Index] != s.Vertex || soFar[s.Index] != s.Cost || !strings.Contains(w.labels[vertex(s.Index)], s.Category) || i > 0 && s.Index < r.Stops[i-1].Index {
			t.Fatalf("%+v has the wrong stop %+v", r, s)
		}
		word += s.Category
	}
	return word
}

func TestAgainstEverySequence(t *testing.T) {
	for _, kind := range []string{"plain", "contracted", "exact"} {
		t.Run(kind, rapid.MakeCheck(func(t *rapid.T) {
			w := drawWorld(t, 24)
			setup := graphtest.DrawSetup(t)
			g := w.build()
			if kind == "contracted" {
				setup.Partitions = 0
				g = contract(t, g)
			}
			for range 5 {
				q, e, from, to := drawQuery(t, w)
				between := w.distances()
				q.Exact = kind == "exact"
				if q.Exact {
					between = w.edges()
				}
				r, err := graphtest.Run(setup, g, q.Job())
				if err != nil {
					t.Fatal(q.Path, err)
				}
				if word := w.verify(t, q, r, w.cheapestFor(e.words, from, to, between, q.Exact)); r.Path != nil && !slices.Contains(e.words, word) {
					t.Fatalf("the stops %q do not match %s", word, q.Path)
				}
			}
		}))
	}
}

func contract(t *rapid.T, g *graph.Graph) *graph.Graph {
	contracted, err := Contract(t.Context(), g, ContractOptions{Threads: 2})
	if err != nil {
		t.Fatal(err)
	}
	return contracted
}

// With closures, an exact query can say what a plain one does.
func TestExactClosures(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := drawWorld(t, 24)
		setup := graphtest.DrawSetup(t)
		q, _, from, to := drawQuery(t, w)
		q.Exact, q.Before = true, nil
		loose := w.cheapestFor([]string{"A"}, from, to, w.distances(), false)
		inside := world{graphtest.Model{Vertices: w.Vertices}, w.labels}
		allowed := func(v int) bool { return strings.ContainsAny(w.labels[v], "BC") }
		inside.Edges = slices.DeleteFunc(slices.Clone(w.Edges), func(e graphtest.Edge) bool { return !allowed(e.Source) || !allowed(e.Target) })
		confined := math.Inf(1)
		if allowed(from) {
			confined = inside.cheapestFor([]string{""}, from, to, inside.distances(), false)
		}
		for path, want := range map[string]float64{"_* A _*": loose, "(!A)+": confined, "(B|C){1,}": confined} {
			q.Path = path
			r, err := graphtest.Run(setup, w.build(), q.Job())
			if err != nil {
				t.Fatal(err)
			}
			if word := w.verify(t, q, r, want); r.Path != nil && len(word) != map[byte]int{'*': 1, '}': len(r.Path)}[path[len(path)-1]] {
				t.Fatalf("%s has the stops %q", path, word)
			}
		}
	})
}

func build(t *testing.T, edges ...graphtest.Edge) *graph.Graph {
	t.Helper()
	return world{graphtest.Model{Vertices: 3, Edges: edges}, []string{"", "A", "B"}}.build()
}

func TestSteps(t *testing.T) {
	for path, want := range map[string]int{
		// Table 5.1 of the dissertation.
		"C1 C2 C3 C4 C5 C6 C7 C8":         9,
		"(C1|C2) C3 C4 C5 C6 C7 C8":       8,
		"(C1|C2) (C3|C4) C5 C6 C7 C8":     7,
		"(C1|C2) (C3|C4) (C5|C6) C7 C8":   6,
		"(C1|C2) (C3|C4) (C5|C6) (C7|C8)": 5,

		"A & B & C & D & E":                             32,
		"A & B & C & D & E & F & G & H & I & J":         1024,
		"A B C | A C B | B A C | B C A | C A B | C B A": 8,
		"O G Y V | O B V":                               5,
		"A B C | B":                                     2,
		"A (B | C) D | A D | C A E D":                   3,
		"A* B+ (C D)?":                                  2,
		"A & A & A":                                     4,
		"A?":                                            1,
	} {
		text, err := Query{Path: path, From: "0", To: "1"}.Explain().Run(t.Context(), build(t))
		if err != nil || !strings.Contains(text, fmt.Sprintf("steps: %d\n", want)) {
			t.Errorf("%s: want %d steps: %v\n%s", path, want, err, text)
		}
	}
}

func TestWhatCannotBeDeterminizedStillWorks(t *testing.T) {
	q := Query{Path: "(A | B | A A | B B){40} A (A|B){40}", From: "0"}
	r, err := q.Run(t.Context(), build(t, graphtest.Edge{Source: 0, Target: 1, Weight: 2}))
	if err != nil || r.Cost != 2 || len(r.Stops) < 81 {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestRefusals(t *testing.T) {
	huge := build(t, graphtest.Edge{Source: 0, Target: 1, Weight: 1e308}, graphtest.Edge{Source: 1, Target: 2, Weight: 1e308})
	negative := build(t, graphtest.Edge{Source: 0, Target: 1, Weight: 1}, graphtest.Edge{Source: 2, Target: 1, Weight: -1})
	for _, c := range []struct {
		Query
		g    *graph.Graph
		want string
	}{
		{Query{Path: "A _"}, huge, "1:3: _ needs --exact"},
		{Query{Path: "A !B"}, huge, "1:3: ! needs --exact"},
		{Query{Path: "^A", Exact: true}, huge, "1:1: .*no direction"},
		{Query{Path: "A &"}, huge, "1:4: expected a label"},
		{Query{Path: "A&B&C&D&E&F&G&H&I&J&K"}, huge, "1:21: .*the limit is 10"},
		{Query{Path: "(A&B&C&D&E&F) & (A&B&C&D&E&F) & A & B & C & D"}, huge, "the limit is 10000"},
		{Query{Path: "A & B", Before: []string{"A"}}, huge, "colon"},
		{Query{Path: "A & B", Before: []string{"A:A"}}, huge, "before itself"},
		{Query{Path: "fuel & hotel", Before: []string{"fuel:hotl"}}, huge, `"hotl" is not among.*hotel`},
		{Query{Path: "A B", Before: []string{"A:B"}}, huge, "not among"},
		{Query{Path: "A & B", Before: []string{"A:B", "B:A"}}, huge, "contradict"},
		{Query{Path: "C? & B A", Before: []string{"A:B"}}, huge, "contradict"},
		{Query{Path: "A", Strategy: "fast"}, huge, "unknown strategy"},
		{Query{Path: "A", To: "9"}, huge, `"9"`},
		{Query{Path: "A B"}, huge, "too large for a 64-bit float"},
		{Query{Path: "_ A B", Exact: true}, huge, "too large for a 64-bit float"},
		{Query{Path: "_ A B", Exact: true, Budget: 1}, huge, "budget"},
		{Query{Path: "A"}, negative, `from "2" has the negative weight -1`},
	} {
		for _, setup := range []graphtest.Setup{{}, {Partitions: 2}} {
			c.From = "0"
			if _, err := graphtest.Run(setup, c.g, c.Job()); err == nil || !regexp.MustCompile(c.want).MatchString(err.Error()) {
				t.Errorf("%s: got %v, want %s", c.Path, err, c.want)
			}
		}
	}
	if _, err := Contract(t.Context(), negative, ContractOptions{}); err == nil {
		t.Error("a negative weight is contracted")
	}
}

func TestOrdersOfAwkwardCategories(t *testing.T) {
	for _, pair := range []string{"ex:a:gas station", `<urn:a>:"gas station"`} {
		q := Query{Path: `"gas station" & ex:a`, Before: []string{pair}, Prefixes: map[string]string{"ex": "urn:"}}
		if p, err := q.parse(); err != nil || fmt.Sprint(p.before) != "[{<urn:a> gas station}]" {
			t.Errorf("%s: %v, %v", pair, p.before, err)
		}
	}
}

func TestOrdersBindOnlyTheStopsThatAreMade(t *testing.T) {
	g := build(t, graphtest.Edge{Source: 2, Target: 1, Weight: 1})
	for before, found := range map[string]bool{"A:C C:B": true, "A:C C:B A:B": false} {
		r, err := Query{Path: "A & C? & B", From: "2", Before: strings.Fields(before)}.Run(t.Context(), g)
		if err != nil || (r.Path != nil) != found {
			t.Errorf("%s: got %v, %v", before, r, err)
		}
	}
}

func TestLimitsOfOrders(t *testing.T) {
	for limit, query := range map[string]func(n int) Query{
		"too many orders": func(n int) Query {
			var q Query
			for i := range n {
				q.Path += fmt.Sprintf("C%d ", i)
				q.Before = append(q.Before, fmt.Sprintf("A:C%d", i))
			}
			q.Path += "& A"
			return q
		},
		"limit of 64 colons": func(n int) Query {
			name := strings.Repeat("x:", n-1)
			return Query{Path: `A & "` + name + `"`, Before: []string{"A:" + name}}
		},
	} {
		if at, over := query(64).Check(), query(65).Check(); at != nil || !strings.Contains(fmt.Sprint(over), limit) {
			t.Errorf("%s: got %v and %v", limit, at, over)
		}
	}
}

func TestMistakesAreSyntaxErrors(t *testing.T) {
	for text, refused := range map[string]bool{"A{2500} & B{2500}": false, "A{2500} & B{2501}": true, "A &": true, "!A": true} {
		err := Query{Path: text}.Check()
		if _, placed := errors.AsType[*rpq.SyntaxError](err); placed != refused || !refused && err != nil {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func FuzzQuery(f *testing.F) {
	f.Add("A (B C | D & E?)+", "D:E", false)
	f.Add("_* (!A & B{2}) _", "A:B", true)
	f.Fuzz(func(t *testing.T, text, before string, exact bool) {
		q := Query{Path: text, From: "0", Exact: exact, Before: strings.Fields(before)}
		if q.Check() != nil {
			return
		}
		p, _ := q.parse()
		if again, err := (Query{Path: p.expr.String(), Exact: true}).parse(); err != nil || again.expr.String() != p.expr.String() {
			t.Fatalf("%q prints as %q: %v", text, p.expr, err)
		}
		if _, err := q.Run(t.Context(), build(t, graphtest.Edge{Source: 0, Target: 1}, graphtest.Edge{Source: 1, Target: 2})); err != nil {
			t.Fatal(err)
		}
	})
}
