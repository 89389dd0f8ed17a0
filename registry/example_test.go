package registry_test

import (
	"fmt"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs"
	"github.com/superstep-graph/superstep/registry"
)

func ExampleJob() {
	hops := registry.Job("hops", "the distance from a start", func(args *registry.Args) pregel.Job[*pregel.Values[programs.Hops]] {
		return programs.BFS(args.String("start", ""))
	}, registry.Param{Name: "start", Help: "the `vertex` to start at", Required: true})

	// Pass it to cli.Main, and "run hops GRAPH --start V" works.
	fmt.Println(hops.Name())
	// Output: hops
}
