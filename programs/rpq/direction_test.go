package rpq_test

import (
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs/rpq"
)

// twoWayStar has label counts that are the same in both directions, so only degrees tell the hub from a leaf.
func twoWayStar(leaves int) graphtest.Model {
	m := graphtest.Star(leaves)
	for _, e := range m.Edges {
		m.Edges = append(m.Edges, graphtest.Edge{Source: e.Target, Target: e.Source, Label: e.Label})
	}
	return m
}

func TestSearchBetweenHubAndLeavesStartsAtTheLeaves(t *testing.T) {
	g := twoWayStar(3000).Build()
	hub := []string{"0"}
	for _, path := range []string{"p", "p+", "_*", "(p|^p)+", "!q/p?", "p{1,70}"} {
		for _, leaves := range [][]string{{"7"}, {"7", "8", "9"}} {
			for want, q := range map[string]rpq.Query{
				"direction: backward": {Path: path, From: hub, To: leaves},
				"direction: forward":  {Path: path, From: leaves, To: hub},
			} {
				for _, setup := range []graphtest.Setup{{}, {Partitions: 3}} {
					plan, err := graphtest.Run(setup, g, q.ExplainWitnesses())
					if err != nil || !strings.Contains(plan, want) {
						t.Errorf("%s from %v to %v on %v: %v, and no %q in the plan", path, q.From, q.To, setup, err,
							want)
					}
					if count, err := graphtest.Run(setup, g, q.Count()); err != nil || int(count) != len(leaves) {
						t.Errorf("%s from %v to %v on %v: got %d, %v", path, q.From, q.To, setup, count, err)
					}
				}
			}
		}
	}
}

func TestManyLeavesDoNotOutweighOneSmallHub(t *testing.T) {
	q := rpq.Query{Path: "p+", From: []string{"0"}}
	for v := range 200 {
		q.To = append(q.To, graphtest.Name(v+1))
	}
	plan, err := q.Explain().Run(t.Context(), twoWayStar(1000).Build())
	if err != nil || !strings.Contains(plan, "direction: forward") {
		t.Errorf("got %s, %v", plan, err)
	}
}

func TestWitnessBetweenHubAndLeafReadsNoEdgesOfTheHub(t *testing.T) {
	const leaves = 30_000
	g := twoWayStar(leaves).Build()
	for _, ends := range [][]string{{"0", "7"}, {"7", "0"}} {
		job := rpq.Query{Path: "p+", From: ends[:1], To: ends[1:]}.StreamWitnesses(func([]rpq.Witness) error {
			return nil
		})
		allocated := graphtest.Allocated(func() {
			if count, err := job.Run(t.Context(), g, pregel.Threads(1)); err != nil || count != 1 {
				t.Errorf("%v: got %d, %v", ends, count, err)
			}
		})
		if allocated > 16*leaves {
			t.Errorf("%v: %d bytes were allocated", ends, allocated)
		}
	}
}
