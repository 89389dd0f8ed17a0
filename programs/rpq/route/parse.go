package route

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/base/suggest"
	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
)

// parsed is a query in its own spelling of the categories.
type parsed struct {
	expr   *pathexpr.Expr
	before []automaton.Order
}

func (q Query) parse() (p parsed, err error) {
	if !slices.Contains([]Strategy{Auto, Dijkstra, Hierarchy}, cmp.Or(q.Strategy, Auto)) {
		return p, fmt.Errorf("unknown strategy %q; choose auto, dijkstra or hierarchy", q.Strategy)
	}
	if p.expr, err = pathexpr.ParseRoute(q.Path, q.namespaces(), q.Exact); err != nil {
		return p, err
	}
	unordered := p.expr.Unordered()
	for _, pair := range q.Before {
		order, err := q.parseOrder(pair, unordered)
		if err != nil {
			return p, fmt.Errorf("--before %.80s: %w", pair, err)
		}
		if !slices.Contains(p.before, order) && len(p.before) <= automaton.MaxOrders {
			p.before = append(p.before, order)
		}
	}
	return p, nil
}

// maxColons bounds the ways to cut an order in two, each of which is parsed.
const maxColons = 64

// parseOrder tries each colon, since the categories may have some too. They need no quotes here.
func (q Query) parseOrder(pair string, unordered []string) (automaton.Order, error) {
	if strings.Count(pair, ":") > maxColons {
		return automaton.Order{}, fmt.Errorf("the order is over the limit of %d colons", maxColons)
	}
	has := func(label string) bool { _, found := slices.BinarySearch(unordered, label); return found }
	category := func(text string) (string, bool) {
		e, err := pathexpr.ParseRoute(text, q.namespaces(), false)
		if err == nil && e.Op == pathexpr.Step && !has(text) {
			text = e.Labels[0]
		}
		return text, has(text)
	}
	problem := errors.New("expected two categories with a colon between them, as in fuel:hotel")
	for i := range len(pair) {
		if pair[i] != ':' {
			continue
		}
		first, hasFirst := category(pair[:i])
		then, hasThen := category(pair[i+1:])
		switch {
		case hasFirst && hasThen && first == then:
			return automaton.Order{}, fmt.Errorf("%.60q cannot come before itself", first)
		case hasFirst && hasThen:
			return automaton.Order{First: first, Then: then}, nil
		case hasFirst:
			first = then
		}
		problem = fmt.Errorf("%.60q is not among the categories that & joins%s",
			first, suggest.Hint(suggest.Nearest(first, slices.Values(unordered))))
	}
	return automaton.Order{}, problem
}

// renamed returns the query with the categories as the graph spells them.
func (p parsed) renamed(spelling func(string) string) parsed {
	before := make([]automaton.Order, len(p.before))
	for i, order := range p.before {
		before[i] = automaton.Order{First: spelling(order.First), Then: spelling(order.Then)}
	}
	return parsed{p.expr.Renamed(spelling), before}
}

// writeOut returns the automaton.
func (p parsed) writeOut(exact bool) (*automaton.Automaton, error) {
	if exact {
		return automaton.WriteOut(p.expr, p.before)
	}
	// To skip an optional part is never dearer, and never against an order.
	return automaton.WriteOut(p.expr.WithoutOptions(), p.before)
}
