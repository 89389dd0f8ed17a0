package route_test

import (
	"context"
	"fmt"
	"log"

	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/rpq/route"
)

func roads() *graph.Graph {
	var b graph.Builder
	b.AddWeightedEdge("home", "", "pump", 3)
	b.AddWeightedEdge("pump", "", "inn", 4)
	b.AddWeightedEdge("pump", "", "meadow", 1)
	b.AddWeightedEdge("inn", "", "coast", 1)
	b.AddWeightedEdge("meadow", "", "coast", 6)
	b.AddVertex("pump", "fuel")
	b.AddVertex("inn", "hotel")
	b.AddVertex("meadow", "camp")
	g, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	return g
}

func ExampleQuery_Run() {
	r, err := route.Query{Path: "fuel (hotel | camp)", From: "home", To: "coast"}.Run(context.Background(), roads())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Cost, r.Path)
	for _, stop := range r.Stops {
		fmt.Println(stop.Category, "at", stop.Vertex)
	}
	// Output:
	// 8 [home pump inn coast]
	// fuel at pump
	// hotel at inn
}

func ExampleContract() {
	ctx := context.Background()
	g, err := route.Contract(ctx, roads(), route.ContractOptions{})
	if err != nil {
		log.Fatal(err)
	}
	r, err := route.Query{Path: "camp & fuel", From: "home"}.Run(ctx, g)
	fmt.Println(r.Cost, r.Path, err)
	// Output: 4 [home pump meadow] <nil>
}
