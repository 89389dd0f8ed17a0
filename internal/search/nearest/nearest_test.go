package nearest

import (
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

// problem asks for the nearest goals of every vertex, by walks that pass a waypoint. A walk is in state 0 before
// the waypoint, and may go into state 1 there at no cost.
type problem struct {
	graphtest.Model
	goalEvery, waypointEvery int
}

func drawProblem(t *rapid.T) problem {
	every := rapid.IntRange(1, 7)
	return problem{graphtest.Draw(t, 40, "a", "b"), every.Draw(t, "goals"), every.Draw(t, "waypoints")}
}

func (p problem) isGoal(v int) bool     { return v%p.goalEvery == 0 }
func (p problem) isWaypoint(v int) bool { return (v+1)%p.waypointEvery == 0 }

// answer is one of the nearest goals of a start.
type answer struct{ Start, Distance, Goal int }

func sorted(answers []answer) []answer {
	slices.SortFunc(answers, func(a, b answer) int {
		return slices.Compare([]int{a.Start, a.Goal}, []int{b.Start, b.Goal})
	})
	return answers
}

// oracle takes the sets of nodes that walks of each length end in, until one has a goal.
func (p problem) oracle(limit int) (answers []answer) {
	for start := range p.Vertices {
		level := map[[2]int]bool{{start, 0}: true}
		before := len(answers)
		for distance := 0; distance <= min(limit, 2*p.Vertices) && len(answers) == before; distance++ {
			for v := range p.Vertices {
				if level[[2]int{v, 0}] && p.isWaypoint(v) {
					level[[2]int{v, 1}] = true
				}
				if level[[2]int{v, 1}] && p.isGoal(v) && v != start {
					answers = append(answers, answer{start, distance, v})
				}
			}
			next := map[[2]int]bool{}
			for _, e := range p.Edges {
				for state := range 2 {
					if level[[2]int{e.Source, state}] {
						next[[2]int{e.Target, state}] = true
					}
				}
			}
			level = next
		}
	}
	return answers
}

func numberOf(local pregel.LocalGraph, v pregel.Slot) int {
	number, _ := strconv.Atoi(local.Name(v))
	return number
}

// ids returns the id of each vertex by its number.
func (p problem) ids(d *pregel.Driver) ([]graph.ID, error) {
	var names []string
	for v := range p.Vertices {
		names = append(names, graphtest.Name(v))
	}
	byName, err := d.Lookup(names...)
	ids := make([]graph.ID, len(names))
	for v, name := range names {
		ids[v] = byName[name]
	}
	return ids, err
}

// outcome is the answers of all partitions, unless the search has given up.
type outcome struct {
	answers  []answer
	outcomes []Outcome
	givenUp  bool
}

func (p problem) forward(limit int, budget int64) pregel.Job[outcome] {
	return func(d *pregel.Driver) (o outcome, err error) {
		ids, err := p.ids(d)
		if err != nil {
			return o, err
		}
		searches := make([]Search, len(ids))
		for i, id := range ids {
			searches[i] = Search{From: id, Limit: limit}
		}
		local := d.Local()
		out := local.Select(pregel.Out())
		searcher := New(d, budget)
		held, err := searcher.Forward("forward", searches, func(f *Frontier, v pregel.Slot, state uint32) {
			number := numberOf(local, v)
			if state == 0 && p.isWaypoint(number) {
				f.Stay(v, 1)
			}
			if state == 1 && p.isGoal(number) && number != f.Index {
				f.Goal(v)
			}
			f.Step(f.Neighbors(v, out), state)
		})
		if err != nil || held > searcher.Budget {
			return outcome{givenUp: true}, err
		}
		for start := range searches {
			o.outcomes = append(o.outcomes, searches[start].Outcome)
			for _, v := range searches[start].Ties {
				o.answers = append(o.answers, answer{start, searches[start].Distance, numberOf(local, v)})
			}
		}
		o.answers, err = pregel.AllGather(d, "answers", o.answers)
		return o, err
	}
}

func (p problem) backward(budget int64) pregel.Job[outcome] {
	return func(d *pregel.Driver) (o outcome, err error) {
		ids, err := p.ids(d)
		if err != nil {
			return o, err
		}
		local := d.Local()
		in := local.Select(pregel.In())
		search := BackwardSearch{States: 2, Before: func(f *BackwardFrontier, v pregel.Slot, state uint32) {
			if state == 1 && p.isWaypoint(numberOf(local, v)) {
				f.Stay(v, 0)
			}
			f.Step(f.Neighbors(v, in), state)
		}}
		for v := range pregel.Slot(local.Len()) {
			search.Starts = append(search.Starts, NodeAt(v, 0))
			if p.isGoal(numberOf(local, v)) {
				search.Goals = append(search.Goals, NodeAt(v, 1))
			}
		}
		found, done, err := New(d, budget).Backward("backward", search)
		if !done {
			return outcome{givenUp: true}, err
		}
		for v, goals := range found {
			start := numberOf(local, pregel.Slot(v))
			for _, id := range goals.Vertices {
				o.answers = append(o.answers, answer{start, goals.Distance, slices.Index(ids, id)})
			}
		}
		o.answers, err = pregel.AllGather(d, "answers", o.answers)
		return o, err
	}
}

func TestForwardAgreesWithTheOracle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := drawProblem(t)
		limit := rapid.SampledFrom([]int{0, 1, 3, 1000}).Draw(t, "limit")
		got, err := graphtest.Run(graphtest.DrawSetup(t), p.Build(), p.forward(limit, 0))
		want := p.oracle(limit)
		if err != nil || got.givenUp || !slices.Equal(sorted(got.answers), want) {
			t.Fatalf("got %v, %v; want %v", got, err, want)
		}
		ties := make([]int, p.Vertices)
		for _, a := range want {
			ties[a.Start]++
		}
		for start, o := range got.outcomes {
			if o.Goals != ties[start] {
				t.Fatalf("the search from %d counts %d goals, want %d", start, o.Goals, ties[start])
			}
		}
		for _, a := range p.oracle(1000) {
			if got.outcomes[a.Start].Cut != (a.Distance > limit) {
				t.Fatalf("the outcome is %+v for %+v", got.outcomes[a.Start], a)
			}
		}
	})
}

func TestBackwardAgreesWithTheOracle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := drawProblem(t)
		// Every node counts as a step, so without edges a few goals would use up the limit.
		for v := range p.Vertices / 4 {
			p.Edges = append(p.Edges, graphtest.Edge{Source: v, Target: v, Label: "a"})
		}
		got, err := graphtest.Run(graphtest.DrawSetup(t), p.Build(), p.backward(0))
		if want := p.oracle(1000); err != nil || got.givenUp || !slices.Equal(sorted(got.answers), want) {
			t.Fatalf("got %v, %v; want %v", got, err, want)
		}
	})
}

func TestSearchesGiveUpAtTheirLimits(t *testing.T) {
	random := problem{graphtest.Random(1, 300, 900, "a"), 100, 1}
	// Each leaf of a star with edges both ways has all the others as ties.
	star := problem{graphtest.Model{Vertices: 300}, 2, 1}
	for leaf := 2; leaf < star.Vertices; leaf++ {
		star.Edges = append(star.Edges,
			graphtest.Edge{Source: 1, Target: leaf, Label: "a"}, graphtest.Edge{Source: leaf, Target: 1, Label: "a"})
	}
	for _, c := range []struct {
		name string
		problem
		job pregel.Job[outcome]
	}{
		{"forward, memory", random, random.forward(1000, 1000)},
		{"backward, memory", random, random.backward(1000)},
		{"backward, ties", star, star.backward(0)},
	} {
		for _, setup := range graphtest.Setups {
			if got, err := graphtest.Run(setup, c.Build(), c.job); err != nil || !got.givenUp {
				t.Errorf("%s, %v: it has not given up: %v", c.name, setup, err)
			}
		}
	}
}
