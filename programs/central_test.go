package programs_test

import (
	"cmp"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs"
)

// allPairs returns the distances and the numbers of shortest paths in the simple graph, by Floyd and Warshall's method.
func allPairs(m graphtest.Model, weighted bool) (distances, paths [][]float64) {
	for range m.Vertices {
		distances = append(distances, fill(m, func(int) float64 { return math.Inf(1) }))
		paths = append(paths, make([]float64, m.Vertices))
	}
	for _, e := range m.Edges {
		if e.Source != e.Target {
			distances[e.Source][e.Target] = min(distances[e.Source][e.Target], map[bool]float64{true: e.Weight, false: 1}[weighted])
			paths[e.Source][e.Target] = 1
		}
	}
	for via := range m.Vertices {
		for s := range m.Vertices {
			for t := range m.Vertices {
				switch through := distances[s][via] + distances[via][t]; {
				case s == t:
				case through < distances[s][t]:
					distances[s][t], paths[s][t] = through, paths[s][via]*paths[via][t]
				case through == distances[s][t]:
					paths[s][t] += paths[s][via] * paths[via][t]
				}
			}
		}
	}
	return distances, paths
}

func drawPositive(t *rapid.T, vertices int) graphtest.Model {
	m := graphtest.Draw(t, vertices, "p", "q")
	for i := range m.Edges {
		m.Edges[i].Weight = math.Floor(m.Edges[i].Weight) + 0.5
	}
	return m
}

func TestCentralities(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := drawPositive(t, 70)
		weighted := rapid.Bool().Draw(t, "weighted")
		distances, paths := allPairs(m, weighted)
		between := fill(m, func(v int) (sum float64) {
			for s := range m.Vertices {
				for t := range m.Vertices {
					if s != t && paths[s][t] > 0 && distances[s][v]+distances[v][t] == distances[s][t] {
						sum += paths[s][v] * paths[v][t] / paths[s][t] / 1000
					}
				}
			}
			return sum
		})
		job := field(programs.Betweenness(weighted, programs.Sampling{}), func(x float64) float64 { return x / 1000 })
		compare := against(job, func(graphtest.Model) []float64 { return between })
		if err := compare(m, m.Build(), graphtest.DrawSetup(t)); err != nil {
			t.Fatal("betweenness: ", err)
		}
		hops, _ := allPairs(m, false)
		compare = against(programs.Harmonic(programs.Sampling{}), func(m graphtest.Model) []float64 {
			return fill(m, func(v int) (sum float64) {
				for s := range m.Vertices {
					sum += 1 / hops[s][v]
				}
				return sum
			})
		})
		if err := compare(m, m.Build(), graphtest.DrawSetup(t)); err != nil {
			t.Fatal("harmonic: ", err)
		}
	})
}

// On a ring every source adds the same to the total, so a sample must give the exact one.
func TestSamplesAreScaled(t *testing.T) {
	ring := graphtest.Model{Vertices: 30}
	for v := range ring.Vertices {
		ring.Edges = append(ring.Edges, graphtest.Edge{Source: v, Target: (v + 1) % ring.Vertices, Weight: 1})
	}
	job := programs.Betweenness(false, programs.Sampling{Samples: 5, Seed: 3})
	want, _ := graphtest.Values(graphtest.Setup{}, ring.Build(), job)
	got, err := graphtest.Values(graphtest.Setup{Partitions: 3}, ring.Build(), job)
	total := 0.0
	for _, x := range got {
		total += x
	}
	if err != nil || !maps.Equal(got, want) || total != 30*28*29/2 {
		t.Errorf("got %v, %v, in all %v; want %v", got, err, total, want)
	}
}

func TestBetweennessRefusesAnEdgeWithoutWeight(t *testing.T) {
	m := graphtest.Model{Vertices: 2, Edges: []graphtest.Edge{{Target: 1}}}
	for _, setup := range graphtest.Setups {
		_, err := graphtest.Values(setup, m.Build(), programs.Betweenness(true, programs.Sampling{}))
		if err == nil || !strings.Contains(err.Error(), "above zero") {
			t.Errorf("%v: got %v", setup, err)
		}
	}
}

// emitted returns the rows of a job that is not made to fail, since it would emit some of them again.
func emitted[Row any](t *rapid.T, m graphtest.Model, job func(*pregel.Driver, *pregel.Stream[Row]) error) (rows []Row) {
	var mutex sync.Mutex
	setup := graphtest.DrawSetup(t)
	setup.FailAt = 0
	_, err := graphtest.Run(setup, m.Build(), func(d *pregel.Driver) (struct{}, error) {
		return struct{}{}, job(d, pregel.NewStream(d, func(batch []Row) error {
			mutex.Lock()
			defer mutex.Unlock()
			rows = append(rows, batch...)
			return nil
		}))
	})
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

// kruskal returns the number and the weight of the edges of a minimum spanning forest.
func kruskal(vertices int, edges []graphtest.Edge) (count int, weight float64) {
	trees := make([]int, vertices)
	for v := range trees {
		trees[v] = v
	}
	for _, e := range slices.SortedFunc(slices.Values(edges), func(a, b graphtest.Edge) int { return cmp.Compare(a.Weight, b.Weight) }) {
		if from, to := trees[e.Source], trees[e.Target]; from != to {
			count++
			weight += e.Weight
			for v := range trees {
				if trees[v] == from {
					trees[v] = to
				}
			}
		}
	}
	return count, weight
}

func number(name string) int {
	v, _ := strconv.Atoi(name)
	return v
}

func TestSpanningForest(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := graphtest.Draw(t, 150, "p")
		var forest []graphtest.Edge
		for _, row := range emitted(t, m, programs.MSF) {
			forest = append(forest, graphtest.Edge{Source: number(row.Source), Target: number(row.Target), Label: "p", Weight: row.Weight})
			if !slices.Contains(m.Edges, forest[len(forest)-1]) {
				t.Fatalf("%v is not an edge", row)
			}
		}
		count, weight := kruskal(m.Vertices, forest)
		if wantCount, want := kruskal(m.Vertices, m.Edges); count != len(forest) || count != wantCount || weight != want {
			t.Fatalf("%d edges span %d and weigh %v; want %d and %v", len(forest), count, weight, wantCount, want)
		}
	})
}

func TestSimilarVertices(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := graphtest.Draw(t, 150, "p", "q")
		for v := 0; v < m.Vertices && m.Vertices%2 == 0; v++ {
			m.Edges = append(m.Edges, graphtest.Edge{Source: v})
		}
		k := rapid.IntRange(1, 4).Draw(t, "k")
		neighbors := make([][]int, m.Vertices)
		for e := range edgeSet(m) {
			neighbors[e[0]] = append(neighbors[e[0]], e[1])
		}
		byRank := func(a, b programs.Similarity) int {
			return cmp.Or(cmp.Compare(a.Vertex, b.Vertex), cmp.Compare(b.Jaccard, a.Jaccard), cmp.Compare(number(a.Other), number(b.Other)))
		}
		var want []programs.Similarity
		for v, own := range neighbors {
			var all []programs.Similarity
			for w, theirs := range neighbors {
				either := len(slices.Compact(slices.Sorted(slices.Values(slices.Concat(own, theirs)))))
				if shared := len(own) + len(theirs) - either; shared > 0 && v != w {
					all = append(all, programs.Similarity{Vertex: graphtest.Name(v), Other: graphtest.Name(w), Jaccard: float64(shared) / float64(either)})
				}
			}
			slices.SortFunc(all, byRank)
			want = append(want, all[:min(k, len(all))]...)
		}
		got := emitted(t, m, func(d *pregel.Driver, rows *pregel.Stream[programs.Similarity]) error {
			return programs.Similar(d, k, rows)
		})
		slices.SortFunc(got, byRank)
		slices.SortFunc(want, byRank)
		if !slices.Equal(got, want) {
			t.Fatalf("got %v\nwant %v", got, want)
		}
	})
}

func modularityOf(m graphtest.Model, community func(v int) int) (q float64) {
	volumes := map[int]float64{}
	total := 0.0
	for _, e := range m.Edges {
		volumes[community(e.Source)] += e.Weight
		volumes[community(e.Target)] += e.Weight
		total += 2 * e.Weight
		if community(e.Source) == community(e.Target) {
			q += 2 * e.Weight
		}
	}
	for _, volume := range volumes {
		q -= volume * volume / total
	}
	return q / max(total, 1e-9)
}

var methods = map[string]func(programs.CommunityOptions) pregel.Job[*pregel.Values[string]]{
	"louvain": programs.Louvain, "leiden": programs.Leiden,
}

func TestCommunitiesDependOnlyOnTheSeed(t *testing.T) {
	for name, method := range methods {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			m := graphtest.Draw(t, 60, "p", "q")
			for i := range m.Edges {
				m.Edges[i].Weight /= 3
			}
			job := method(programs.CommunityOptions{Resolution: 1, Seed: rapid.Uint64Range(0, 9).Draw(t, "seed")})
			want, _ := graphtest.Values(graphtest.Setup{Threads: 1}, m.Build(), job)
			got, err := graphtest.Values(graphtest.DrawSetup(t), m.Build(), job)
			if err != nil || !maps.Equal(got, want) {
				t.Fatalf("got %v, %v\nwant %v", got, err, want)
			}
			community := func(v int) int { return number(got[graphtest.Name(v)]) }
			if q, alone := modularityOf(m, community), modularityOf(m, func(v int) int { return v }); q < alone-1e-9 {
				t.Fatalf("the modularity is %v, and %v with every vertex alone", q, alone)
			}
			m.Edges = slices.DeleteFunc(m.Edges, func(e graphtest.Edge) bool { return community(e.Source) != community(e.Target) })
			for v, least := range components(m) {
				if community(v) > int(least) || name == "leiden" && community(v) != int(least) {
					t.Fatalf("vertex %d is in community %d, and connected there to %v", v, community(v), least)
				}
			}
		}))
	}
}

func TestPlantedCommunitiesAreFound(t *testing.T) {
	const size, count = 40, 30
	r := rand.New(rand.NewPCG(1, 2))
	m := graphtest.Model{Vertices: size * count}
	for i := range 8 * m.Vertices {
		e := graphtest.Edge{Source: r.IntN(m.Vertices), Target: r.IntN(m.Vertices), Weight: 1}
		if i%4 != 0 {
			e.Target = e.Source/size*size + r.IntN(size)
		}
		m.Edges = append(m.Edges, e)
	}
	planted := modularityOf(m, func(v int) int { return v / size })
	for name, method := range methods {
		got, err := graphtest.Values(graphtest.Setup{Threads: 2}, m.Build(), method(programs.CommunityOptions{Resolution: 1}))
		if q := modularityOf(m, func(v int) int { return number(got[graphtest.Name(v)]) }); err != nil || q < planted*0.998 {
			t.Errorf("%s: the modularity is %v, and that of the planted communities %v; %v", name, q, planted, err)
		}
	}
}
