package main

import (
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/pregel/pregeltest"
	"github.com/superstep-graph/superstep/programs"
)

func TestTheTutorialShowsThisCode(t *testing.T) {
	read := func(pattern string) string {
		var text strings.Builder
		files, _ := filepath.Glob(pattern)
		for _, file := range files {
			data, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			text.Write(data)
		}
		return regexp.MustCompile(`(?m)^\t+|\r`).ReplaceAllString(text.String(), "")
	}
	code := read("*.go") + read("../fans/*.go")
	blocks := regexp.MustCompile("(?s)```go\n(.*?)```").FindAllStringSubmatch(read("../../docs/programs.md"), -1)
	if len(blocks) == 0 {
		t.Fatal("the tutorial has no code")
	}
	for _, block := range blocks {
		if !strings.Contains(code, block[1]) {
			t.Errorf("no example has\n%s", block[1])
		}
	}
}

type edge struct {
	source, target string
	weight         float64
}

// clustered has six groups of ten vertices, with most edges within a group. Some are loops or repeated.
func clustered(t *testing.T, seed uint64) (*graph.Graph, []edge) {
	random := rand.New(rand.NewPCG(seed, 0))
	var b graph.Builder
	b.AddVertex("0")
	b.AddVertex("60")
	edges := make([]edge, 200)
	for i := range edges {
		source, target := random.IntN(60), random.IntN(60)
		if i%8 != 0 {
			target = source/10*10 + target%10
		}
		edges[i] = edge{strconv.Itoa(source), strconv.Itoa(target), float64(1 + random.IntN(9))}
		b.AddWeightedEdge(edges[i].source, "", edges[i].target, edges[i].weight)
	}
	g, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	return g, edges
}

func collect[V any](t *testing.T, partitions int, g *graph.Graph, job pregel.Job[*pregel.Values[V]]) map[string]V {
	t.Helper()
	values, err := pregeltest.Collect(t.Context(), pregeltest.Cluster{Partitions: partitions}, g, job)
	if err != nil {
		t.Fatal(err)
	}
	return values
}

func TestCheapestAgreesWithTheLibrary(t *testing.T) {
	for seed := range uint64(4) {
		g, _ := clustered(t, seed)
		got, want := collect(t, 1+int(seed), g, cheapestFrom("0")), collect(t, 1, g, programs.SSSP("0"))
		if !maps.Equal(got, want) {
			t.Errorf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}

func TestAPatronGivesMostRank(t *testing.T) {
	for seed := range uint64(4) {
		g, edges := clustered(t, seed)
		got := collect(t, 1+int(seed), g, patrons)
		ranks := collect(t, 1, g, programs.WeightedPageRank(programs.PageRankOptions{Damping: damping, Iterations: 200}))
		weights := map[string]float64{}
		most := map[string]float64{}
		given := map[string]float64{}
		for _, e := range edges {
			weights[e.source] += e.weight
		}
		for _, e := range edges {
			gift := ranks[e.source] * e.weight / weights[e.source]
			most[e.target] = max(most[e.target], gift)
			if g.Name(got[e.target].Patron) == e.source {
				given[e.target] = max(given[e.target], gift)
			}
		}
		for name, want := range ranks {
			off := math.Abs(got[name].Rank-want) + most[name] - given[name]
			if !(off < 1e-7) || (got[name].Patron == graph.NoVertex) != (most[name] == 0) {
				t.Errorf("seed %d: %s has %v, want the rank %v and a gift of %v", seed, name, got[name], want, most[name])
			}
		}
	}
}

func modularity[C comparable](edges []edge, communities map[string]C) float64 {
	var total, inside, expected float64
	volumes := map[C]float64{}
	for _, e := range edges {
		total += 2 * e.weight
		volumes[communities[e.source]] += e.weight
		volumes[communities[e.target]] += e.weight
		if communities[e.source] == communities[e.target] {
			inside += 2 * e.weight
		}
	}
	for _, volume := range volumes {
		expected += volume * volume / total
	}
	return (inside - expected) / total
}

func TestLouvainIsNearlyAsGoodAsTheLibrary(t *testing.T) {
	for seed := range uint64(4) {
		g, edges := clustered(t, seed)
		got := collect(t, 1, g, louvain)
		library := collect(t, 1, g, programs.Louvain(programs.CommunityOptions{Resolution: 1}))
		if q, want := modularity(edges, got), modularity(edges, library); !(q > 0.97*want) {
			t.Errorf("seed %d: the modularity is %v, and the library's %v", seed, q, want)
		}
		if spread := collect(t, 3, g, louvain); !maps.Equal(spread, got) {
			t.Errorf("seed %d: three partitions give %v, and one %v", seed, spread, got)
		}
	}
}
