package builtin

import (
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs"
	"github.com/superstep-graph/superstep/registry"
)

func analytics() []registry.Program {
	from := registry.Param{Name: "from", Help: "the source `vertex`", Required: true}
	iterations := registry.Param{Name: "iterations", Help: "run `N` rounds (default 20 for pagerank, 10 for cdlp)"}
	return []registry.Program{
		registry.Job("pagerank", "the rank of each vertex", pagerank, iterations,
			registry.Param{Name: "damping", Help: "the `chance` of following an edge (default 0.85)"},
			registry.Param{Name: "tolerance", Help: "stop once the ranks change by less than this `total`"}),
		registry.Job("bfs", "the fewest edges from a source",
			func(args *registry.Args) pregel.Job[*pregel.Values[programs.Hops]] {
				return programs.BFS(args.String("from", ""))
			}, from),
		registry.Job("sssp", "the least weight from a source",
			func(args *registry.Args) pregel.Job[*pregel.Values[float64]] {
				return programs.SSSP(args.String("from", ""))
			}, from),
		registry.Job("wcc", "the least name in the weakly connected component", always(programs.WCC())),
		registry.Job("cdlp", "the community, by label propagation",
			func(args *registry.Args) pregel.Job[*pregel.Values[programs.Community]] {
				return programs.CDLP(rounds(args, 10))
			}, iterations),
		registry.Job("lcc", "the local clustering coefficient", always(programs.LCC())),
		registry.Job("maxvalue", "the greatest number that reaches each vertex", always(programs.MaxValue())),
	}
}

func always[V any](job pregel.Job[*pregel.Values[V]]) func(*registry.Args) pregel.Job[*pregel.Values[V]] {
	return func(*registry.Args) pregel.Job[*pregel.Values[V]] { return job }
}

func rounds(args *registry.Args, fallback int) int {
	n := args.Int("iterations", fallback)
	if n < 0 {
		args.Refuse("iterations", "must be 0 or more")
	}
	return n
}

func pagerank(args *registry.Args) pregel.Job[*pregel.Values[float64]] {
	options := programs.PageRankOptions{
		Damping: args.Float("damping", 0.85), Iterations: rounds(args, 20), Tolerance: args.Float("tolerance", 0),
	}
	switch {
	case options.Damping < 0 || options.Damping > 1:
		args.Refuse("damping", "must be from 0 to 1")
	case args.Has("tolerance") && options.Tolerance <= 0:
		args.Refuse("tolerance", "must be above 0")
	case args.Has("tolerance") && !args.Has("iterations"):
		options.Iterations = 0
	case options.Iterations == 0:
		options.Tolerance = 0
	}
	return programs.PageRank(options)
}
