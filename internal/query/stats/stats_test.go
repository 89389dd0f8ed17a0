package stats

import (
	"errors"
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/internal/testkit/pathtest"
	"github.com/superstep-graph/superstep/pregel"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

// layers has 2, 6 and 12 vertices. Each of the first has 3 edges p to the second, and each of those 2 edges q.
func layers() graphtest.Model {
	m := graphtest.Model{Vertices: 20}
	for v := range 6 {
		m.Edges = append(m.Edges, graphtest.Edge{Source: v / 3, Target: 2 + v, Label: "p"})
	}
	for v := range 12 {
		m.Edges = append(m.Edges, graphtest.Edge{Source: 2 + v/2, Target: 8 + v, Label: "q"})
	}
	return m
}

func TestPairsAreExactOnARegularTree(t *testing.T) {
	for _, path := range []string{"p", "^q", "p/q", "^(p/q)", "p|q", "absent", "p{0}"} {
		c := pathtest.Case{Model: layers(), Path: path}
		sources, targets := map[string]bool{}, map[string]bool{}
		for pair := range c.Answers() {
			sources[pair.Source], targets[pair.Target] = true, true
		}
		want := Relation{float64(len(c.Answers())), float64(len(sources)), float64(len(targets))}
		got, err := pathtest.Run(c, func(d *pregel.Driver, _ product.Search) (Relation, error) {
			return OfPath(d, c.Expr()), nil
		})
		if err != nil || got.Pairs != want.Pairs || got.From < want.From || got.To < want.To {
			t.Errorf("%s: got %v, %v, want %v", path, got, err, want)
		}
	}
}

func TestStartsIsAnUpperBound(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := pathtest.Draw(t, 20)
		sources := map[string]bool{}
		for pair := range c.Answers() {
			sources[pair.Source] = true
		}
		got, err := pathtest.Run(c, func(d *pregel.Driver, s product.Search) (int64, error) {
			return Starts(d, s.Automaton), nil
		})
		if err != nil || got < int64(len(sources)) || got > int64(c.Vertices) {
			t.Fatalf("got %d, %v, for %d sources", got, err, len(sources))
		}
	})
}

func TestDegreesDecideTheCost(t *testing.T) {
	// Vertex 0 has three edges p, and vertex 8 none.
	costs := map[int]float64{}
	for source, want := range map[int]int64{0: 3, 8: 0} {
		c := pathtest.Case{Model: layers(), Setup: graphtest.Setup{Partitions: 3}, Path: "p/q", From: []int{source}}
		cost, err := pathtest.Run(c, func(d *pregel.Driver, s product.Search) (float64, error) {
			degrees, err := FirstDegrees(d, s)
			if got := degrees[0][pregel.Out("p")]; err != nil || got != want {
				return 0, errors.Join(err, fmt.Errorf("got the degree %d, want %d", got, want))
			}
			return Cost(d, s.Automaton, s.From, degrees[0]), nil
		})
		if err != nil {
			t.Fatal(err)
		}
		costs[source] = cost
	}
	if costs[8] != 1 || costs[0] < 1+3+6 {
		t.Errorf("got %v", costs)
	}
}

func TestSurveyIsExactWhereTheSampleIsAll(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := pathtest.Case{Model: graphtest.Draw(t, 50, pathtest.Labels...), Path: "p"}
		c.Setup = graphtest.Setup{Partitions: 2, Stripe: 1}
		var want Border
		inputs := map[int]bool{}
		for _, e := range c.Edges {
			if e.Label == "p" && e.Source%2 != e.Target%2 {
				want.Cross++
				inputs[e.Target] = true
			}
		}
		want.Inputs = int64(len(inputs))
		got, err := pathtest.Run(c, func(d *pregel.Driver, s product.Search) (Border, error) {
			return Survey(d, s.Automaton)
		})
		if err != nil || got != want {
			t.Fatalf("got %v, %v, want %v", got, err, want)
		}
	})
}
