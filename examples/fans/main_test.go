package main

import (
	"maps"
	"testing"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/pregel/pregeltest"
)

func TestFansInALibrary(t *testing.T) {
	ctx := t.Context()
	g, err := graph.Load(ctx, "../friends/friends.csv", graph.LoadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	values, err := pregel.Run(ctx, g, Fans{})
	if err != nil {
		t.Fatal(err)
	}
	fans, ok := values.Get("Cy")
	if !ok || fans != 2 {
		t.Errorf("Cy has %d fans, %v", fans, ok)
	}
	byName, err := pregeltest.Run(ctx, pregeltest.Cluster{Partitions: 3}, g, Fans{})
	if want := map[string]int{"Ada": 1, "Bo": 1, "Cy": 2, "Di": 2, "Ed": 1, "Flo": 1}; err != nil || !maps.Equal(byName, want) {
		t.Errorf("got %v, %v", byName, err)
	}
}
