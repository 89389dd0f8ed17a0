package plan

import (
	"math/bits"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/query/bind"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/internal/testkit/pathtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

func TestEachStrategyAgainstTheOracle(t *testing.T) {
	strategies := []Strategy{Auto, Pregel, Join, Multiway, Suciu, OnePass, IterAcc}
	rapid.Check(t, func(t *rapid.T) {
		c := pathtest.Draw(t, 30)
		strategy := rapid.SampledFrom(strategies).Draw(t, "strategy")
		pathtest.Check(t, c, func(d *pregel.Driver, s product.Search) (int64, error) {
			p, err := New(d, Request{Path: c.Expr(), From: bind.End{End: s.From}, To: bind.End{End: s.To},
				Strategy: strategy})
			if err != nil {
				return 0, err
			}
			if s.ByName == nil {
				return p.Count()
			}
			return Pairs(p, func(pairs []pathtest.Pair) error {
				s.ByName.(*pathtest.Collector).Keep(pairs...)
				return nil
			})
		})
	})
}

// wantEnds runs a search for own vertices in each partition, and compares them with the targets of a case.
func wantEnds(t *rapid.T, c pathtest.Case, search func(*pregel.Driver, product.Search) ([]pregel.Slot, error)) {
	// A join takes no checkpoints.
	c.Setup.FailAt = 0
	var listed pathtest.Collector
	_, err := pathtest.Run(c, func(d *pregel.Driver, s product.Search) (struct{}, error) {
		ends, err := search(d, s)
		for _, v := range ends {
			listed.Keep(pathtest.Pair{Target: d.Local().Name(v)})
		}
		return struct{}{}, err
	})
	if err != nil {
		t.Fatal(err)
	}
	want := map[pathtest.Pair]int{}
	for pair := range c.Answers() {
		want[pathtest.Pair{Target: pair.Target}] = 0
	}
	listed.Want(t, want)
}

func TestEndsAgainstTheOracle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := pathtest.Draw(t, 30)
		c.From = []int{rapid.IntRange(0, c.Vertices-1).Draw(t, "source")}
		c.To = c.To[:min(len(c.To), 1)]
		wantEnds(t, c, func(d *pregel.Driver, s product.Search) ([]pregel.Slot, error) {
			if s.To.Bound {
				return Ends(d, c.Expr(), s.From.IDs[0], &s.To.IDs[0])
			}
			return Ends(d, c.Expr(), s.From.IDs[0], nil)
		})
	})
}

func TestAllEndsAgainstTheOracle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := pathtest.Draw(t, 30)
		c.From, c.To = nil, nil
		if len(c.Automaton().States) > MaxStatesFromAnywhere {
			t.Skip()
		}
		wantEnds(t, c, func(d *pregel.Driver, _ product.Search) ([]pregel.Slot, error) { return AllEnds(d, c.Expr()) })
	})
}

func TestEndsOfEachTellsTheStarts(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := pathtest.Draw(t, 30)
		c.From, c.To = nil, nil
		c.Setup.FailAt = 0
		// All own vertices are starts, so bit i stands for the slot i after the first.
		var names sync.Map
		var listed pathtest.Collector
		_, err := pathtest.Run(c, func(d *pregel.Driver, _ product.Search) (struct{}, error) {
			local := d.Local()
			var starts []pregel.Slot
			for v := range pregel.Slot(local.Len()) {
				starts = append(starts, v)
				names.Store(local.ID(v), local.Name(v))
			}
			return struct{}{}, EndsOfEach(d, c.Expr(), starts,
				func(_ int, first graph.ID, starts uint64, end pregel.Slot) {
					partition, v := pregel.SplitID(first)
					for ; starts != 0; starts &= starts - 1 {
						name, _ := names.Load(pregel.JoinID(partition, v+pregel.Slot(bits.TrailingZeros64(starts))))
						listed.Keep(pathtest.Pair{Source: name.(string), Target: local.Name(end)})
					}
				})
		})
		if err != nil {
			t.Fatal(err)
		}
		listed.Want(t, c.Answers())
	})
}
