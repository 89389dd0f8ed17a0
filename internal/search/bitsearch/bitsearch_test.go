package bitsearch

import (
	"fmt"
	"maps"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/internal/testkit/pathtest"
	"github.com/superstep-graph/superstep/pregel"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

// fromTheSource returns the search of a case with one source. It runs to a limit, and then again to the end.
func fromTheSource(c pathtest.Case, limit int) func(*pregel.Driver, product.Search) (int64, error) {
	return func(d *pregel.Driver, s product.Search) (int64, error) {
		start := product.Start{ID: s.From.IDs[0], Name: graphtest.Name(c.From[0])}
		count, answered, err := From(d, s, start, limit)
		if answered == nil {
			return count, err
		}
		s.Answered = answered
		rest, _, err := From(d, s, start, NoLimit)
		return count + rest, err
	}
}

func TestFromAgainstTheOracle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := pathtest.Draw(t, 100)
		c.From = []int{rapid.IntRange(0, c.Vertices-1).Draw(t, "source")}
		limit := rapid.SampledFrom([]int{1, 2, 4, NoLimit}).Draw(t, "limit")
		pathtest.Check(t, c, fromTheSource(c, limit))
	})
}

func TestFrontiersLargeEnoughToPushAndPull(t *testing.T) {
	m := graphtest.Random(2, 5000, 80_000, pathtest.Labels...)
	for _, setup := range []graphtest.Setup{{Threads: 1}, {Threads: 3}, {Partitions: 2, Threads: 2}} {
		c := pathtest.Case{Model: m, Setup: setup, Path: "(p|^q)+/r", From: []int{0}}
		pathtest.Check(t, c, fromTheSource(c, NoLimit))
	}
}

func TestFromStopsAtItsLimit(t *testing.T) {
	// Each edge of the chain crosses the border.
	c := pathtest.Case{Model: graphtest.Model{Vertices: 10}, Path: "p+", From: []int{0}}
	c.Setup = graphtest.Setup{Partitions: 2, Threads: 1, Stripe: 1}
	for v := range c.Vertices - 1 {
		c.Edges = append(c.Edges, graphtest.Edge{Source: v, Target: v + 1, Label: "p"})
	}
	got, err := pathtest.Run(c, func(d *pregel.Driver, s product.Search) (string, error) {
		count, answered, err := From(d, s, product.Start{ID: s.From.IDs[0]}, 4)
		return fmt.Sprint(count, answered != nil), err
	})
	if err != nil || got != "3 true" {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestMarkingAgainstTheOracle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := pathtest.Draw(t, 60)
		states := c.Automaton().States
		if c.From == nil || len(states) > product.MaxMarkedStates {
			t.Skip()
		}
		if rapid.Bool().Draw(t, "reversed") {
			states = automaton.Reverse(states)
		}
		state := rapid.IntRange(0, len(states)-1).Draw(t, "state")
		var seeds []pathtest.Node
		for _, v := range c.From {
			seeds = append(seeds, pathtest.Node{Vertex: v, State: state})
		}
		want := map[string]product.StateSet{}
		var wantCounts StateCounts
		for n := range pathtest.Distances(c.Model, states, seeds...) {
			want[graphtest.Name(n.Vertex)] |= 1 << n.State
			wantCounts[n.State]++
		}
		got, err := graphtest.Values(c.Setup, c.Build(),
			func(d *pregel.Driver) (*pregel.Values[product.StateSet], error) {
				from, err := pathtest.End(d, c.From)
				if err != nil {
					return nil, err
				}
				m := Marking{States: states, SeedStates: 1 << state, Marks: pregel.NewValues[product.StateSet](d)}
				m.Seeds = func(t *pregel.Thread) []pregel.Slot {
					s := product.Search{Automaton: c.Automaton(), From: from}
					return s.Bind(t).Starts(t)
				}
				counts, err := m.Run(d, "mark")
				if err == nil && counts != wantCounts {
					err = fmt.Errorf("the counts are %v, want %v", counts, wantCounts)
				}
				return m.Marks, err
			})
		maps.DeleteFunc(got, func(_ string, marks product.StateSet) bool { return marks == 0 })
		if err != nil || !maps.Equal(got, want) {
			t.Fatalf("got %v, %v, want %v", got, err, want)
		}
	})
}
