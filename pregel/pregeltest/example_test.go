package pregeltest_test

import (
	"context"
	"fmt"
	"log"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/pregel/pregeltest"
)

// Longest spreads the longest name along the edges.
type Longest struct{}

func (Longest) Compute(v *pregel.Vertex[string, string], inbox []string) {
	best := v.Value()
	for _, name := range append(inbox, v.Name()) {
		if len(name) > len(best) {
			best = name
		}
	}
	if best != v.Value() {
		v.SetValue(best)
		v.SendToNeighbors(best)
	}
	v.Halt()
}

func line() *graph.Graph {
	var b graph.Builder
	b.AddEdge("aaa", "", "b")
	b.AddEdge("b", "", "cc")
	g, err := b.Build()
	if err != nil {
		log.Fatal(err)
	}
	return g
}

func ExampleRun() {
	fmt.Println(pregeltest.Run(context.Background(), pregeltest.Cluster{Partitions: 3}, line(), Longest{}))
	// Output: map[aaa:aaa b:aaa cc:aaa] <nil>
}

func ExampleStep() {
	out, err := pregeltest.Step(context.Background(), line(), Longest{}, pregeltest.Input[string, string]{
		Vertex: "b", Superstep: 4, Value: "b", Inbox: []string{"long"},
	})
	fmt.Println(out.Value, out.Halted, out.Sent, err)
	// Output: long true map[cc:[long]] <nil>
}
