package route

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/superstep-graph/superstep/internal/algo/contraction"
	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/query/bind"
	"github.com/superstep-graph/superstep/internal/search/shortest"
	"github.com/superstep-graph/superstep/internal/text/lex"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// plan is what every copy of a job decides alike.
type plan struct {
	Query
	parsed
	driver *pregel.Driver
	local  pregel.LocalGraph
	// hierarchy is nil if the graph has none.
	hierarchy *contraction.Hierarchy
	from, to  graph.ID
	automaton *automaton.Automaton
	// spelled is the query with the categories as the graph spells them.
	spelled parsed
	// steps is empty for an exact query.
	steps queryGraph
	why   string
}

func newPlan(d *pregel.Driver, q Query) (p *plan, err error) {
	q.Prefixes = bind.Namespaces(d, q.Base, q.Prefixes).Prefixes
	p = &plan{Query: q, driver: d, local: d.Local(), hierarchy: hierarchyOf(d)}
	if p.parsed, err = q.parse(); err != nil {
		return nil, err
	}
	p.from, err = d.Find(q.namespaces().Spellings(q.From)...)
	if err == nil && q.To != "" {
		p.to, err = d.Find(q.namespaces().Spellings(q.To)...)
	}
	if err != nil {
		return nil, err
	}
	spelling, err := bind.VertexLabels(d, q.Warn, p.expr.AllLabels())
	if err != nil {
		return nil, err
	}
	p.spelled = p.renamed(spelling)
	if p.automaton, err = p.spelled.writeOut(q.Exact); err != nil {
		return nil, err
	}
	if !q.Exact {
		p.steps = newQueryGraph(p.automaton)
	}
	p.chooseStrategy()
	return p, nil
}

func (p *plan) chooseStrategy() {
	asked := p.Strategy
	p.Strategy = Dijkstra
	switch {
	case asked == Dijkstra:
		p.why = "it was asked for"
	case p.Exact:
		p.why = "a shortcut would pass vertices that an exact route must read"
	case p.hierarchy != nil:
		p.Strategy, p.why = Hierarchy, "the graph has one"
	case p.driver.Partitions() > 1:
		p.why = "workers keep no hierarchy"
	default:
		p.why = "the graph has no hierarchy; convert --contract stores one, " +
			"for use without --vertices, --undirected or workers"
	}
	if asked == Hierarchy && p.Strategy != Hierarchy && p.Warn != nil {
		p.Warn("the strategy is dijkstra, because " + p.why)
	}
}

func (p *plan) execute() (r Route, err error) {
	if p.driver.HasNegativeWeight() {
		return r, shortest.BlameNegative(p.driver, "weights")
	}
	searcher := shortest.New(p.driver).Within(p.Budget)
	if p.Exact {
		r, err = p.searchExactly(searcher)
	} else {
		r, err = newTable(p, searcher).solve()
	}
	if err == nil && math.IsInf(r.Cost, 0) {
		return Route{}, errors.New("the cost of the route is too large for a 64-bit float")
	}
	return r, err
}

func (p *plan) String() string {
	var b strings.Builder
	fmt.Fprintf(&b, "path\n  %v\n", p.expr)
	for _, order := range p.before {
		fmt.Fprintf(&b, "  %s before %s\n", lex.Quote(order.First), lex.Quote(order.Then))
	}
	searches := 1
	if p.Exact {
		b.WriteString("automaton\n")
		for line := range strings.Lines(p.automaton.String()) {
			b.WriteString("  " + line)
		}
	} else {
		searches = p.explainSteps(&b)
	}
	search := "Dijkstra's algorithm"
	if p.Strategy == Hierarchy {
		search = "up the contraction hierarchy from the seeds, and down to the targets"
	} else if p.driver.Partitions() > 1 {
		search = "delta-stepping, with Dijkstra's algorithm within each partition"
	}
	fmt.Fprintf(&b, "plan\n  steps: %d\n  strategy: %s, because %s\n  search: %s\n",
		searches, p.Strategy, p.why, search)
	return b.String()
}

func (p *plan) explainSteps(b *strings.Builder) (searches int) {
	b.WriteString("steps\n")
	for i, n := range p.steps.nodes {
		var ways []string
		for _, e := range n.edges {
			ways = append(ways, fmt.Sprintf("%s -> %d", lex.Quote(p.steps.categories[e.category]), e.to+1))
		}
		if n.final && p.To == "" {
			fmt.Fprintf(b, "  %d: the cheapest of these ends the route\n", i+1)
			return i
		} else if n.final {
			ways = append(ways, "the destination")
		}
		fmt.Fprintf(b, "  %d: to %s\n", i+1, strings.Join(ways, ", "))
	}
	return len(p.steps.nodes)
}
