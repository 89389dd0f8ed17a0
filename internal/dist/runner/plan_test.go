package runner

import (
	"testing"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/base/parallel"
	"github.com/superstep-graph/superstep/internal/job/builtin"
)

func TestLimitsOfARequest(t *testing.T) {
	programs, err := builtin.With(nil)
	if err != nil {
		t.Fatal(err)
	}
	for excess := range 2 {
		for _, r := range []cluster.Request{{Threads: parallel.MaxThreads + excess},
			{TimeoutSeconds: float64(maxTimeout + excess)}} {
			r.Program, r.Graph.Path = "info", "graph.tsv"
			if _, err := NewPlan(programs.All, r); (err != nil) != (excess > 0) {
				t.Errorf("%+v: %v", r, err)
			}
		}
	}
}
