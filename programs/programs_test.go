package programs_test

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

type comparison func(graphtest.Model, *graph.Graph, graphtest.Setup) error

// against compares values as they print, which for all these programs is as numbers.
func against[V any](job pregel.Job[*pregel.Values[V]], oracle func(graphtest.Model) []float64) comparison {
	return func(m graphtest.Model, g *graph.Graph, setup graphtest.Setup) error {
		values, err := graphtest.Values(setup, g, job)
		if err != nil || len(values) != m.Vertices {
			return fmt.Errorf("%d values: %w", len(values), err)
		}
		for v, want := range oracle(m) {
			got, err := strconv.ParseFloat(fmt.Sprint(values[graphtest.Name(v)]), 64)
			if err != nil || got != want && !(math.Abs(got-want) < 1e-12) {
				return fmt.Errorf("%v: vertex %d has %v, want %v", setup, v, values[graphtest.Name(v)], want)
			}
		}
		return nil
	}
}

var comparisons = map[string]comparison{
	"bfs":      against(programs.BFS("0"), func(m graphtest.Model) []float64 { return distances(m, false) }),
	"sssp":     against(programs.SSSP("0"), func(m graphtest.Model) []float64 { return distances(m, true) }),
	"wcc":      against(programs.WCC(), components),
	"maxvalue": against(programs.MaxValue(), maxima),
	"lcc":      against(programs.LCC(), clustering),
	"cdlp":     against(programs.CDLP(4), func(m graphtest.Model) []float64 { return communities(m, 4) }),
	"pagerank": against(programs.PageRank(programs.PageRankOptions{Damping: 0.8, Iterations: 6}), func(m graphtest.Model) []float64 { return ranks(m, 0.8, 6) }),
	"pagerank to a tolerance": against(programs.PageRank(programs.PageRankOptions{Damping: 0.5, Tolerance: 1e-13}),
		func(m graphtest.Model) []float64 { return ranks(m, 0.5, 60) }),
	"pagerank without rounds": against(programs.PageRank(programs.PageRankOptions{Damping: 0.5}), func(m graphtest.Model) []float64 { return ranks(m, 0.5, 0) }),
}

func TestSmallGraphsAgainstOracles(t *testing.T) {
	for name, compare := range comparisons {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			m := graphtest.Draw(t, 150, "p", "q")
			if err := compare(m, m.Build(), graphtest.DrawSetup(t)); err != nil {
				t.Fatal(err)
			}
		}))
	}
}

func TestLargeGraphAgainstOracles(t *testing.T) {
	m := graphtest.Random(3, 6000, 11_000, "p", "q")
	g := m.Build()
	for name, compare := range comparisons {
		for _, setup := range graphtest.Setups[1:] {
			if err := compare(m, g, setup); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
}

func TestComponentsOfAChainTakeFewSupersteps(t *testing.T) {
	m := graphtest.Model{Vertices: 20_000}
	for v := range m.Vertices - 1 {
		m.Edges = append(m.Edges, graphtest.Edge{Source: v, Target: v + 1})
	}
	var stats pregel.Stats
	values, err := graphtest.Values(graphtest.Setup{Partitions: 3}, m.Build(), programs.WCC(), pregel.RecordStats(&stats))
	if err != nil || values["19999"] != "0" || stats.Supersteps > 200 {
		t.Errorf("got %q after %d supersteps, %v", values["19999"], stats.Supersteps, err)
	}
}

func TestRefusals(t *testing.T) {
	var b graph.Builder
	b.AddWeightedEdge("a", "", "b", -1)
	b.AddEdge("b", "", "a")
	b.AddEdge("c", "", "a")
	g, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	refusal := func(_ any, err error) error { return err }
	for want, err := range map[string]error{
		`vertex "a": an edge from here has the negative weight -1`: refusal(programs.SSSP("b").Run(t.Context(), g)),
		`no vertex "zed"`:         refusal(programs.BFS("zed").Run(t.Context(), g)),
		`is not a 64-bit integer`: refusal(programs.MaxValue().Run(t.Context(), g)),
		`damping from 0 to 1`:     refusal(programs.PageRank(programs.PageRankOptions{Damping: 2}).Run(t.Context(), g)),
		`limit of 10000 rounds`:   refusal(programs.PageRank(programs.PageRankOptions{Damping: 1, Tolerance: 1e-3}).Run(t.Context(), g)),
		`0 or more iterations`:    refusal(programs.CDLP(-1).Run(t.Context(), g)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestOnlyADistanceThatOverflowsIsRefused(t *testing.T) {
	m := graphtest.Model{Vertices: 3, Edges: []graphtest.Edge{{Source: 0, Target: 1, Weight: 1e308}, {Source: 1, Target: 0, Weight: 1e308}}}
	if _, err := programs.SSSP("0").Run(t.Context(), m.Build()); err != nil {
		t.Error(err)
	}
	m.Edges[1].Target = 2
	if _, err := programs.SSSP("0").Run(t.Context(), m.Build()); err == nil {
		t.Error("a distance of 2e308 is accepted")
	}
}
