package programs_test

import (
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
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs"
)

func init() {
	rounds := programs.PageRankOptions{Damping: 0.8, Iterations: 6}
	everywhere := func(m graphtest.Model) []float64 {
		return fill(m, func(int) float64 { return 1 / float64(m.Vertices) })
	}
	atZero := func(m graphtest.Model) []float64 { return append([]float64{1}, make([]float64, m.Vertices-1)...) }
	comparisons["scc"] = against(programs.SCC(), strongComponents)
	comparisons["kcore"] = against(programs.KCore(), coreNumbers)
	comparisons["triangles"] = against(programs.Triangles(), triangleCounts)
	comparisons["weighted pagerank"] = against(programs.WeightedPageRank(rounds),
		func(m graphtest.Model) []float64 { return biasedRanks(m, everywhere(m), true) })
	comparisons["ppr"] = against(programs.PersonalizedPageRank(rounds, []string{"0", "0"}, false),
		func(m graphtest.Model) []float64 { return biasedRanks(m, atZero(m), false) })
	comparisons["weighted ppr"] = against(programs.PersonalizedPageRank(rounds, []string{"0"}, true),
		func(m graphtest.Model) []float64 { return biasedRanks(m, atZero(m), true) })
	comparisons["hubs"] = against(field(programs.HITS(3, 0), func(s programs.Scores) float64 { return s.Hub }),
		func(m graphtest.Model) []float64 { hubs, _ := hubsAndAuthorities(m, 3); return hubs })
	comparisons["authorities"] = against(field(programs.HITS(3, 0), func(s programs.Scores) float64 { return s.Authority }),
		func(m graphtest.Model) []float64 { _, authorities := hubsAndAuthorities(m, 3); return authorities })
	comparisons["degree"] = against(field(programs.Degree(), func(d programs.Degrees) float64 { return float64(1000*d.In + d.Out) }),
		func(m graphtest.Model) []float64 {
			degrees := make([]float64, m.Vertices)
			for _, e := range m.Edges {
				degrees[e.Source]++
				degrees[e.Target] += 1000
			}
			return degrees
		})
}

func field[V any](job pregel.Job[*pregel.Values[V]], pick func(V) float64) pregel.Job[*pregel.Values[float64]] {
	return func(d *pregel.Driver) (*pregel.Values[float64], error) {
		values, err := job(d)
		if err != nil {
			return nil, err
		}
		return pregel.Map(d, values, pick), nil
	}
}

// strongComponents takes the least vertex that is left, and removes all that it reaches both ways.
func strongComponents(m graphtest.Model) []float64 {
	lists := [2][][]int{make([][]int, m.Vertices), make([][]int, m.Vertices)}
	for _, e := range m.Edges {
		lists[0][e.Source] = append(lists[0][e.Source], e.Target)
		lists[1][e.Target] = append(lists[1][e.Target], e.Source)
	}
	least := fill(m, func(int) float64 { return -1 })
	for root := range m.Vertices {
		if least[root] >= 0 {
			continue
		}
		ways := make([]int, m.Vertices)
		for direction, neighbors := range lists {
			ways[root]++
			for stack := []int{root}; len(stack) > 0; stack = stack[1:] {
				for _, w := range neighbors[stack[0]] {
					if ways[w] == direction && least[w] < 0 {
						ways[w]++
						stack = append(stack, w)
					}
				}
			}
		}
		for v := range ways {
			if ways[v] == 2 {
				least[v] = float64(root)
			}
		}
	}
	return least
}

func simpleNeighbors(m graphtest.Model) []map[int]bool {
	neighbors := make([]map[int]bool, m.Vertices)
	for v := range neighbors {
		neighbors[v] = map[int]bool{}
	}
	for _, e := range m.Edges {
		if e.Source != e.Target {
			neighbors[e.Source][e.Target], neighbors[e.Target][e.Source] = true, true
		}
	}
	return neighbors
}

// coreNumbers finds each k-core by its definition.
func coreNumbers(m graphtest.Model) []float64 {
	neighbors := simpleNeighbors(m)
	cores := make([]float64, m.Vertices)
	for k, left := 1, true; left; k++ {
		for changed := true; changed; {
			changed = false
			for v, list := range neighbors {
				if len(list) > 0 && len(list) < k {
					for w := range list {
						delete(neighbors[w], v)
					}
					neighbors[v], changed = nil, true
				}
			}
		}
		left = false
		for v, list := range neighbors {
			if len(list) > 0 {
				cores[v], left = float64(k), true
			}
		}
	}
	return cores
}

func triangleCounts(m graphtest.Model) []float64 {
	neighbors := simpleNeighbors(m)
	return fill(m, func(v int) (count float64) {
		for a := range neighbors[v] {
			for b := range neighbors[v] {
				if a < b && neighbors[a][b] {
					count++
				}
			}
		}
		return count
	})
}

func biasedRanks(m graphtest.Model, jumps []float64, weighted bool) []float64 {
	const damping, rounds = 0.8, 6
	weight := func(e graphtest.Edge) float64 { return map[bool]float64{true: e.Weight, false: 1}[weighted] }
	totals := make([]float64, m.Vertices)
	for _, e := range m.Edges {
		totals[e.Source] += weight(e)
	}
	rank := jumps
	for range rounds {
		jumping := 1 - damping
		for v, total := range totals {
			if total == 0 {
				jumping += damping * rank[v]
			}
		}
		next := fill(m, func(v int) float64 { return jumping * jumps[v] })
		for _, e := range m.Edges {
			if totals[e.Source] > 0 {
				next[e.Target] += damping * rank[e.Source] * weight(e) / totals[e.Source]
			}
		}
		rank = next
	}
	return rank
}

func hubsAndAuthorities(m graphtest.Model, rounds int) (hubs, authorities []float64) {
	hubs = fill(m, func(int) float64 { return 1 / float64(m.Vertices) })
	authorities = hubs
	follow := func(scores []float64, ends func(graphtest.Edge) (from, to int)) []float64 {
		sums := make([]float64, m.Vertices)
		total := 0.0
		for _, e := range m.Edges {
			from, to := ends(e)
			sums[to] += scores[from]
			total += scores[from]
		}
		return fill(m, func(v int) float64 { return sums[v] / total })
	}
	for round := 0; round < rounds && len(m.Edges) > 0; round++ {
		authorities = follow(hubs, func(e graphtest.Edge) (int, int) { return e.Source, e.Target })
		hubs = follow(authorities, func(e graphtest.Edge) (int, int) { return e.Target, e.Source })
	}
	return hubs, authorities
}

func TestLevelsOrACycle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := graphtest.Draw(t, 60, "p")
		if rapid.Bool().Draw(t, "acyclic") {
			m.Edges = slices.DeleteFunc(m.Edges, func(e graphtest.Edge) bool { return e.Source >= e.Target })
		}
		levels := make([]float64, m.Vertices)
		for range m.Vertices {
			for _, e := range m.Edges {
				levels[e.Target] = max(levels[e.Target], levels[e.Source]+1)
			}
		}
		err := against(programs.TopoSort(), func(graphtest.Model) []float64 { return levels })(m, m.Build(), graphtest.DrawSetup(t))
		if acyclic := slices.Max(levels) < float64(m.Vertices); acyclic != (err == nil) {
			t.Fatalf("acyclic is %v, and the error %v", acyclic, err)
		}
		if err == nil || strings.Contains(err.Error(), "more") {
			return
		}
		cycle := regexp.MustCompile(`"(\d+)"`).FindAllStringSubmatch(err.Error(), -1)
		if len(cycle) < 2 {
			t.Fatal(err)
		}
		for i := range len(cycle) - 1 {
			from, _ := strconv.Atoi(cycle[i][1])
			to, _ := strconv.Atoi(cycle[i+1][1])
			if !edgeSet(m)[[2]int{from, to}] || cycle[0][1] != cycle[len(cycle)-1][1] {
				t.Fatalf("that is no cycle: %v", err)
			}
		}
	})
}

func TestShortestPath(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := graphtest.Draw(t, 60, "p")
		to := rapid.IntRange(0, m.Vertices-1).Draw(t, "to")
		weighted := rapid.Bool().Draw(t, "weighted")
		want := distances(m, weighted)
		path, err := graphtest.Run(graphtest.DrawSetup(t), m.Build(), programs.ShortestPath("0", graphtest.Name(to), weighted))
		if err != nil || len(path) == 0 != math.IsInf(want[to], 1) {
			t.Fatalf("got %v, %v for a distance of %v", path, err, want[to])
		}
		at := 0
		for i, stop := range path {
			v, _ := strconv.Atoi(stop.Vertex)
			joined := slices.ContainsFunc(m.Edges, func(e graphtest.Edge) bool {
				return e.Source == at && e.Target == v && (!weighted || want[at]+e.Weight == want[v])
			})
			if stop.Distance != want[v] || i == 0 && v != 0 || i > 0 && !joined || i == len(path)-1 && v != to {
				t.Fatalf("%v is wrong at %d", path, i)
			}
			at = v
		}
	})
}

// fan is a chain with a dearer edge from its first vertex to each other, which makes Bellman and Ford's method quadratic.
func fan(vertices int) graphtest.Model {
	m := graphtest.Model{Vertices: vertices}
	for v := 1; v < vertices; v++ {
		m.Edges = append(m.Edges, graphtest.Edge{Source: v - 1, Target: v, Weight: 1}, graphtest.Edge{Target: v, Weight: float64(2 * v)})
	}
	return m
}

func TestShortestPathsWithAWideFrontier(t *testing.T) {
	random := graphtest.Random(5, 70_000, 200_000, "p")
	r := rand.New(rand.NewPCG(1, 2))
	for v := range random.Vertices {
		random.Edges = append(random.Edges, graphtest.Edge{Target: v, Weight: float64(r.IntN(40))})
	}
	for _, setup := range []graphtest.Setup{{Threads: 1}, {Threads: 3}, {Partitions: 2, Threads: 2, FailAt: 9}} {
		if err := comparisons["sssp"](random, random.Build(), setup); err != nil {
			t.Error(err)
		}
	}
	m := fan(40_000)
	if err := comparisons["sssp"](m, m.Build(), graphtest.Setup{Threads: 2}); err != nil {
		t.Error(err)
	}
}

func TestShortestPathsOverPartitionsSendLinearlyMuch(t *testing.T) {
	sent := func(vertices int) int64 {
		var stats pregel.Stats
		values, err := graphtest.Values(graphtest.Setup{Partitions: 3}, fan(vertices).Build(), programs.SSSP("0"), pregel.RecordStats(&stats))
		if last := values[fmt.Sprint(vertices-1)]; err != nil || last != float64(vertices-1) {
			t.Fatalf("got %v, %v", last, err)
		}
		return stats.NetworkBytes
	}
	if small, large := sent(1000), sent(4000); large > 6*small {
		t.Errorf("four times the edges take %d bytes, and not about four times %d", large, small)
	}
}
