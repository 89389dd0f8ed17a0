package local_test

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/local"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

type streamer func(func([]local.Visit) error) pregel.Job[int64]

func visits(t rapid.TB, setup graphtest.Setup, g *graph.Graph, stream streamer) (all []local.Visit) {
	var mutex sync.Mutex
	setup.FailAt = 0
	if count, err := graphtest.Run(setup, g, stream(func(some []local.Visit) error {
		mutex.Lock()
		defer mutex.Unlock()
		all = append(all, some...)
		return nil
	})); err != nil || count != int64(len(all)) {
		t.Fatalf("%d visits were counted as %d: %v", len(all), count, err)
	}
	slices.SortFunc(all, func(a, b local.Visit) int { return cmp.Compare(a.Steps, b.Steps) })
	return all
}

func neighborsOf(m graphtest.Model, vertex string, direction local.Direction) (names []string) {
	for _, e := range m.Edges {
		if direction != local.In && strconv.Itoa(e.Source) == vertex {
			names = append(names, strconv.Itoa(e.Target))
		}
		if direction != local.Out && strconv.Itoa(e.Target) == vertex {
			names = append(names, strconv.Itoa(e.Source))
		}
	}
	return names
}

var directions = rapid.SampledFrom([]local.Direction{local.Out, local.In, local.Both})

func TestNeighbors(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := graphtest.Draw(t, 150, "a", "b")
		q := local.Neighbors{From: "0", Hops: rapid.IntRange(0, 5).Draw(t, "hops"),
			Direction: directions.Draw(t, "direction")}
		want := map[string]int{"0": 0}
		for queue := []string{"0"}; len(queue) > 0 && want[queue[0]] < q.Hops; queue = queue[1:] {
			for _, next := range neighborsOf(m, queue[0], q.Direction) {
				if _, seen := want[next]; !seen {
					want[next] = want[queue[0]] + 1
					queue = append(queue, next)
				}
			}
		}
		all := visits(t, graphtest.DrawSetup(t), m.Build(), q.Stream)
		got := map[string]int{}
		for _, v := range all {
			got[v.Vertex] = v.Steps
		}
		if len(all) != len(want) || !maps.Equal(got, want) {
			t.Fatalf("got %v, want %v", all, want)
		}
	})
}

func TestWalksFollowEdgesAndAreTheSameEverywhere(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := graphtest.Draw(t, 60, "a", "b")
		q := local.Walk{From: "0", Steps: rapid.IntRange(0, 20).Draw(t, "steps"),
			Restart: rapid.SampledFrom([]float64{0, 0.3}).Draw(t, "restart"),
			Seed:    rapid.Uint64().Draw(t, "seed"), Direction: directions.Draw(t, "direction")}
		walk := visits(t, graphtest.Setup{Threads: 1}, m.Build(), q.Stream)
		for i, v := range walk {
			if v.Steps != i || (v.Vertex != "0" || i > 0 && q.Restart == 0) &&
				!slices.Contains(neighborsOf(m, walk[i-1].Vertex, q.Direction), v.Vertex) {
				t.Fatalf("step %d of %v", i, walk)
			}
		}
		if len(walk) != q.Steps+1 && (q.Restart > 0 || len(neighborsOf(m, walk[len(walk)-1].Vertex, q.Direction)) > 0) {
			t.Fatalf("%v ends early", walk)
		}
		slices.Reverse(m.Edges)
		if again := visits(t, graphtest.DrawSetup(t), m.Build(), q.Stream); !slices.Equal(again, walk) {
			t.Fatalf("got %v and %v", walk, again)
		}
	})
}

func TestEachEdgeIsAsLikelyAsAnother(t *testing.T) {
	const steps = 40_000
	g := graphtest.Model{Vertices: 3, Edges: []graphtest.Edge{{Target: 1}, {Target: 2}, {Target: 2},
		{Target: 2}}}.Build()
	walk := visits(t, graphtest.Setup{Threads: 1}, g, local.Walk{From: "0", Steps: steps, Restart: 0.2}.Stream)
	after := map[string]float64{}
	for i, v := range walk[1:] {
		if walk[i].Vertex == "0" {
			after[v.Vertex]++
			after["all"]++
		}
	}
	for vertex, want := range map[string]float64{"0": 0.2, "1": 0.2, "2": 0.6} {
		if got := after[vertex] / after["all"]; math.Abs(got-want) > 0.015 {
			t.Errorf("%v of the steps from 0 lead to %s, want %v", got, vertex, want)
		}
	}
}

func TestChecks(t *testing.T) {
	err := cmp.Or(local.Neighbors{Hops: local.MaxSteps}.Check(), local.Walk{Steps: local.MaxSteps, Restart: 1}.Check())
	if err != nil {
		t.Error(err)
	}
	for i, err := range []error{
		local.Neighbors{Hops: -1}.Check(), local.Neighbors{Direction: "up"}.Check(),
		local.Walk{Steps: local.MaxSteps + 1}.Check(), local.Walk{Restart: math.NaN()}.Check(),
		local.Neighbors{Hops: local.MaxSteps + 1}.Check(), local.Walk{Restart: 1.01}.Check(),
	} {
		if err == nil {
			t.Errorf("case %d is accepted", i)
		}
	}
}
