// Kcore is the superstep command with one more program, which finds the k-core of a graph: what is
// left when vertices with fewer than k edges are dropped until there are none.
// It hides the built-in kcore, as any program of your own hides a built-in one of its name.
//
//	go run ./examples/kcore run kcore examples/imports/std.tsv --k 20
package main

import (
	"github.com/superstep-graph/superstep/cli"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/registry"
)

// Core leaves at each vertex its number of edges within the core, or 0 if it is outside.
type Core struct{ K int }

var in = pregel.In()

// Combiner adds up the edges that a vertex has lost.
func (Core) Combiner() pregel.Combiner[int] { return pregel.Sum[int]() }

// Compute drops a vertex that has too few edges left, and tells its neighbours.
func (c Core) Compute(v *pregel.Vertex[int, int], lost []int) {
	v.Halt()
	switch {
	case v.Superstep() == 0:
		v.SetValue(v.OutDegree() + v.InDegree())
	case v.Value() == 0:
		return
	default:
		v.SetValue(v.Value() - lost[0])
	}
	if v.Value() < c.K {
		v.SetValue(0)
		v.SendToNeighbors(1)
		v.SendAlong(in, 1)
	}
}

func main() {
	cli.Main(registry.Job("kcore", "the degree within the k-core", func(args *registry.Args) pregel.Job[*pregel.Values[int]] {
		return pregel.Single(Core{K: args.Int("k", 2)})
	}, registry.Param{Name: "k", Help: "the least `degree` (default 2)"}))
}
