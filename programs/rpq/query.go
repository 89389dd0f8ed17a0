// Package rpq answers regular path queries: which pairs of vertices are joined by a walk whose edge
// labels spell a regular expression?
//
// The syntax is a superset of SPARQL 1.1 property paths:
//
//	knows  "any text"  <iri>  pre:name    an edge with that label
//	_                                     any edge
//	!p  !(p|^q)                           an edge with any other label
//	^R                                    R backwards
//	R*  R+  R?  R{n}  R{n,m}  R{n,}  R{,m}
//	R/S  R.S  R S                         R, then S
//	R|S                                   either
//
// Each pair is found once, in no particular order. Answers stream, so their number does not bound
// what can be asked. A [Match] joins several paths.
package rpq

import (
	"cmp"
	"context"
	"iter"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/query/bind"
	"github.com/superstep-graph/superstep/internal/query/plan"
	"github.com/superstep-graph/superstep/internal/search/witness"
	"github.com/superstep-graph/superstep/internal/text/lex"
	"github.com/superstep-graph/superstep/internal/text/rdf"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Query is a regular path query.
type Query struct {
	Path string
	// From and To list the vertices allowed at either end. Nil allows all, and an empty list none.
	// A name that the graph lacks is still joined to itself by the empty path.
	From, To []string
	// Base and Prefixes expand <relative> IRIs and pre:names, in the path and at the ends. The
	// prefixes of a graph that was read from Turtle are known too.
	Base     string
	Prefixes map[string]string
	// Strategy defaults to Auto. Witnesses are always found by Pregel.
	Strategy Strategy
	// Budget is the bytes that one process may hold of accessibility graphs or copied relations, past
	// which a strategy that needs them is refused. The default is 1 GiB.
	Budget int64
	// Warn, if set, is told of labels and vertices that the graph lacks.
	Warn func(message string)
}

// Pair is one answer.
type Pair struct{ Source, Target string }

// Witness is an answer with one of the shortest matching walks.
type Witness struct {
	Pair
	// Steps lead from Source to Target.
	Steps []Step
}

// Step follows one edge to a vertex.
type Step struct {
	Label string
	// Backward is set if the edge is followed from its target to its source.
	Backward bool
	Vertex   string
}

// SyntaxError is a mistake in a path, with its Line, Column and Message.
type SyntaxError = lex.Error

// Check returns a [*SyntaxError] if the path is malformed or over a limit. It needs no graph.
func (q Query) Check() error {
	_, err := pathexpr.Parse(q.Path, rdf.Namespaces{})
	return cmp.Or(err, plan.Strategy(q.Strategy).Check())
}

// Pairs yields the answers, and last an error if there is one. Leaving the loop stops the search.
func (q Query) Pairs(ctx context.Context, g *graph.Graph, options ...pregel.Option) iter.Seq2[Pair, error] {
	return iterate(ctx, g, options, q.Stream)
}

// Witnesses is like Pairs, and adds a shortest matching walk to each answer.
func (q Query) Witnesses(ctx context.Context, g *graph.Graph, options ...pregel.Option) iter.Seq2[Witness, error] {
	return iterate(ctx, g, options, q.StreamWitnesses)
}

// Count returns the job that counts the answers, which is much faster than listing them.
func (q Query) Count() pregel.Job[int64] { return q.job(nil, nil) }

// Stream returns the job that hands the answers to sink and counts them. Many threads call
// sink at once, as with [pregel.NewStream], which makes this the fastest way to take many answers.
func (q Query) Stream(sink func([]Pair) error) pregel.Job[int64] { return q.job(sink, nil) }

// StreamWitnesses is like Stream, and adds a shortest matching walk to each answer.
func (q Query) StreamWitnesses(sink func([]Witness) error) pregel.Job[int64] { return q.job(nil, sink) }

// Explain returns the job that describes how the query would be answered: the parsed path, the
// automaton and the plan. The text is for people and may change.
func (q Query) Explain() pregel.Job[string] { return q.explain(false) }

// ExplainWitnesses is Explain for a search with witnesses.
func (q Query) ExplainWitnesses() pregel.Job[string] { return q.explain(true) }

func (q Query) explain(witnesses bool) pregel.Job[string] {
	return func(d *pregel.Driver) (string, error) {
		p, err := q.plan(d, witnesses)
		if err != nil {
			return "", err
		}
		return p.String(), nil
	}
}

// job counts the answers, and hands them to the sink that is set, if any.
func (q Query) job(pairs func([]Pair) error, witnesses func([]Witness) error) pregel.Job[int64] {
	return func(d *pregel.Driver) (int64, error) {
		p, err := q.plan(d, witnesses != nil)
		switch {
		case err != nil:
			return 0, err
		case pairs != nil:
			return plan.Pairs(p, pairs)
		case witnesses != nil:
			return p.Witnesses(witnessStream{pregel.NewStream(d, witnesses)})
		}
		return p.Count()
	}
}

// plan parses the path, binds its names to the graph, and plans the search.
func (q Query) plan(d *pregel.Driver, witnesses bool) (_ *plan.Plan, err error) {
	r := plan.Request{Strategy: plan.Strategy(q.Strategy), Budget: q.Budget, Witnesses: witnesses}
	if err := r.Strategy.Check(); err != nil {
		return nil, err
	}
	namespaces := bind.Namespaces(d, q.Base, q.Prefixes)
	r.Path, err = pathexpr.Parse(q.Path, namespaces)
	if err != nil {
		return nil, err
	}
	bind.Paths(d, q.Warn, &r.Path)
	r.From, r.To, err = bind.Ends(d, q.Warn, namespaces, q.From, q.To)
	if err != nil {
		return nil, err
	}
	return plan.New(d, r)
}

// witnessStream makes a Witness of each walk that a search finds.
type witnessStream struct{ *pregel.Stream[Witness] }

func (s witnessStream) Add(w pregel.Writer, walk []witness.Hop) {
	steps := make([]Step, len(walk)-1)
	for i, hop := range walk[1:] {
		steps[i] = Step(hop.Step)
	}
	s.Emit(w, Witness{Pair{walk[0].Vertex, walk[len(walk)-1].Vertex}, steps})
}
