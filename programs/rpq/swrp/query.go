package swrp

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"github.com/superstep-graph/superstep/internal/lang/selectwhere/recursion"
	"github.com/superstep-graph/superstep/internal/lang/selectwhere/syntax"
	"github.com/superstep-graph/superstep/internal/query/bind"
	"github.com/superstep-graph/superstep/internal/text/rdf"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/rpq/uncal"
)

// Strategy is a way to run a query. All give bisimilar results.
//
// Suciu, OnePass, IterAcc and SFA are Auto with a mark phase by partial evaluation, as in packages rpq
// and reach. Of those, only IterAcc takes more supersteps for a longer path.
type Strategy string

const (
	// Auto decides the conditions first, backwards from their matches, and builds only the branches
	// that are taken.
	Auto Strategy = "auto"
	// Speculative builds both branches of each condition and all that it tests, and then extracts
	// the result from that graph.
	Speculative Strategy = "speculative"
	// Bulk is Speculative without marking: it applies every function to every edge.
	Bulk Strategy = "bulk"

	// Suciu sends the master where each input vertex leads in each state.
	Suciu Strategy = "suciu"
	// OnePass is Suciu without the entries that no edge can reach, or that lead nowhere.
	OnePass Strategy = "onepass"
	// IterAcc searches the graphs of OnePass where they are, and gathers nothing at the master.
	IterAcc Strategy = "iteracc"
	// SFA follows each path from an input vertex once, with a mapping of all states to states.
	SFA Strategy = "sfa"
)

// Query is a select-where query.
type Query struct {
	Text string
	// Root names the vertex that $db starts from. Without it, that is the root of a graph that was
	// read from a document or is itself a result, and otherwise a new one: it has an edge to each
	// vertex for each of its labels, and each vertex gains its name and its properties as edges.
	Root string
	// Strategy defaults to Auto.
	Strategy Strategy
	// Budget is the bytes that one process may hold of accessibility graphs, past which a strategy that
	// needs them is refused. It also bounds the searches for "closest to", and their answers. The default
	// is 1 GiB.
	Budget int64
	// Base resolves relative IRIs. Prefixes expand a prefixed name in Root.
	Base     string
	Prefixes map[string]string
	// Warn, if set, is told of labels that the graph lacks.
	Warn func(message string)

	onRDF bool
	// stageWork replaces recursion.StageWork in tests.
	stageWork int
	// originShare replaces, in tests, the bytes that the searches from one origin may take.
	originShare int64
}

// Sizes counts edges.
type Sizes struct {
	// Result counts those of the result, and Intermediate those that the bulk phases have built.
	Result, Intermediate int64
}

// compiled has the steps of the compiler.
type compiled struct {
	parsed, checked           *syntax.Node
	desugared, fused, planned *recursion.Spec
}

func (q Query) namespaces() rdf.Namespaces {
	return rdf.Namespaces{Base: q.Base, Prefixes: q.Prefixes, RDF: q.onRDF}
}

// on returns the query with what the driver's graph says of names.
func (q Query) on(d *pregel.Driver) Query {
	namespaces := bind.Namespaces(d, q.Base, q.Prefixes)
	q.Prefixes, q.onRDF = namespaces.Prefixes, namespaces.RDF
	return q
}

func (q Query) compile() (c compiled, err error) {
	strategy := cmp.Or(q.Strategy, Auto)
	speculates := strategy == Speculative || strategy == Bulk
	if _, partly := partialMethods[strategy]; strategy != Auto && !speculates && !partly {
		return c, fmt.Errorf("unknown strategy %q; choose auto, speculative, bulk, suciu, onepass, iteracc or sfa",
			strategy)
	}
	if c.parsed, err = syntax.Parse(q.Text, q.namespaces()); err != nil {
		return c, err
	}
	if c.checked, err = syntax.Check(q.Text, c.parsed); err != nil {
		return c, err
	}
	if c.desugared, err = recursion.Desugar(q.Text, c.checked); err != nil {
		return c, err
	}
	if c.fused, err = c.desugared.Fuse(cmp.Or(q.stageWork, recursion.StageWork)); err != nil {
		return c, err
	}
	c.planned = c.fused
	if speculates {
		c.planned, err = c.fused.Speculate()
	}
	return c, err
}

// Check returns a *rpq.SyntaxError if the query is malformed, refused or over a limit, and another
// error for an unknown strategy. It needs no graph.
func (q Query) Check() error {
	_, err := q.compile()
	return err
}

// Stream returns the job that hands the edges of the result to sink, each once and in no order. The
// root is vertex 0, and the other numbers mean nothing beyond telling vertices apart. Many threads
// call sink at once, in the process that has the edges, and it must not keep the slice. If it is nil,
// the edges are only counted. The job fails as Check does.
func (q Query) Stream(sink func([]uncal.Edge) error) pregel.Job[Sizes] {
	return func(d *pregel.Driver) (Sizes, error) {
		q := q.on(d)
		c, err := q.compile()
		if err != nil {
			return Sizes{}, err
		}
		defer d.SetGraph(d.Graph())
		r := &run{Query: q, driver: d, spec: c.planned}
		err = r.execute(syntax.Sought(c.parsed), sink)
		return r.sizes, err
	}
}

// Run returns the result of the query on a graph.
func (q Query) Run(ctx context.Context, g *graph.Graph, options ...pregel.Option) (*uncal.Graph, error) {
	var mutex sync.Mutex
	var result uncal.Builder
	_, err := q.Stream(func(edges []uncal.Edge) error {
		mutex.Lock()
		defer mutex.Unlock()
		result.Add(edges...)
		return nil
	}).Run(ctx, g, options...)
	if err != nil {
		return nil, err
	}
	return result.Graph(), nil
}
