// Fans is the first program of docs/programs.md. It gives each vertex the number of its in-edges.
//
//	go run ./examples/fans run fans examples/friends/friends.csv
package main

import (
	"github.com/superstep-graph/superstep/cli"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/registry"
)

// Fans counts the edges that lead to each vertex.
type Fans struct{}

// Combiner adds up the messages to a vertex.
func (Fans) Combiner() pregel.Combiner[int] { return pregel.Sum[int]() }

// Compute sends 1 along each edge, and then keeps the sum that has arrived.
func (Fans) Compute(v *pregel.Vertex[int, int], inbox []int) {
	if v.Superstep() == 0 {
		v.SendToNeighbors(1)
	} else {
		v.SetValue(inbox[0])
	}
	v.Halt()
}

func main() { cli.Main(registry.Vertex("fans", "the number of in-edges", Fans{})) }
