package batch

import (
	"maps"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/internal/testkit/pathtest"
	"github.com/superstep-graph/superstep/pregel"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

func TestSearchAgainstTheOracle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) { pathtest.Check(t, pathtest.Draw(t, 30), Search) })
}

func TestJoinAgainstTheOracle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) { pathtest.Check(t, pathtest.Draw(t, 30), Join) })
}

func TestStartsThatFillSeveralRounds(t *testing.T) {
	m := graphtest.Random(1, 700, 900, pathtest.Labels...)
	for _, setup := range append(slices.Clone(graphtest.Setups),
		graphtest.Setup{Partitions: 2, Threads: 1, FailAt: 20}) {
		pathtest.Check(t, pathtest.Case{Model: m, Setup: setup, Path: "p*/q"}, Search)
	}
}

func TestProbeAnswersAStartWholeOrNotAtAll(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := pathtest.Draw(t, 30)
		var listed pathtest.Collector
		dropped, err := pathtest.Run(c, func(d *pregel.Driver, s product.Search) ([]product.Start, error) {
			s.ByName = &listed
			_, dropped, err := Probe(d, &s)
			return dropped, err
		})
		if err != nil {
			t.Fatal(err)
		}
		want := c.Answers()
		for _, start := range dropped {
			maps.DeleteFunc(want, func(pair pathtest.Pair, _ int) bool { return pair.Source == start.Name })
		}
		listed.Want(t, want)
	})
}

func TestProbeDropsOnlyTheLargeSearch(t *testing.T) {
	c := pathtest.Case{Model: graphtest.Star(2000), Path: "p*", From: []int{0, 1}}
	dropped, err := pathtest.Run(c, func(d *pregel.Driver, s product.Search) ([]product.Start, error) {
		_, dropped, err := Probe(d, &s)
		return dropped, err
	})
	if err != nil || len(dropped) != 1 || dropped[0].Name != "0" {
		t.Errorf("got %v, %v", dropped, err)
	}
}
