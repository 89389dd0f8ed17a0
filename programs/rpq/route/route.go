// Package route finds the cheapest walk that passes through categories of vertices in a given order:
// from here to there through a fuel station, and then a hotel or a campsite.
//
// A category is a vertex label, and the cost of a walk is the sum of its weights, which must be zero
// or more. The syntax is that of package rpq without ^, and with A & B for parts in any order. The
// method is that of chapter 5 of Tung's dissertation (2016); docs/internals/routes.md has the details.
package route

import (
	"context"

	"github.com/superstep-graph/superstep/internal/text/rdf"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Strategy is a way to search. It changes the cost by rounding at most.
type Strategy string

const (
	// Auto is Hierarchy if that can be used, and otherwise Dijkstra.
	Auto Strategy = "auto"
	// Dijkstra searches the graph itself. Across partitions that becomes delta-stepping.
	Dijkstra Strategy = "dijkstra"
	// Hierarchy searches what [Contract] has built. It needs an embedded run and a query that is not
	// exact; otherwise there is a warning, and Dijkstra takes over.
	Hierarchy Strategy = "hierarchy"
)

// Query is a category route. Its vertices must be in the graph.
type Query struct {
	// Path has the categories. Any vertices may lie before, between and after them, and one vertex may
	// serve several in a row.
	Path string
	// Without To, the route ends at its last category.
	From, To string
	// Before has pairs of categories such as "fuel:hotel". Among parts in any order, no stop of the
	// first then follows one of the second. Pairs do not chain through a category that a route skips.
	Before []string
	// Exact has every vertex of the walk, both ends included, spell one letter of the path.
	Exact bool
	// Strategy defaults to Auto.
	Strategy Strategy
	// Budget is the bytes that an exact search may hold in one process, past which it is refused. The
	// default is 1 GiB.
	Budget int64
	// Base and Prefixes expand <relative> IRIs and pre:names, in the path and at the ends.
	Base     string
	Prefixes map[string]string
	// Warn, if set, is told of categories that no vertex has.
	Warn func(message string)
}

// Route is one of the cheapest walks. If there is none, its path is empty.
type Route struct {
	Cost float64
	// Path has the vertices, both ends included.
	Path  []string
	Stops []Stop
}

// Stop is where a route serves a category.
type Stop struct {
	Category, Vertex string
	// Index is the place in the path, and Cost that of the route so far.
	Index int
	Cost  float64
}

func (q Query) namespaces() rdf.Namespaces {
	return rdf.Namespaces{Base: q.Base, Prefixes: q.Prefixes}
}

// Check returns a *rpq.SyntaxError if the path is malformed or over a limit, and another error for
// orders that cannot be kept or an unknown strategy. It needs no graph.
func (q Query) Check() error {
	parsed, err := q.parse()
	if err == nil {
		_, err = parsed.writeOut(q.Exact)
	}
	return err
}

// Run answers the query on a graph.
func (q Query) Run(ctx context.Context, g *graph.Graph, options ...pregel.Option) (Route, error) {
	return q.Job().Run(ctx, g, options...)
}

// Job returns the job that answers the query, or fails as Check does.
func (q Query) Job() pregel.Job[Route] {
	return func(d *pregel.Driver) (Route, error) {
		p, err := newPlan(d, q)
		if err != nil {
			return Route{}, err
		}
		return p.execute()
	}
}

// Explain returns the job that lists the steps of the query. The text is for people and may change.
func (q Query) Explain() pregel.Job[string] {
	return func(d *pregel.Driver) (string, error) {
		p, err := newPlan(d, q)
		if err != nil {
			return "", err
		}
		return p.String(), nil
	}
}
