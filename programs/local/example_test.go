package local_test

import (
	"context"
	"fmt"
	"log"

	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/local"
)

func line() *graph.Graph {
	var b graph.Builder
	b.AddEdge("Ada", "knows", "Bo")
	b.AddEdge("Bo", "knows", "Cy")
	b.AddEdge("Cy", "knows", "Di")
	g, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	return g
}

func show(visits []local.Visit) error {
	for _, v := range visits {
		fmt.Println(v.Steps, v.Vertex)
	}
	return nil
}

func ExampleNeighbors() {
	if _, err := (local.Neighbors{From: "Di", Hops: 2, Direction: local.In}).Stream(show).Run(context.Background(), line()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 0 Di
	// 1 Cy
	// 2 Bo
}

func ExampleWalk() {
	if _, err := (local.Walk{From: "Bo", Steps: 5, Seed: 1}).Stream(show).Run(context.Background(), line()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// 0 Bo
	// 1 Cy
	// 2 Di
}
