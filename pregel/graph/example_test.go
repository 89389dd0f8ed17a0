package graph_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/superstep-graph/superstep/pregel/graph"
)

func ExampleBuilder() {
	var b graph.Builder
	b.AddVertex("Oslo", "capital")
	b.AddWeightedEdge("Oslo", "train", "Bergen", 6.5)
	b.AddWeightedEdge("Oslo", "ferry", "Kiel", 20)
	g, err := b.Build()
	if err != nil {
		panic(err)
	}

	oslo, _ := g.Lookup("Oslo")
	fmt.Println(g.Labels(oslo))
	for e := range g.OutEdges(oslo) {
		fmt.Println(e.Label, g.Name(e.Neighbor), e.Weight)
	}
	// Unordered output:
	// [capital]
	// train Bergen 6.5
	// ferry Kiel 20
}

func ExampleLoad() {
	table := strings.NewReader("source,label,target\nann,knows,bo\nbo,knows,cy\ncy,likes,ann\n")
	g, err := graph.Load(context.Background(), "-", graph.LoadOptions{Stdin: table})
	if err != nil {
		panic(err)
	}
	for _, label := range g.EdgeLabels() {
		fmt.Println(label.Name, label.Edges)
	}
	// Output:
	// knows 2
	// likes 1
}

func ExampleGraph_Save() {
	folder, err := os.MkdirTemp("", "example")
	if err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(folder) }()
	path := filepath.Join(folder, "friends.ssg")

	var b graph.Builder
	b.AddEdge("ann", "knows", "bo")
	g, err := b.Build()
	if err != nil {
		panic(err)
	}
	if err := g.Save(path); err != nil {
		panic(err)
	}

	mapped, err := graph.Load(context.Background(), path, graph.LoadOptions{})
	if err != nil {
		panic(err)
	}
	defer func() { _ = mapped.Close() }()
	fmt.Println(mapped.NumVertices(), "vertices,", mapped.NumEdges(), "edge")
	// Output: 2 vertices, 1 edge
}
