package rpq

import (
	"context"
	"iter"
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/lang/sparql"
	"github.com/superstep-graph/superstep/internal/query/bind"
	"github.com/superstep-graph/superstep/internal/query/join"
	"github.com/superstep-graph/superstep/internal/text/rdf"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Match is a union of conjunctive path queries, spelled as SPARQL: PREFIX, BASE, SELECT, ASK, triple
// patterns with a path or a variable as predicate, UNION, ORDER BY, LIMIT and OFFSET. Its answers are a
// set, with or without DISTINCT. On a graph that is not RDF, names and labels can stand bare.
type Match struct {
	Text string
	// Base and Prefixes count where the text does not declare its own, and so do the prefixes of a graph
	// that was read from Turtle.
	Base     string
	Prefixes map[string]string
	// Warn, if set, is told of labels and vertices that the graph lacks.
	Warn func(message string)

	maxQuota int
}

// Row is an answer: a name for each selected variable, or [Unbound]. An ASK query has one row
// without cells if it matches.
type Row = []string

// Unbound is the cell of a variable that has no value. It is not "", which is the label of an edge without one.
const Unbound = join.Unbound

// Shape describes the answers of a [Match].
type Shape struct {
	Ask bool
	// Ordered is set if the query has ORDER BY.
	Ordered bool
	// Variables has the names of those that are selected, without their ?.
	Variables []string
}

// Check returns a [*SyntaxError] if the query is malformed or over a limit. It needs no graph.
func (m Match) Check() error {
	_, err := m.Shape()
	return err
}

// Shape describes the answers, or fails as Check does.
func (m Match) Shape() (Shape, error) {
	q, err := sparql.Parse(m.Text, rdf.Namespaces{})
	if err != nil {
		return Shape{}, err
	}
	s := Shape{Ask: q.Ask, Ordered: len(q.Order) > 0}
	for _, v := range q.Selected {
		s.Variables = append(s.Variables, q.Names[v])
	}
	return s, nil
}

// Rows yields the answers, and last an error if there is one. Leaving the loop stops the search.
func (m Match) Rows(ctx context.Context, g *graph.Graph, options ...pregel.Option) iter.Seq2[Row, error] {
	return iterate(ctx, g, options, func(sink func([]Row) error) pregel.Job[int64] {
		return m.Stream(func(rows []Row) error {
			own := make([]Row, len(rows))
			for i, row := range rows {
				own[i] = slices.Clone(row)
			}
			return sink(own)
		})
	})
}

// Count returns the job that counts the answers, which can be much faster than listing them.
func (m Match) Count() pregel.Job[int64] { return m.Stream(nil) }

// Stream returns the job that hands the answers to sink and counts them. Without ORDER BY, many threads
// call sink at once. It must keep neither the slice nor its rows.
func (m Match) Stream(sink func([]Row) error) pregel.Job[int64] {
	return func(d *pregel.Driver) (int64, error) {
		job, err := m.prepare(d, sink)
		if err != nil {
			return 0, err
		}
		return job.Run()
	}
}

// Explain returns the job that describes how the answers would be listed. The text is for people and may change.
func (m Match) Explain() pregel.Job[string] { return m.explain(false) }

// ExplainCount is Explain for [Match.Count].
func (m Match) ExplainCount() pregel.Job[string] { return m.explain(true) }

func (m Match) explain(counting bool) pregel.Job[string] {
	return func(d *pregel.Driver) (string, error) {
		job, err := m.prepare(d, nil)
		if err != nil {
			return "", err
		}
		if !counting {
			job.Sink = func([]Row) error { return nil }
		}
		return job.Explain()
	}
}

// prepare parses the query and binds its names to the graph.
func (m Match) prepare(d *pregel.Driver, sink func([]Row) error) (job join.Job, err error) {
	job = join.Job{Driver: d, Sink: sink, MaxQuota: m.maxQuota}
	if job.Query, err = sparql.Parse(m.Text, bind.Namespaces(d, m.Base, m.Prefixes)); err != nil {
		return job, err
	}
	var paths []**pathexpr.Expr
	var constants [][]string
	for _, branch := range job.Branches {
		for i, p := range branch {
			if p.Path != nil {
				paths = append(paths, &branch[i].Path)
			}
			for _, end := range []sparql.Term{p.Subject, p.Object} {
				if end.Variable == sparql.Constant {
					constants = append(constants, end.Spellings)
				}
			}
		}
	}
	bind.Paths(d, m.Warn, paths...)
	found, err := bind.Vertices(d, m.Warn, constants)
	job.Find = func(t sparql.Term) (graph.ID, bool) { return found.First(t.Spellings) }
	return job, err
}
