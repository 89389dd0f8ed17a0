package partialeval

import (
	"errors"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/internal/testkit/pathtest"
	"github.com/superstep-graph/superstep/pregel"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

func TestSearchAgainstTheOracle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		method := rapid.SampledFrom([]Method{EveryState, Pruned, Iterative}).Draw(t, "method")
		pathtest.Check(t, pathtest.Draw(t, 30), func(d *pregel.Driver, s product.Search) (int64, error) {
			return Search(d, s, method, "search", 0)
		})
	})
}

func TestFallback(t *testing.T) {
	failure := errors.New("failure")
	for _, c := range []struct {
		supersteps     int
		partial, final error
		want           string
	}{
		{supersteps: 5, want: "messages"},
		{supersteps: 50, want: "messages partial"},
		{supersteps: 50, partial: errOverBudget, want: "messages partial messages"},
		{supersteps: 50, partial: failure, final: failure, want: "messages partial"},
	} {
		var calls []string
		finished := false
		byMessages := func(limit int) (bool, error) {
			calls = append(calls, "messages")
			finished = c.supersteps <= limit
			return finished, nil
		}
		err := Fallback(10, byMessages, func() error {
			calls = append(calls, "partial")
			finished = c.partial == nil
			return c.partial
		})
		if got := strings.Join(calls, " "); got != c.want || !errors.Is(err, c.final) || finished != (err == nil) {
			t.Errorf("%+v: got %s, %v", c, got, err)
		}
	}
}
