package programs_test

import (
	"context"
	"fmt"
	"log"

	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs"
)

func ExampleSSSP() {
	var b graph.Builder
	b.AddWeightedEdge("home", "road", "work", 9)
	b.AddWeightedEdge("home", "path", "park", 2)
	b.AddWeightedEdge("park", "path", "work", 3)
	g, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	distances, err := programs.SSSP("home").Run(context.Background(), g)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(distances.Get("work"))
	// Output: 5 true
}
