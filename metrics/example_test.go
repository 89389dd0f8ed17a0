package metrics_test

import (
	"context"
	"fmt"
	"log"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/superstep-graph/superstep/metrics"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs"
)

func diamond() *graph.Graph {
	var b graph.Builder
	for _, edge := range []string{"ab", "ac", "bd", "cd"} {
		b.AddEdge(edge[:1], "", edge[1:])
	}
	g, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	return g
}

func ExampleRegister() {
	registry := prometheus.NewRegistry()
	measured, err := metrics.Register(registry)
	if err != nil {
		log.Fatal(err)
	}
	if _, err := programs.BFS("a").Run(context.Background(), diamond(), measured); err != nil {
		log.Fatal(err)
	}
	families, _ := registry.Gather()
	for _, family := range families {
		if strings.HasPrefix(family.GetName(), "superstep_messages") {
			fmt.Println(family.GetName(), family.GetMetric()[0].GetCounter().GetValue())
		}
	}
	// Output:
	// superstep_messages_combined_total 1
	// superstep_messages_sent_total 4
}

func TestJobsAreCountedByHowTheyEnd(t *testing.T) {
	registry := prometheus.NewRegistry()
	for _, source := range []string{"a", "b", "missing"} {
		measured, err := metrics.Register(registry)
		if err != nil {
			t.Fatal(err)
		}
		_, _ = programs.BFS(source).Run(t.Context(), diamond(), measured, pregel.Threads(1))
	}
	want := `# HELP superstep_jobs_ended_total Jobs that have ended, by state.
# TYPE superstep_jobs_ended_total counter
superstep_jobs_ended_total{state="cancelled"} 0
superstep_jobs_ended_total{state="failed"} 1
superstep_jobs_ended_total{state="succeeded"} 2
`
	if err := testutil.GatherAndCompare(registry, strings.NewReader(want), "superstep_jobs_ended_total"); err != nil {
		t.Error(err)
	}
}
