// Package reach answers regular reachability queries: does some walk of at least one edge lead from one
// vertex to another, so that the labels of the vertices strictly between its ends spell a path expression?
//
// The syntax is that of package rpq, without ^. The walk may pass through either end. A vertex with
// several labels spells any one of them, and one with none matches only _.
package reach

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/text/rdf"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Strategy is a way to search. It never changes the answer.
type Strategy string

const (
	// Auto begins as Pregel, and on a cluster turns to SFA when the barriers have cost as much as that would.
	Auto Strategy = "auto"
	// Pregel passes messages from both ends until they meet.
	Pregel Strategy = "pregel"
	// DFA has each partition work out where each input vertex leads in each state of the automaton. The
	// master searches what they find.
	DFA Strategy = "dfa"
	// SFA is like DFA, but follows each walk once, with a mapping of all states to states.
	SFA Strategy = "sfa"
)

// Query is a regular reachability query. Both vertices must be in the graph.
type Query struct {
	Path, From, To string
	// Witness asks for one of the shortest matching walks, which is always sought by Pregel.
	Witness bool
	// Strategy defaults to Auto.
	Strategy Strategy
	// Budget is the bytes that one process may hold of what DFA and SFA work out, past which they are
	// refused. The default is 1 GiB.
	Budget int64
	// Base and Prefixes expand <relative> IRIs and pre:names, in the path and at the ends.
	Base     string
	Prefixes map[string]string
	// Warn, if set, is told of labels that no vertex has.
	Warn func(message string)
}

// Answer is the answer to a query.
type Answer struct {
	Reachable bool
	// Path has the vertices of the witness, both ends included.
	Path []string
}

// Check returns a *rpq.SyntaxError if the path is malformed or over a limit, and another error for an
// unknown strategy. It needs no graph.
func (q Query) Check() error {
	_, err := q.parse()
	return err
}

func (q Query) namespaces() rdf.Namespaces {
	return rdf.Namespaces{Base: q.Base, Prefixes: q.Prefixes}
}

func (q Query) parse() (*pathexpr.Expr, error) {
	if !slices.Contains([]Strategy{Auto, Pregel, DFA, SFA}, cmp.Or(q.Strategy, Auto)) {
		return nil, fmt.Errorf("unknown strategy %q; choose auto, pregel, dfa or sfa", q.Strategy)
	}
	return pathexpr.ParseOverVertices(q.Path, q.namespaces())
}

// Run answers the query on a graph.
func (q Query) Run(ctx context.Context, g *graph.Graph, options ...pregel.Option) (Answer, error) {
	return q.Job().Run(ctx, g, options...)
}

// Job returns the job that answers the query, or fails as Check does.
func (q Query) Job() pregel.Job[Answer] {
	return func(d *pregel.Driver) (Answer, error) {
		p, err := newPlan(d, q)
		if err != nil {
			return Answer{}, err
		}
		return p.execute()
	}
}

// Explain returns the job that describes how the query would be answered. The text is for people and may change.
func (q Query) Explain() pregel.Job[string] {
	return func(d *pregel.Driver) (string, error) {
		p, err := newPlan(d, q)
		if err != nil {
			return "", err
		}
		return p.String(), nil
	}
}
