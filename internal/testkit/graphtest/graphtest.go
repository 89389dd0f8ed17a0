// Package graphtest makes small random graphs, and ways of running jobs on them, for property tests.
package graphtest

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/pregel/pregeltest"
)

// Main runs a package's tests with a fixed seed. Pass -rapid.seed=0 for fresh cases.
func Main(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

// Edge joins two vertices, which are named by their numbers.
type Edge struct {
	Source, Target int
	Label          string
	Weight         float64
}

// Model is a graph as plain data, for oracles.
type Model struct {
	Vertices int
	Edges    []Edge
}

// Name returns the name of a vertex.
func Name(v int) string { return strconv.Itoa(v) }

// Random returns a graph in which earlier labels and, now and then, lower vertices are commoner.
func Random(seed uint64, vertices, edges int, labels ...string) Model {
	r := rand.New(rand.NewPCG(seed, 0))
	vertex := func() int { return r.IntN(vertices) }
	if r.IntN(3) == 0 {
		vertex = func() int { return r.IntN(1 + r.IntN(vertices)) }
	}
	m := Model{Vertices: vertices}
	for range edges {
		m.Edges = append(m.Edges, Edge{vertex(), vertex(), labels[r.IntN(1+r.IntN(len(labels)))], float64(r.IntN(20)) / 4})
	}
	return m
}

// Draw returns a random graph with up to maxVertices vertices.
func Draw(t *rapid.T, maxVertices int, labels ...string) Model {
	vertices := rapid.IntRange(1, maxVertices).Draw(t, "vertices")
	edges := vertices * rapid.IntRange(0, 16).Draw(t, "quarters of edges per vertex") / 4
	return Random(rapid.Uint64().Draw(t, "seed"), vertices, edges, labels...)
}

// Build returns the model as a graph.
func (m Model) Build() *graph.Graph {
	var b graph.Builder
	for v := range m.Vertices {
		b.AddVertex(Name(v))
	}
	for _, e := range m.Edges {
		b.AddWeightedEdge(Name(e.Source), e.Label, Name(e.Target), e.Weight)
	}
	g, err := b.Build()
	if err != nil {
		panic(err)
	}
	return g
}

// Setup is a way to run a job, which must not change its result.
type Setup struct {
	// Partitions is 0 for an embedded run.
	Partitions, Threads int
	// Stripe, if set, deals vertices to partitions in runs of this length, not by hash.
	Stripe int
	// FailAt, if set, drops the job after that many supersteps and resumes it from a checkpoint.
	FailAt int
}

// DrawSetup returns a random setup.
func DrawSetup(t *rapid.T) Setup {
	return Setup{
		Partitions: rapid.SampledFrom([]int{0, 0, 1, 2, 3, 7}).Draw(t, "partitions"),
		Threads:    rapid.SampledFrom([]int{1, 2, 5}).Draw(t, "threads"),
		Stripe:     rapid.SampledFrom([]int{0, 4, 1000}).Draw(t, "stripe"),
		FailAt:     rapid.SampledFrom([]int{0, 0, 0, 1, 2, 3, 4, 6, 9}).Draw(t, "fail at"),
	}
}

// Setups covers each path through the engine once.
var Setups = []Setup{{0, 1, 0, 0}, {0, 2, 0, 0}, {0, 5, 0, 0}, {1, 2, 0, 0}, {3, 1, 0, 0}, {2, 3, 1000, 0}}

func (s Setup) String() string {
	return fmt.Sprintf("%dx%d/%d@%d", s.Partitions, s.Threads, s.Stripe, s.FailAt)
}

func (s Setup) cluster() pregeltest.Cluster {
	c := pregeltest.Cluster{Partitions: s.Partitions}
	if s.Stripe > 0 {
		c.Owner = func(name string) int {
			v, _ := strconv.Atoi(name) // Other names go to partition 0.
			return v / s.Stripe % s.Partitions
		}
	}
	return c
}

// Run runs a job and returns its result.
func Run[R any](s Setup, g *graph.Graph, job pregel.Job[R], options ...pregel.Option) (R, error) {
	options = append(options, pregel.Threads(s.Threads))
	if s.Partitions == 0 {
		// A later option replaces this one.
		options = slices.Insert(options, 0, pregel.OnWarning(func(message string) { panic("unexpected warning: " + message) }))
		return job.Run(context.Background(), g, options...)
	}
	return recovering(s, func(extra pregel.Option) (R, error) {
		return pregeltest.RunJob(context.Background(), s.cluster(), g, job, append(options, extra)...)
	})
}

// Values runs a job and returns its values by name.
func Values[V any](s Setup, g *graph.Graph, job pregel.Job[*pregel.Values[V]], options ...pregel.Option) (map[string]V, error) {
	if s.Partitions > 0 {
		return recovering(s, func(extra pregel.Option) (map[string]V, error) {
			return pregeltest.Collect(context.Background(), s.cluster(), g, job, append(options, pregel.Threads(s.Threads), extra)...)
		})
	}
	values, err := Run(s, g, job, options...)
	if err != nil {
		return nil, err
	}
	return maps.Collect(values.All()), nil
}
