package builtin

import (
	"math"

	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs"
	"github.com/superstep-graph/superstep/registry"
)

func analytics() task.Set {
	from := registry.Param{Name: "from", Help: "the source `vertex`", Required: true}
	iterations := registry.Param{
		Name: "iterations", Help: "run at most `N` rounds (default 20 for pagerank and ppr, 10 for cdlp, 1000 for hits)",
	}
	tolerance := registry.Param{Name: "tolerance", Help: "stop once the values change by less than this `total`"}
	damping := registry.Param{Name: "damping", Help: "the `chance` of following an edge (default 0.85)"}
	weighted := registry.Param{Name: "weighted", Help: "let the weights of the edges count"}
	samples := registry.Param{Name: "samples", Help: "estimate from `N` random sources (default: use all)"}
	seed := registry.Param{Name: "seed", Help: "the same seed `N` gives the same result (default 1)"}
	resolution := registry.Param{Name: "resolution", Help: "a greater `number` gives smaller communities (default 1)"}
	neighbors := registry.Param{Name: "neighbors", Help: "list the `K` most similar vertices for each (default 10)"}
	return unwrap([]registry.Program{
		registry.Table("degree", "the number of edges in and out", always(programs.Degree())),
		registry.Job("pagerank", "the rank of each vertex", pagerank, iterations, damping, tolerance, weighted).
			WithSwitches("weighted"),
		registry.Job("ppr", "the rank of each vertex, as seen from some", ppr, from, iterations, damping, tolerance, weighted).
			WithSwitches("weighted").WithColumn("rank"),
		registry.Table("hits", "the scores as a hub and as an authority", hits, iterations, tolerance),
		registry.Job("betweenness", "the shortest paths that pass each vertex", betweenness, weighted, samples, seed).
			WithSwitches("weighted"),
		registry.Job("harmonic", "the sum of 1/distance from all other vertices", harmonic, samples, seed),
		withTarget(false, registry.Job("bfs", "the fewest edges from a source", bfs, from)),
		withTarget(true, registry.Job("sssp", "the least weight from a source", sssp, from)).WithPlanVersion(2),
		registry.Job("wcc", "the least name in the weakly connected component", always(programs.WCC())),
		registry.Job("scc", "the least name in the strongly connected component", always(programs.SCC())).
			WithColumn("component"),
		registry.Job("toposort", "the level in a topological order", always(programs.TopoSort())).WithColumn("level"),
		registry.Job("kcore", "the core number", always(programs.KCore())).WithColumn("core"),
		registry.Job("triangles", "the number of triangles", always(programs.Triangles())).WithColumn("count"),
		registry.Job("lcc", "the local clustering coefficient", always(programs.LCC())).WithPlanVersion(2),
		registry.Job("cdlp", "the community, by label propagation", cdlp, iterations).WithPlanVersion(2),
		registry.Job("louvain", "the community, by modularity", communities(programs.Louvain), resolution, seed).
			WithColumn("community"),
		registry.Job("leiden", "the connected community, by modularity", communities(programs.Leiden), resolution, seed).
			WithColumn("community"),
		registry.Rows("msf", "the edges of a minimum spanning forest", msf),
		registry.Rows("similar", "the most similar vertices, by their out-neighbours", similar, neighbors),
		registry.Job("maxvalue", "the greatest number that reaches each vertex", always(programs.MaxValue())),
	})
}

func bfs(args *registry.Args) pregel.Job[*pregel.Values[programs.Hops]] {
	return programs.BFS(args.String("from", ""))
}

func sssp(args *registry.Args) pregel.Job[*pregel.Values[float64]] {
	return programs.SSSP(args.String("from", ""))
}

func cdlp(args *registry.Args) pregel.Job[*pregel.Values[programs.Community]] {
	return programs.CDLP(rounds(args, 10))
}

func sampling(args *registry.Args) programs.Sampling {
	samples := args.Int("samples", 0)
	if args.Has("samples") && samples < 1 {
		args.Refuse("samples", "must be 1 or more")
	}
	return programs.Sampling{Samples: samples, Seed: uint64(args.Int("seed", 1))}
}

func betweenness(args *registry.Args) pregel.Job[*pregel.Values[float64]] {
	return warningOfWeights(args, "betweenness", programs.Betweenness(args.On("weighted"), sampling(args)))
}

func harmonic(args *registry.Args) pregel.Job[*pregel.Values[float64]] {
	return programs.Harmonic(sampling(args))
}

type namingJob = pregel.Job[*pregel.Values[string]]

func communities(method func(programs.CommunityOptions) namingJob) func(*registry.Args) namingJob {
	return func(args *registry.Args) namingJob {
		resolution := args.Float("resolution", 1)
		if resolution < 0 || math.IsInf(resolution, 0) {
			args.Refuse("resolution", "must be 0 or more, and finite")
		}
		return method(programs.CommunityOptions{Resolution: resolution, Seed: uint64(args.Int("seed", 1))})
	}
}

func msf(*registry.Args) registry.RowJob[programs.ForestEdge] { return programs.MSF }

func similar(args *registry.Args) registry.RowJob[programs.Similarity] {
	k := args.Int("neighbors", 10)
	if k < 1 {
		args.Refuse("neighbors", "must be 1 or more")
	}
	return func(d *pregel.Driver, rows *pregel.Stream[programs.Similarity]) error {
		return programs.Similar(d, k, rows)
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
	options := rankOptions(args)
	if args.On("weighted") {
		return programs.WeightedPageRank(options)
	}
	return warningOfWeights(args, "pagerank", programs.PageRank(options))
}

func ppr(args *registry.Args) pregel.Job[*pregel.Values[float64]] {
	job := programs.PersonalizedPageRank(rankOptions(args), args.Strings("from"), args.On("weighted"))
	return warningOfWeights(args, "ppr", job)
}

// warningOfWeights warns if a graph has weights and the user has not said whether they count.
func warningOfWeights[R any](args *registry.Args, name string, job pregel.Job[R]) pregel.Job[R] {
	return func(d *pregel.Driver) (R, error) {
		if d.Weighted() && !args.Has("weighted") {
			d.Warn(name + " ignores the weights of the edges; say --weighted to use them, or --weighted=false")
		}
		return job(d)
	}
}

func hits(args *registry.Args) pregel.Job[*pregel.Values[programs.Scores]] {
	iterations := args.Int("iterations", 1000)
	tolerance := args.Float("tolerance", 1e-10)
	switch {
	case iterations < 1:
		args.Refuse("iterations", "must be 1 or more")
	case tolerance <= 0:
		args.Refuse("tolerance", "must be above 0")
	case args.Has("iterations") && !args.Has("tolerance"):
		tolerance = 0
	}
	return programs.HITS(iterations, tolerance)
}

func rankOptions(args *registry.Args) programs.PageRankOptions {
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
	return options
}
