package multiway

import (
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/internal/testkit/pathtest"
	"github.com/superstep-graph/superstep/pregel"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

func within(budget int64) func(*pregel.Driver, product.Search) (int64, error) {
	return func(d *pregel.Driver, s product.Search) (int64, error) {
		return Search(d, s, NewChain(d, s.Automaton, d.NumVertices()), budget)
	}
}

func TestSearchAgainstTheOracle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := pathtest.Draw(t, 30)
		// Only a number of partitions with several factors gives shares to several variables.
		c.Setup.Partitions = rapid.SampledFrom([]int{0, 3, 4, 6}).Draw(t, "partitions")
		pathtest.Check(t, c, within(1<<30))
	})
}

func TestSearchIsRefusedOverItsBudget(t *testing.T) {
	_, err := pathtest.Run(pathtest.Case{Model: graphtest.Star(100), Path: "p/^p"}, within(1000))
	if !strings.Contains(fmt.Sprint(err), "over the memory limit") {
		t.Errorf("got %v", err)
	}
}
