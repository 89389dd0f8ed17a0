package shortest

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/algo/contraction"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

var unreached = math.Inf(1)

// seed is a Seed by the number of its vertex, in state 0.
type seed struct {
	vertex int
	cost   float64
}

// bellmanFord is the oracle. It returns the costs by state and vertex, where each edge leads to the next of some
// states, and from the last to the first. The weights of a model are quarters, so all sums are exact.
func bellmanFord(m graphtest.Model, states int, seeds ...seed) [][]float64 {
	costs := make([][]float64, states)
	for state := range costs {
		costs[state] = slices.Repeat([]float64{unreached}, m.Vertices)
	}
	for _, s := range seeds {
		costs[0][s.vertex] = min(costs[0][s.vertex], s.cost)
	}
	for changed := true; changed; {
		changed = false
		for _, e := range m.Edges {
			for state := range costs {
				known := &costs[(state+1)%states][e.Target]
				if cost := costs[state][e.Source] + e.Weight; cost < *known {
					*known = cost
					changed = true
				}
			}
		}
	}
	return costs
}

func drawSeeds(t *rapid.T, m graphtest.Model) []seed {
	return rapid.SliceOfN(rapid.Custom(func(t *rapid.T) seed {
		return seed{rapid.IntRange(0, m.Vertices-1).Draw(t, "seed"), float64(rapid.IntRange(0, 6).Draw(t, "cost"))}
	}), 1, 4).Draw(t, "seeds")
}

func number(name string) int {
	v, _ := strconv.Atoi(name)
	return v
}

// placesOf returns the place of each vertex in state 0, by its number.
func placesOf(d *pregel.Driver, m graphtest.Model) (places []Place, err error) {
	var names []string
	for v := range m.Vertices {
		names = append(names, graphtest.Name(v))
	}
	ids, err := d.Lookup(names...)
	for _, name := range names {
		places = append(places, At(ids[name], 0))
	}
	return places, err
}

// searcher is what Searcher and Contracted have in common.
type searcher interface {
	Run(phase string, searches ...Search) ([]Result, error)
	Between(phase string, from Seed, to Place) ([]Hop, error)
}

// drawSearcher returns a setup, and one of the searchers that it allows.
func drawSearcher(t *rapid.T, g *graph.Graph) (graphtest.Setup, func(*pregel.Driver) searcher) {
	if rapid.IntRange(0, 3).Draw(t, "kind") > 0 {
		return graphtest.DrawSetup(t), func(d *pregel.Driver) searcher { return New(d) }
	}
	h, err := contraction.Contract(context.Background(), (*store.Handle)(g).Part(), 1, func(int64) {})
	if err != nil {
		t.Fatal(err)
	}
	return graphtest.Setup{Threads: 2}, func(d *pregel.Driver) searcher { return NewContracted(d, h) }
}

// arrival is an Arrival by the numbers of its search and vertices. Listed is set for an entry of Result.Origins.
type arrival struct {
	Search, Target, Origin int
	Cost                   float64
	Listed                 bool
}

// allArrivals runs searches that have every vertex as a target.
func allArrivals(d *pregel.Driver, s searcher, m graphtest.Model, seeds [][]seed, limit float64) ([]arrival, error) {
	places, err := placesOf(d, m)
	if err != nil {
		return nil, err
	}
	local := d.Local()
	searches := make([]Search, len(seeds))
	for i := range searches {
		searches[i].Limit = limit
		for _, s := range seeds[i] {
			searches[i].Seeds = append(searches[i].Seeds, Seed{places[s.vertex], s.cost})
		}
		for v := range pregel.Slot(local.Len()) {
			searches[i].Targets = append(searches[i].Targets, v)
		}
	}
	results, err := s.Run("search", searches...)
	if err != nil {
		return nil, err
	}
	var own []arrival
	for i, result := range results {
		for v, a := range result.Arrivals {
			if a.Reached {
				own = append(own, arrival{i, number(local.Name(pregel.Slot(v))), slices.Index(places, a.Origin), a.Cost, false})
			}
		}
		for _, origin := range result.Origins {
			own = append(own, arrival{Search: i, Origin: slices.Index(places, origin), Listed: true})
		}
	}
	return pregel.AllGather(d, "arrivals", own)
}

func TestArrivalsAgreeWithBellmanFord(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := graphtest.Draw(t, 60, "a", "b")
		g := m.Build()
		// More searches than share the barriers, so that labels are used again.
		seeds := make([][]seed, rapid.IntRange(1, searchesTogether+2).Draw(t, "searches"))
		for i := range seeds {
			seeds[i] = drawSeeds(t, m)
		}
		limit := rapid.SampledFrom([]float64{NoLimit, NoLimit, 5}).Draw(t, "limit")
		setup, newSearcher := drawSearcher(t, g)
		arrivals, err := graphtest.Run(setup, g, func(d *pregel.Driver) ([]arrival, error) {
			return allArrivals(d, newSearcher(d), m, seeds, limit)
		})
		if err != nil {
			t.Fatal(err)
		}
		for i := range seeds {
			got := slices.Repeat([]float64{unreached}, m.Vertices)
			for _, a := range arrivals {
				// A hierarchy has no use for the limit.
				if a.Search != i || a.Listed || a.Cost > limit {
					continue
				}
				got[a.Target] = a.Cost
				origins := slices.DeleteFunc(slices.Clone(seeds[i]), func(s seed) bool { return s.vertex != a.Origin })
				if cost := bellmanFord(m, 1, origins...)[0][a.Target]; cost != a.Cost {
					t.Fatalf("%+v costs %v from its origin", a, cost)
				}
				if !slices.Contains(arrivals, arrival{Search: i, Origin: a.Origin, Listed: true}) {
					t.Fatalf("the origin of %+v is not listed", a)
				}
			}
			for v, want := range bellmanFord(m, 1, seeds[i]...)[0] {
				if want > limit {
					want = unreached
				}
				if got[v] != want {
					t.Fatalf("search %d: vertex %d costs %v, want %v", i, v, got[v], want)
				}
			}
		}
	})
}

// checkWalk fails unless a walk is nil just if it should be, and otherwise follows edges from a seed at a total cost.
func checkWalk(t *rapid.T, m graphtest.Model, walk []Hop, from seed, want float64) {
	if (walk == nil) != (want == unreached) {
		t.Fatalf("the walk is %v, but the cost %v", walk, want)
	}
	if walk == nil {
		return
	}
	if number(walk[0].Name) != from.vertex || walk[0].Cost != from.cost || walk[len(walk)-1].Cost != want {
		t.Fatalf("the walk is %v; want one from %v that costs %v", walk, from, want)
	}
	for i, hop := range walk[1:] {
		if !slices.ContainsFunc(m.Edges, func(e graphtest.Edge) bool {
			return e.Source == number(walk[i].Name) && e.Target == number(hop.Name) && e.Weight == hop.Cost-walk[i].Cost
		}) {
			t.Fatalf("no edge leads to hop %d of %v", i+1, walk)
		}
	}
}

func TestBetweenGivesACheapestWalk(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := graphtest.Draw(t, 60, "a", "b")
		g := m.Build()
		from := drawSeeds(t, m)[0]
		to := rapid.IntRange(0, m.Vertices-1).Draw(t, "to")
		setup, newSearcher := drawSearcher(t, g)
		walk, err := graphtest.Run(setup, g, func(d *pregel.Driver) ([]Hop, error) {
			places, err := placesOf(d, m)
			if err != nil {
				return nil, err
			}
			return newSearcher(d).Between("search", Seed{places[from.vertex], from.cost}, places[to])
		})
		if err != nil {
			t.Fatal(err)
		}
		checkWalk(t, m, walk, from, bellmanFord(m, 1, from)[0][to])
		if walk != nil && number(walk[len(walk)-1].Name) != to {
			t.Fatalf("%v does not end at %d", walk, to)
		}
	})
}

// walkInStates counts its edges modulo some states, and ends at an odd vertex in the last state.
func walkInStates(m graphtest.Model, from seed, states uint32, budget int64) pregel.Job[[]Hop] {
	return func(d *pregel.Driver) ([]Hop, error) {
		places, err := placesOf(d, m)
		if err != nil {
			return nil, err
		}
		local := d.Local()
		return New(d).Within(budget).Walk("search", Search{
			Seeds: []Seed{{places[from.vertex], from.cost}},
			Limit: NoLimit,
			Next:  func(next []uint32, _ pregel.Slot, state uint32) []uint32 { return append(next, (state+1)%states) },
			Goal: func(v pregel.Slot, state uint32) (uint32, bool) {
				return 0, state == states-1 && number(local.Name(v))%2 == 1
			},
		}, func(_ pregel.Slot, state, next uint32) string { return fmt.Sprint(state, next) })
	}
}

func TestWalksFollowTheStates(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := graphtest.Draw(t, 60, "a")
		from := drawSeeds(t, m)[0]
		states := rapid.IntRange(1, 5).Draw(t, "states")
		walk, err := graphtest.Run(graphtest.DrawSetup(t), m.Build(), walkInStates(m, from, uint32(states), 0))
		if err != nil {
			t.Fatal(err)
		}
		want := unreached
		costs := bellmanFord(m, states, from)[states-1]
		for v := 1; v < m.Vertices; v += 2 {
			want = min(want, costs[v])
		}
		checkWalk(t, m, walk, from, want)
		for i, hop := range walk {
			if hop.Note != fmt.Sprint(i%states, (i+1)%states) || len(walk)%states != 0 {
				t.Fatalf("the states are wrong in %v", walk)
			}
		}
	})
}

func TestRefusalsSayWhatIsWrong(t *testing.T) {
	cycle := graphtest.Model{Vertices: 2, Edges: []graphtest.Edge{
		{Source: 0, Target: 1, Label: "a", Weight: 1}, {Source: 1, Target: 0, Label: "a", Weight: 1},
	}}
	negative := graphtest.Random(1, 30, 90, "a")
	negative.Edges = append(negative.Edges, graphtest.Edge{Source: 17, Target: 3, Label: "b", Weight: -2})
	blame := func(d *pregel.Driver) (bool, error) { return false, BlameNegative(d, "weights") }
	for _, setup := range graphtest.Setups {
		_, err := graphtest.Run(setup, cycle.Build(), walkInStates(cycle, seed{}, 1000, 1<<20))
		if err == nil || !strings.Contains(err.Error(), "budget of 1 MiB") {
			t.Errorf("%v: got %v", setup, err)
		}
		_, err = graphtest.Run(setup, negative.Build(), blame)
		if err == nil || !strings.Contains(err.Error(), `from "17" has the negative weight -2`) {
			t.Errorf("%v: got %v", setup, err)
		}
	}
}
