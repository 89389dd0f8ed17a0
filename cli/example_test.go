package cli_test

import (
	"github.com/superstep-graph/superstep/cli"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/registry"
)

// Degree counts the edges of each vertex.
type Degree struct{}

func (Degree) Compute(v *pregel.Vertex[int, struct{}], _ []struct{}) {
	v.SetValue(v.OutDegree() + v.InDegree())
	v.Halt()
}

// A binary with this as its main function has every command, and "run degree GRAPH" as well.
func ExampleMain() {
	cli.Main(registry.Vertex("degree", "the number of edges", Degree{}))
}
