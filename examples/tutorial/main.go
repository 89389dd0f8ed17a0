// Tutorial is the superstep command with the programs that docs/programs.md explains.
//
//	go run ./examples/tutorial run communities examples/friends/friends.csv
package main

import (
	"github.com/superstep-graph/superstep/cli"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/registry"
)

func main() {
	from := registry.Param{Name: "from", Help: "the source `vertex`", Required: true}
	cli.Main(
		registry.Job("cheapest", "the least weight from a source", func(args *registry.Args) pregel.Job[*pregel.Values[float64]] {
			return cheapestFrom(args.String("from", ""))
		}, from).WithColumn("cost"),
		registry.Vertex("rank", "the weighted PageRank", rank{}),
		registry.Table("patrons", "who gives each vertex most rank", func(*registry.Args) pregel.Job[*pregel.Values[standing]] {
			return patrons
		}),
		registry.Job("communities", "the community, by Louvain", func(*registry.Args) communityJob { return louvain }),
	)
}
