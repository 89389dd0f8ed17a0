package reach_test

import (
	"context"
	"fmt"

	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/rpq/reach"
)

func ExampleQuery_Run() {
	var b graph.Builder
	b.AddVertex("BGO", "Norway")
	b.AddVertex("KEF", "Iceland")
	b.AddVertex("LHR", "England")
	for _, leg := range [][2]string{{"OSL", "BGO"}, {"BGO", "KEF"}, {"KEF", "JFK"}, {"OSL", "LHR"}, {"LHR", "JFK"}} {
		b.AddEdge(leg[0], "flight", leg[1])
	}
	g, _ := b.Build()

	answer, err := reach.Query{Path: "Norway* Iceland", From: "OSL", To: "JFK", Witness: true}.Run(context.Background(), g)
	fmt.Println(answer.Reachable, answer.Path, err)
	// Output: true [OSL BGO KEF JFK] <nil>
}
