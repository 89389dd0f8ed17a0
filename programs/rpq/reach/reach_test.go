package reach_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/rpq/reach"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

var strategies = []reach.Strategy{reach.Auto, reach.Pregel, reach.DFA, reach.SFA}

// model is a graph with labels on its vertices.
type model struct {
	out    [][]int
	labels [][]string
}

func randomModel(seed uint64, vertices, edges int) model {
	m := model{make([][]int, vertices), make([][]string, vertices)}
	r := rand.New(rand.NewPCG(seed, 1))
	for _, e := range graphtest.Random(seed, vertices, edges, "").Edges {
		m.out[e.Source] = append(m.out[e.Source], e.Target)
	}
	for v := range m.labels {
		m.labels[v] = [][]string{nil, {"A"}, {"A"}, {"A"}, {"B"}, {"B"}, {"C"}, {"A", "B"}, {"C", "B"}}[r.IntN(9)]
	}
	return m
}

func line(labels [][]string) model {
	m := model{make([][]int, len(labels)), labels}
	for v := range len(labels) - 1 {
		m.out[v] = []int{v + 1}
	}
	return m
}

func (m model) build() *graph.Graph {
	var b graph.Builder
	for v, targets := range m.out {
		b.AddVertex(strconv.Itoa(v), m.labels[v]...)
		for _, w := range targets {
			b.AddEdge(strconv.Itoa(v), "", strconv.Itoa(w))
		}
	}
	g, err := b.Build()
	if err != nil {
		panic(err)
	}
	return g
}

// arrivals has the least number of edges with which walks arrive at each vertex.
type arrivals map[int]int

func (a arrivals) offer(v, length int) bool {
	known, ok := a[v]
	if !ok || length < known {
		a[v] = length
	}
	return !ok || length < known
}

func (a arrivals) absorb(more arrivals) (changed bool) {
	for v, length := range more {
		changed = a.offer(v, length) || changed
	}
	return changed
}

// pattern is an expression with its meaning, from the definitions alone: where walks arrive after spelling it.
type pattern struct {
	text  string
	spell func(model, arrivals) arrivals
}

func letter(text string, takes func(labels []string) bool) pattern {
	return pattern{text, func(m model, from arrivals) arrivals {
		result := arrivals{}
		for v, length := range from {
			for _, w := range m.out[v] {
				if takes(m.labels[v]) {
					result.offer(w, length+1)
				}
			}
		}
		return result
	}}
}

func repeat(p pattern, least, most int) pattern {
	return pattern{strings.Replace(fmt.Sprintf("(%s){%d,%d}", p.text, least, most), ",-1}", ",}", 1),
		func(m model, from arrivals) arrivals {
			result := arrivals{}
			for range least {
				from = p.spell(m, from)
			}
			result.absorb(from)
			for done := least; done != most && result.absorb(p.spell(m, result)); done++ {
				continue
			}
			return result
		}}
}

func drawPattern(t *rapid.T, depth int) pattern {
	name := rapid.SampledFrom([]string{"A", "B", "C", "missing"}).Draw(t, "label")
	switch kind := rapid.IntRange(0, 11).Draw(t, "kind"); {
	case kind == 0:
		return letter("_", func([]string) bool { return true })
	case kind == 1:
		return letter("!"+name, func(labels []string) bool {
			return slices.ContainsFunc(labels, func(l string) bool { return l != name })
		})
	case kind == 2 || depth == 0:
		return letter(name, func(labels []string) bool { return slices.Contains(labels, name) })
	case kind < 7:
		bounds := rapid.SampledFrom([][2]int{{0, -1}, {0, -1}, {1, -1}, {0, 1}, {2, 3}, {9, 9}, {0, 14},
			{36, -1}}).Draw(t, "bounds")
		return repeat(drawPattern(t, depth-1), bounds[0], bounds[1])
	case kind < 10:
		a := drawPattern(t, depth-1)
		b := drawPattern(t, depth-1)
		return pattern{"(" + a.text + " " + b.text + ")", func(m model, from arrivals) arrivals {
			return b.spell(m, a.spell(m, from))
		}}
	}
	a := drawPattern(t, depth-1)
	b := drawPattern(t, depth-1)
	return pattern{"(" + a.text + "|" + b.text + ")", func(m model, from arrivals) arrivals {
		result := a.spell(m, from)
		result.absorb(b.spell(m, from))
		return result
	}}
}

func (p pattern) walksFrom(m model, source int) arrivals {
	first := arrivals{}
	for _, w := range m.out[source] {
		first[w] = 1
	}
	return p.spell(m, first)
}

func checkWalk(m model, p pattern, q reach.Query, walk []string, length int) error {
	var labels [][]string
	for i, name := range walk {
		v, _ := strconv.Atoi(name)
		if before, _ := strconv.Atoi(walk[max(i-1, 0)]); i > 0 && !slices.Contains(m.out[before], v) {
			return fmt.Errorf("%v is no walk", walk)
		}
		labels = append(labels, m.labels[v])
	}
	if len(walk) != length+1 || walk[0] != q.From || walk[length] != q.To ||
		p.walksFrom(line(labels), 0)[length] != length {
		return fmt.Errorf("%v is no matching walk of %d edges", walk, length)
	}
	return nil
}

func TestRandomQueriesAgainstTheDefinition(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		vertices := rapid.IntRange(1, 60).Draw(t, "vertices")
		m := randomModel(rapid.Uint64().Draw(t, "seed"), vertices, vertices*rapid.IntRange(1, 4).Draw(t, "degree"))
		p := drawPattern(t, 3)
		source := rapid.IntRange(0, vertices-1).Draw(t, "source")
		if (reach.Query{Path: p.text}).Check() != nil {
			t.Skip("over the size limit")
		}
		want := p.walksFrom(m, source)
		g := m.build()
		targets := []int{source, rapid.IntRange(0, vertices-1).Draw(t, "target"), 0}
		for v := range vertices {
			if want[v] > want[targets[2]] {
				targets[2] = v
			}
		}
		for _, target := range targets {
			setup := graphtest.DrawSetup(t)
			q := reach.Query{Path: p.text, From: strconv.Itoa(source), To: strconv.Itoa(target)}
			for _, q.Strategy = range strategies {
				q.Witness = q.Strategy == reach.Auto && target != source
				got, err := graphtest.Run(setup, g, q.Job())
				if err == nil && got.Reachable && q.Witness {
					err = checkWalk(m, p, q, got.Path, want[target])
				}
				if err != nil || got.Reachable != (want[target] > 0) {
					t.Fatalf("%v, %+v: got %v, %v", setup, q, got, err)
				}
			}
		}
	})
}

func TestOnlyTheWildcardMatchesAVertexWithoutLabels(t *testing.T) {
	g := line([][]string{{"A"}, nil, {"A"}}).build()
	for path, want := range map[string]bool{"_": true, "!A": false, "A|!A": false, `""`: false, `!""`: false,
		"!A|_": true} {
		for _, strategy := range strategies {
			got, err := (reach.Query{Path: path, From: "0", To: "2", Strategy: strategy}).Run(t.Context(), g)
			if err != nil || got.Reachable != want {
				t.Errorf("%s by %s: got %v, %v", path, strategy, got, err)
			}
		}
	}
}

func TestALongWalkTakesFewSupersteps(t *testing.T) {
	g := line(slices.Repeat([][]string{{"A"}, {"B"}}, 1500)).build()
	for _, strategy := range []reach.Strategy{reach.Auto, reach.DFA, reach.SFA} {
		for target, want := range map[string]bool{"2999": true, "2998": false} {
			var stats pregel.Stats
			q := reach.Query{Path: "(B A)*", From: "0", To: target, Strategy: strategy}
			got, err := graphtest.Run(graphtest.Setup{Partitions: 3}, g, q.Job(), pregel.RecordStats(&stats))
			if err != nil || got.Reachable != want || stats.Supersteps > 30 {
				t.Errorf("%+v: got %v, %v in %d supersteps", q, got, err, stats.Supersteps)
			}
		}
	}
}

func TestLargeAutomataNeedFewSupersteps(t *testing.T) {
	long := line(slices.Repeat([][]string{{"A"}}, 2000)).build()
	dense := randomModel(1, 300, 1200).build()
	for _, c := range []struct {
		g    *graph.Graph
		path string
		want bool
	}{{long, "_{32} _*", true}, {long, "_{70} _*", true}, {dense, "_{9000} X _{0,100}", false}} {
		var stats pregel.Stats
		q := reach.Query{Path: c.path, From: "0", To: strconv.Itoa(int(c.g.NumVertices() - 1))}
		got, err := graphtest.Run(graphtest.Setup{Partitions: 2}, c.g, q.Job(), pregel.RecordStats(&stats))
		if err != nil || got.Reachable != c.want || stats.Supersteps > 150 {
			t.Errorf("%s: got %v, %v in %d supersteps", c.path, got, err, stats.Supersteps)
		}
	}
}

func TestMoreMappingsThanTheBudget(t *testing.T) {
	// Remembering the last letters takes a mapping for each word of A and B.
	m := randomModel(3, 30_000, 45_000)
	for v := range len(m.out) - 1 {
		m.labels[v] = []string{"AB"[len(m.out[v])%2:][:1]}
		m.out[v] = append(m.out[v][:min(len(m.out[v]), v%50/49)], v+1)
	}
	g := m.build()
	for target := 29_000; target < 29_006; target++ {
		q := reach.Query{Path: "_* A _{14}", From: "0", To: strconv.Itoa(target)}
		want, errWant := q.Run(t.Context(), g)
		q.Strategy = reach.SFA
		got, err := graphtest.Run(graphtest.Setup{Partitions: 2, Stripe: 15_000}, g, q.Job())
		if err != nil || errWant != nil || got.Reachable != want.Reachable {
			t.Errorf("to %d: got %v, %v; want %v, %v", target, got, err, want, errWant)
		}
	}
}

func TestOverTheBudget(t *testing.T) {
	g := line(slices.Repeat([][]string{{"A"}}, 400)).build()
	q := reach.Query{Path: "A*", From: "0", To: "399", Budget: 1000}
	if got, err := graphtest.Run(graphtest.Setup{Partitions: 2}, g, q.Job()); err != nil || !got.Reachable {
		t.Errorf("auto gave %v, %v", got, err)
	}
	q.Strategy = reach.SFA
	_, err := graphtest.Run(graphtest.Setup{Partitions: 2}, g, q.Job())
	if err == nil || !strings.Contains(err.Error(), "memory limit") {
		t.Errorf("sfa gave %v", err)
	}
}

func TestMistakes(t *testing.T) {
	g := line([][]string{{"Books"}, {"Food"}}).build()
	for want, q := range map[string]reach.Query{
		"1:3: this path spells the labels of vertices": {Path: "A ^B", From: "0", To: "1"},
		`no vertex "7"`:    {Path: "A", From: "0", To: "7"},
		"unknown strategy": {Path: "A", From: "0", To: "1", Strategy: "join"},
	} {
		if _, err := q.Run(t.Context(), g); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	var warnings []string
	_, err := reach.Query{Path: "Boks|Food", From: "0", To: "1", Warn: func(m string) {
		warnings = append(warnings, m)
	}}.Run(t.Context(), g)
	if err != nil || len(warnings) != 1 || !strings.Contains(warnings[0], `"Books"`) {
		t.Errorf("got %q, %v", warnings, err)
	}
}
