package main

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/pregel/pregeltest"
)

func match(t *testing.T, partitions int, edges [][2]string) (map[string]string, error) {
	var b graph.Builder
	for _, edge := range edges {
		b.AddEdge(edge[0], "", edge[1])
	}
	g, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	ids, err := pregeltest.Run(t.Context(), pregeltest.Cluster{Partitions: partitions}, g, matching{})
	partners := map[string]string{}
	for name, id := range ids {
		if id != graph.NoVertex {
			partners[name] = g.Name(id)
		}
	}
	return partners, err
}

func TestTheMatchingIsMaximal(t *testing.T) {
	for seed := range uint64(10) {
		random := rand.New(rand.NewPCG(seed, 0))
		var edges [][2]string
		joined := map[[2]string]bool{}
		for range 20 + 30*seed {
			left, right := fmt.Sprint("l", random.IntN(30)), fmt.Sprint("r", random.IntN(25))
			edges = append(edges, [2]string{left, right})
			joined[[2]string{left, right}] = true
			joined[[2]string{right, left}] = true
		}
		partners, err := match(t, 1, edges)
		if err != nil {
			t.Fatal(err)
		}
		for name, partner := range partners {
			if partners[partner] != name || !joined[[2]string{name, partner}] {
				t.Errorf("seed %d: %s and %s are no pair", seed, name, partner)
			}
		}
		for _, edge := range edges {
			if partners[edge[0]] == "" && partners[edge[1]] == "" {
				t.Errorf("seed %d: both of %v are free", seed, edge)
			}
		}
		if spread, err := match(t, 3, edges); err != nil || !maps.Equal(spread, partners) {
			t.Errorf("seed %d: three partitions give %v, %v, and one %v", seed, spread, err, partners)
		}
	}
}

func TestAVertexOnBothSidesIsRefused(t *testing.T) {
	if _, err := match(t, 1, [][2]string{{"a", "b"}, {"b", "c"}}); err == nil || !strings.Contains(err.Error(), `"b"`) {
		t.Errorf("got %v", err)
	}
}
