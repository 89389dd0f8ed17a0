package main

import (
	"maps"
	"testing"

	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/pregel/pregeltest"
)

func TestATriangleLosesItsTail(t *testing.T) {
	var b graph.Builder
	for _, edge := range []string{"ab", "bc", "ca", "cd", "de"} {
		b.AddEdge(edge[:1], "", edge[1:])
	}
	g, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	got, err := pregeltest.Run(t.Context(), pregeltest.Cluster{Partitions: 3}, g, Core{K: 2})
	if want := map[string]int{"a": 2, "b": 2, "c": 2, "d": 0, "e": 0}; err != nil || !maps.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}
