package rpq

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/query/bind"
	"github.com/superstep-graph/superstep/internal/search/partialeval"
	"github.com/superstep-graph/superstep/pregel"
)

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

// plan is what the planner decides. Every copy of a job makes the same one.
type plan struct {
	expr *pathexpr.Expr
	// backward is set if the search runs from targets to sources. The other fields are then for
	// the inverse of the path.
	backward    bool
	reason      string
	automaton   *automaton.Automaton
	start, goal end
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
	chain  *chain
	// patience, if set, is the supersteps after which a search from one start is left to OnePass.
	patience int
}

func newPlan(d *pregel.Driver, q Query, witnesses bool) (*plan, error) {
	if err := q.Strategy.check(); err != nil {
		return nil, err
	}
	namespaces := bind.Namespaces(d, q.Base, q.Prefixes)
	expr, err := pathexpr.Parse(q.Path, namespaces)
	if err != nil {
		return nil, err
	}
	bind.Paths(d, q.Warn, &expr)
	from, to, err := resolveEnds(d, q, namespaces)
	if err != nil {
		return nil, err
	}
	return planSearch(d, q, expr, from, to, witnesses)
}

// planSearch takes only the strategy and the budget from the query.
func planSearch(d *pregel.Driver, q Query, expr *pathexpr.Expr, from, to end, witnesses bool) (p *plan, err error) {
	p = &plan{expr: expr, start: from, goal: to, budget: cmp.Or(max(q.Budget, 0), partialeval.DefaultBudget)}
	stats := statistics{d}
	if err := p.chooseDirection(stats); err != nil {
		return nil, err
	}
	p.starts = int64(len(p.start.ids))
	if !p.start.bound {
		p.starts = stats.starts(p.automaton)
	}
	switch {
	case witnesses:
		p.method = withWitnesses
	case p.starts > fewStarts:
		p.method = inBatches
	}
	p.strategy = cmp.Or(q.Strategy, Auto)
	p.why = "it was asked for"
	switch {
	case witnesses:
		p.strategy, p.why = Pregel, "only a breadth-first search finds shortest walks"
	case p.strategy == Auto:
		p.chosen, err = true, p.chooseStrategy(d)
	case p.strategy == Multiway:
		p.chain = newChain(p.automaton, stats, p.starts)
	}
	if !p.start.bound && p.strategy == Pregel {
		p.rare = findRareStep(p.automaton, stats)
	}
	return p, err
}

func (p *plan) chooseDirection(stats statistics) error {
	from, to := p.start, p.goal
	switch {
	case from.bound && !to.bound:
		p.reason = "only the sources are given"
	case to.bound && !from.bound:
		p.backward, p.reason = true, "only the targets are given"
	case from.bound && min(len(from.ids), len(to.ids)) == 0:
		p.backward, p.reason = len(to.ids) < len(from.ids), "the graph has none of the vertices at that end"
	default:
		return p.chooseCheaperDirection(stats)
	}
	if p.backward {
		p.automaton = automaton.Compile(p.expr.Inverse())
		p.start = to
		p.goal = from
	} else {
		p.automaton = automaton.Compile(p.expr)
	}
	return nil
}

// chooseCheaperDirection is for a query with both ends given, or neither.
func (p *plan) chooseCheaperDirection(stats statistics) error {
	from, to := p.start, p.goal
	forward := automaton.Compile(p.expr)
	backward := automaton.Compile(p.expr.Inverse())
	var ofSources, ofTargets degrees
	if from.bound {
		var count degreeCount
		ofSources = count.add(forward, from)
		ofTargets = count.add(backward, to)
		if err := count.run(stats.d); err != nil {
			return err
		}
	}
	forwardCost := stats.cost(forward, from, ofSources)
	backwardCost := stats.cost(backward, to, ofTargets)
	p.reason = fmt.Sprintf("the estimated cost is %.3g forward and %.3g backward", forwardCost, backwardCost)
	if len(from.ids) != len(to.ids) {
		// The estimate covers only the first steps, and every start may go on far beyond them. So an end with
		// n times the vertices must look n times as cheap.
		forwardCost *= float64(len(from.ids))
		backwardCost *= float64(len(to.ids))
		p.reason += fmt.Sprintf(", weighted by the %d and %d vertices that are given", len(from.ids), len(to.ids))
	}
	p.automaton, p.backward = forward, backwardCost < forwardCost
	if p.backward {
		p.automaton = backward
		p.start = to
		p.goal = from
	}
	return nil
}

func (p *plan) String() string {
	var b strings.Builder
	direction, of := "forward, from the sources", ""
	if p.backward {
		direction, of = "backward, from the targets", ", of the inverse path"
	}
	fmt.Fprintf(&b, "path\n  %v\nautomaton%s\n", p.expr, of)
	for line := range strings.Lines(p.automaton.String()) {
		b.WriteString("  " + line)
	}
	fmt.Fprintf(&b, "plan\n  direction: %s, because %s\n", direction, p.reason)
	switch {
	case p.start.bound:
		fmt.Fprintf(&b, "  start: %d given\n", p.starts)
	case p.rare != nil:
		fmt.Fprintf(&b, "  start: the vertices from which the rare step %v (%d edges) is in reach, found by tracing back from it\n", p.rare.step, p.rare.edges)
	case p.automaton.AcceptsEmpty():
		fmt.Fprintf(&b, "  start: all %d vertices, since the empty path matches\n", p.starts)
	default:
		fmt.Fprintf(&b, "  start: the vertices with a first edge, at most %d\n", p.starts)
	}
	fmt.Fprintf(&b, "  strategy: %s, because %s\n", p.strategy, p.why)
	fmt.Fprintf(&b, "  search: %s\n", cmp.Or(searches[p.strategy], [...]string{
		oneByOne:      "one start at a time; in a small table while that will do, else with a bit for each vertex and state",
		inBatches:     "64 starts at a time, one bit for each",
		withWitnesses: "breadth-first from each start, remembering the way",
	}[p.method]))
	if p.chain != nil {
		b.WriteString(p.chain.String())
	}
	return b.String()
}
