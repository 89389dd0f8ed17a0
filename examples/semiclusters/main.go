// Semiclusters is the superstep command with one more program, which finds small groups that have heavy edges within
// and light ones to the rest. A vertex may be in several. Directions and loops do not count.
//
//	go run ./examples/semiclusters run semiclusters examples/friends/friends.csv --size 3
package main

import (
	"cmp"
	"slices"

	"github.com/superstep-graph/superstep/cli"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/registry"
)

// semiclusters is the greedy semi-clustering of the Pregel paper (Malewicz et al., 2010, section 5.4).
//
// A vertex starts as a cluster of its own, with the score 1. In each round it joins the clusters that it hears of,
// passes on the best of the old and the new ones, and holds the best that it is in. It also passes on clusters that it
// is not in, so a cluster need not be connected.
//
// Cost: for each round, a message of up to keep clusters along each edge, and a pass over its edges for each cluster
// that a vertex joins.
type semiclusters struct {
	size, keep, rounds int
	// penalty is what a unit of weight on the boundary takes from the score.
	penalty float64
}

// cluster has the weight of the edges within it, and of those that leave it. Its members are sorted.
type cluster struct {
	Members  []string   `json:"members"`
	Score    float64    `json:"score"`
	IDs      []graph.ID `json:"-"`
	Inside   float64    `json:"-"`
	Boundary float64    `json:"-"`
}

type vertex = pregel.Vertex[[]cluster, []cluster]

var (
	edges     = pregel.Both().NoLoops()
	neighbors = edges.Distinct()
)

func (s semiclusters) Compute(v *vertex, inbox [][]cluster) {
	v.Halt()
	candidates := ranked(slices.Concat(inbox...))
	if v.Superstep() == 0 {
		candidates = []cluster{s.join(v, cluster{})}
	}
	held := slices.Clone(v.Value())
	for _, c := range candidates {
		if slices.Contains(c.IDs, v.ID()) {
			held = append(held, c)
		} else if len(c.IDs) < s.size {
			joined := s.join(v, c)
			held = append(held, joined)
			candidates = append(candidates, joined)
		}
	}
	v.SetValue(s.best(held))
	if v.Superstep() < s.rounds {
		v.SendAlong(neighbors, s.best(candidates))
	}
}

// join returns a cluster with the vertex added. It copies the lists, since other vertices read the same message.
func (s semiclusters) join(v *vertex, c cluster) cluster {
	for edge := range v.Edges(edges) {
		if slices.Contains(c.IDs, edge.Neighbor) {
			c.Inside += edge.Weight
			c.Boundary -= edge.Weight
		} else {
			c.Boundary += edge.Weight
		}
	}
	c.IDs = slices.Concat(c.IDs, []graph.ID{v.ID()})
	c.Members = slices.Concat(c.Members, []string{v.Name()})
	slices.Sort(c.Members)
	c.Score = 1
	if n := float64(len(c.IDs)); n > 1 {
		c.Score = (c.Inside - s.penalty*c.Boundary) / (n * (n - 1) / 2)
	}
	return c
}

// ranked drops repeated clusters and puts the highest scores first, in place. Names break ties.
func ranked(clusters []cluster) []cluster {
	slices.SortFunc(clusters, func(a, b cluster) int { return slices.Compare(a.Members, b.Members) })
	clusters = slices.CompactFunc(clusters, func(a, b cluster) bool { return slices.Equal(a.Members, b.Members) })
	slices.SortStableFunc(clusters, func(a, b cluster) int { return cmp.Compare(b.Score, a.Score) })
	return clusters
}

func (s semiclusters) best(clusters []cluster) []cluster {
	clusters = ranked(clusters)
	return slices.Clone(clusters[:min(s.keep, len(clusters))])
}

func build(args *registry.Args) pregel.Job[*pregel.Values[[]cluster]] {
	count := func(name string, fallback int) int {
		n := args.Int(name, fallback)
		if n < 1 || n > 1000 {
			args.Refuse(name, "must be from 1 to 1000")
		}
		return n
	}
	s := semiclusters{size: count("size", 4), keep: count("clusters", 3), rounds: count("rounds", 10)}
	s.penalty = args.Float("penalty", 0.5)
	if s.penalty < 0 || s.penalty > 1 {
		args.Refuse("penalty", "must be from 0 to 1")
	}
	return pregel.Single(s)
}

func main() {
	cli.Main(registry.Job("semiclusters", "the best small groups that a vertex is in", build,
		registry.Param{Name: "size", Help: "a cluster has at most `N` vertices (default 4)"},
		registry.Param{Name: "clusters", Help: "keep `N` clusters for each vertex (default 3)"},
		registry.Param{Name: "rounds", Help: "run `N` rounds (default 10)"},
		registry.Param{Name: "penalty", Help: "the `factor` by which edges that leave a cluster count against it (default 0.5)"},
	).WithColumn("clusters"))
}
