// Package plan chooses how to search for a regular path, and runs that search. Package rpq and the joins call it.
//
// [New] decides three things: the direction, by the ends that are given and the estimated cost; the method, by the
// number of starts; and on several partitions the strategy. None changes an answer. A [Plan] can then be printed,
// or run for a count, for pairs or for witnesses.
//
// Every copy of a job must make the same calls, and comes to the same plan.
package plan

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/query/bind"
	"github.com/superstep-graph/superstep/internal/query/stats"
	"github.com/superstep-graph/superstep/internal/search/multiway"
	"github.com/superstep-graph/superstep/internal/search/partialeval"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
)

// Request asks for the pairs of vertices that a path joins.
type Request struct {
	// Path spells its labels as the graph does.
	Path     *pathexpr.Expr
	From, To bind.End
	Strategy Strategy
	// Budget is the bytes that a process may hold for partial evaluation or a multiway join. The default is
	// partialeval.DefaultBudget.
	Budget int64
	// Witnesses is set if the plan is for [Plan.Witnesses].
	Witnesses bool
}

// method is a way of searching the product of graph and automaton.
type method int

const (
	// oneByOne searches from each start on its own: within its partition while that stays small,
	// and otherwise with all threads and partitions.
	oneByOne method = iota
	// inBatches searches from 64 starts at once, with a bit for each.
	inBatches
	// withWitnesses searches breadth-first from each start and remembers the way.
	withWitnesses
)

// fewStarts is the most for which searches that use all threads each beat one batch on one thread.
const fewStarts = 16

// Plan is what the planner has decided.
type Plan struct {
	driver *pregel.Driver
	expr   *pathexpr.Expr
	// backward is set if the search runs from targets to sources. The fields below are then for
	// the inverse of the path.
	backward     bool
	whyDirection string
	automaton    *automaton.Automaton
	start, goal  bind.End
	// starts is an upper bound on the number of vertices to search from.
	starts int64
	method method
	// rare, if set, is a step that every match takes, and is traced back before the search.
	rare *rareStep

	strategy Strategy
	// chosen is set if the planner has chosen the strategy, and why has the reason.
	chosen bool
	why    string
	budget int64
	chain  *multiway.Chain
	// superstepLimit is the supersteps after which a search from one start is left to OnePass.
	superstepLimit int
}

// New plans a search. It may run a short phase or two, for what the counts of labels do not tell.
func New(d *pregel.Driver, r Request) (*Plan, error) {
	p := &Plan{
		driver: d, expr: r.Path, strategy: cmp.Or(r.Strategy, Auto), why: "it was asked for",
		budget: cmp.Or(max(r.Budget, 0), partialeval.DefaultBudget), superstepLimit: partialeval.NoLimit,
	}
	if err := p.chooseDirection(r.From, r.To); err != nil {
		return nil, err
	}
	p.starts = int64(len(p.start.IDs))
	if !p.start.Bound {
		p.starts = stats.Starts(d, p.automaton)
	}
	if p.starts > fewStarts {
		p.method = inBatches
	}
	switch {
	case r.Witnesses:
		p.method = withWitnesses
		p.strategy = Pregel
		p.why = "only a breadth-first search finds shortest walks"
	case p.strategy == Auto:
		p.chosen = true
		if err := p.chooseStrategy(); err != nil {
			return nil, err
		}
	case p.strategy == Multiway:
		p.chain = multiway.NewChain(d, p.automaton, p.starts)
	}
	if !p.start.Bound && p.strategy == Pregel {
		p.rare = findRareStep(d, p.automaton)
	}
	return p, nil
}

// chooseDirection sets the direction, and with it the automaton and the ends.
func (p *Plan) chooseDirection(from, to bind.End) error {
	switch {
	case from.Bound && !to.Bound:
		p.whyDirection = "only the sources are given"
	case to.Bound && !from.Bound:
		p.backward = true
		p.whyDirection = "only the targets are given"
	case from.Bound && min(len(from.IDs), len(to.IDs)) == 0:
		p.backward = len(to.IDs) < len(from.IDs)
		p.whyDirection = "the graph has none of the vertices at that end"
	default:
		if err := p.chooseCheaperDirection(from.End, to.End); err != nil {
			return err
		}
	}
	path := p.expr
	p.start, p.goal = from, to
	if p.backward {
		path = path.Inverse()
		p.start, p.goal = to, from
	}
	if p.automaton == nil {
		p.automaton = automaton.Compile(path)
	}
	return nil
}

// chooseCheaperDirection is for a query with both ends given, or neither. It keeps the automaton that it has compiled.
func (p *Plan) chooseCheaperDirection(from, to product.End) (err error) {
	forward := product.Search{Automaton: automaton.Compile(p.expr), From: from}
	backward := product.Search{Automaton: automaton.Compile(p.expr.Inverse()), From: to}
	degrees := make([]stats.Degrees, 2)
	if from.Bound {
		degrees, err = stats.FirstDegrees(p.driver, forward, backward)
		if err != nil {
			return err
		}
	}
	forwardCost := stats.Cost(p.driver, forward.Automaton, from, degrees[0])
	backwardCost := stats.Cost(p.driver, backward.Automaton, to, degrees[1])
	p.whyDirection = fmt.Sprintf("the estimated cost is %.3g forward and %.3g backward", forwardCost, backwardCost)
	if len(from.IDs) != len(to.IDs) {
		// The estimate covers only the first steps, and every start may go on far beyond them. So an end with
		// n times the vertices must look n times as cheap.
		forwardCost *= float64(len(from.IDs))
		backwardCost *= float64(len(to.IDs))
		p.whyDirection += fmt.Sprintf(", weighted by the %d and %d vertices that are given", len(from.IDs), len(to.IDs))
	}
	p.backward = backwardCost < forwardCost
	p.automaton = forward.Automaton
	if p.backward {
		p.automaton = backward.Automaton
	}
	return nil
}

// String describes the plan to people.
func (p *Plan) String() string {
	var b strings.Builder
	direction, of := "forward, from the sources", ""
	if p.backward {
		direction, of = "backward, from the targets", ", of the inverse path"
	}
	fmt.Fprintf(&b, "path\n  %v\nautomaton%s\n", p.expr, of)
	for line := range strings.Lines(p.automaton.String()) {
		b.WriteString("  " + line)
	}
	fmt.Fprintf(&b, "plan\n  direction: %s, because %s\n", direction, p.whyDirection)
	switch {
	case p.start.Bound:
		fmt.Fprintf(&b, "  start: %d given\n", p.starts)
	case p.rare != nil:
		fmt.Fprintf(&b, "  start: the vertices from which the rare step %v (%d edges) is in reach, "+
			"found by tracing back from it\n", p.rare.step, p.rare.edges)
	case p.automaton.AcceptsEmpty():
		fmt.Fprintf(&b, "  start: all %d vertices, since the empty path matches\n", p.starts)
	default:
		fmt.Fprintf(&b, "  start: the vertices with a first edge, at most %d\n", p.starts)
	}
	fmt.Fprintf(&b, "  strategy: %s, because %s\n", p.strategy, p.why)
	fmt.Fprintf(&b, "  search: %s\n", cmp.Or(descriptions[p.strategy], [...]string{
		oneByOne: "one start at a time; in a small table while that will do, " +
			"else with a bit for each vertex and state",
		inBatches:     "64 starts at a time, one bit for each",
		withWitnesses: "breadth-first from each start, remembering the way",
	}[p.method]))
	if p.chain != nil {
		b.WriteString(p.chain.String())
	}
	return b.String()
}
