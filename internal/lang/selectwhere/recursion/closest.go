package recursion

import (
	"slices"
	"strconv"

	"github.com/superstep-graph/superstep/internal/lang/selectwhere/syntax"
)

// Closest is the work that comes before the stages of a query with "closest to". A term depends on one
// vertex, but that condition on two. So searches add their answers to the input, as edges with
// keywords, and the stages read those.
type Closest struct {
	// Probe is a stage that is only marked. It calls the regions' Origin and Bindings wherever they may be needed.
	Probe   *Term
	Regions []*Region
	// Original leads from the copy of a vertex to the vertex.
	Original Label
}

// Region is a generator over some $s, below which are conditions "closest to $s".
type Region struct {
	Origin *Term
	// Entry leads from $s to the closest vertices. If Copies is set, it leads to a copy of $s instead,
	// and so to a private copy of all that the bindings under $s pass.
	Entry    Label
	Copies   bool
	Searches []*Search
}

// Search is one condition "closest to".
type Search struct {
	Text string
	// Bindings, at $s, calls Bound[i] at each binding of level i. Level 0 is $s itself, and has none.
	Bindings  *Term
	Bound     []*Term
	Candidate int
	// Loops is set if a path to the bindings can be of any length.
	Loops bool
	// Via has the moves from each state of an automaton, which begins in 0 and accepts in Accepting.
	Via       [][]ViaMove
	Accepting uint32
	// Chosen is a loop at the copies of the closest vertices.
	Chosen Label
}

// ViaMove passes a binding of some level.
type ViaMove struct {
	Level int
	To    uint32
}

// addVia adds the moves that lead from one state to another.
func (s *Search) addVia(via *syntax.Node, levels map[*syntax.Node]int, from, to uint32) {
	if via.Op == syntax.Variable {
		s.Via[from] = append(s.Via[from], ViaMove{levels[via], to})
	}
	for i, operand := range via.Operands {
		if via.Op == syntax.ViaChoice || i == len(via.Operands)-1 {
			s.addVia(operand, levels, from, to)
			continue
		}
		between := uint32(len(s.Via))
		s.Via = append(s.Via, nil)
		s.addVia(operand, levels, from, between)
		from = between
	}
}

func (d *desugarer) entry(r *syntax.Region) Label {
	return d.keyword("from" + strconv.Itoa(slices.Index(d.regions.All, r)+1))
}

func (d *desugarer) chosen(condition *syntax.Node) Label {
	at := slices.IndexFunc(d.regions.Of[condition].Searches, func(s *syntax.Search) bool {
		return s.Condition == condition
	})
	return d.keyword("closest" + strconv.Itoa(at+1))
}

func (d *desugarer) found() *Term { return d.edge(d.keyword("found"), d.Empty) }

// across returns the union of a body over the edges with a keyword.
func (d *desugarer) across(keyword Label, body *Term) *Term {
	f := d.function(d.Labels[keyword].Text, d.at)
	d.setRules(f, map[Label]*Term{keyword: body}, d.Empty)
	return d.call(f)
}

func (d *desugarer) region(r *syntax.Region) *Term {
	if r.Body != nil {
		return d.across(d.entry(r), d.term(r.Body))
	}
	atOriginal := rewriter(func(t *Term, again func(*Term) *Term) *Term {
		switch t.Op {
		case Call:
			return d.across(d.keyword("original"), t)
		case Compose:
			return d.compose(t.Operands[0], again(t.Operands[1]))
		default:
			return d.rebuilt(t, again)
		}
	})
	var atCopy func(n *syntax.Node) *Term
	atCopy = func(n *syntax.Node) *Term {
		switch {
		case d.regions.Of[n] != r:
			return atOriginal(d.term(n))
		case n.Op == syntax.Closest:
			return d.not(d.isEmpty(d.across(d.chosen(n), d.found())))
		case n.Op != syntax.Generator:
			return d.combine(n, atCopy)
		case n.Operands[0].Op == syntax.Variable:
			return d.generator(n, atCopy(n.Operands[1]))
		}
		return d.compose(d.generator(n, d.term(n.Operands[1])), atCopy(n.Operands[0]))
	}
	return d.across(d.entry(r), atCopy(r.Generator))
}

// flag returns a call that matters only for where it is made.
func (d *desugarer) flag(name string) *Term {
	f := d.function(name, d.at)
	d.setRules(f, map[Label]*Term{d.keyword("original"): d.found()}, d.Empty)
	return d.call(f)
}

func (d *desugarer) search(written *syntax.Search, copies bool) *Search {
	condition := written.Condition
	s := &Search{
		Text: condition.String(), Bindings: d.Empty, Bound: make([]*Term, len(written.Steps)+1),
		Candidate: written.Levels[condition.Operands[0]], Via: make([][]ViaMove, 1), Chosen: d.chosen(condition),
	}
	if len(condition.Operands) > 2 {
		s.Via = append(s.Via, nil)
		s.Accepting = 1
		s.addVia(condition.Operands[2], written.Levels, 0, s.Accepting)
	}
	// A copy must also have the bindings that fail their conditions, since an else may build on them.
	passed := d.Empty
	if copies {
		passed = d.flag("passed")
	}
	for i, step := range slices.Backward(written.Steps) {
		s.Bound[i+1] = d.flag("bound")
		body := d.choose(d.term(&syntax.Node{Op: syntax.And, Operands: step.Guards}),
			d.join(Union, s.Bound[i+1], s.Bindings), d.Empty)
		s.Bindings = d.generator(step.Generator, d.join(Union, passed, body))
	}
	s.Loops = loops(s.Bindings)
	return s
}

// loops reports whether a term can come back to a function, other than through its conditions.
func loops(t *Term) bool {
	next := func(t *Term) []*Term {
		if t.Op == If {
			return t.Operands[1:]
		}
		return t.next()
	}
	return slices.ContainsFunc(components([]*Term{t}, next), func(c []*Term) bool {
		return len(c) > 1 || slices.Contains(next(c[0]), c[0])
	})
}

// closest is for when the stages have been desugared.
func (d *desugarer) closest(query *syntax.Node) *Closest {
	c := &Closest{Original: d.keyword("original")}
	p := &prober{desugarer: d, starts: map[*syntax.Node]*Term{}, probes: map[*syntax.Function]*Function{}}
	added := []Label{c.Original}
	for _, written := range d.regions.All {
		r := &Region{Origin: d.flag("origin"), Entry: d.entry(written), Copies: written.Body == nil}
		start := r.Origin
		for _, search := range written.Searches {
			s := d.search(search, r.Copies)
			r.Searches = append(r.Searches, s)
			added = append(added, s.Chosen)
			start = d.join(Union, start, s.Bindings)
		}
		c.Regions = append(c.Regions, r)
		added = append(added, r.Entry)
		p.starts[written.Generator] = start
	}
	c.Probe = p.probe(query)
	d.hide(added)
	return c
}

// hide keeps the edges with some keywords from the rules for any label.
func (d *desugarer) hide(keywords []Label) {
	slices.Sort(keywords)
	keywords = slices.Compact(keywords)
	for _, f := range d.Functions {
		if f.Otherwise == d.Empty {
			continue
		}
		d.spend(len(keywords))
		for _, keyword := range keywords {
			f.Rules = append(f.Rules, Rule{keyword, d.Empty})
		}
		slices.SortFunc(f.Rules, func(a, b Rule) int { return int(a.Label - b.Label) })
	}
}

// rewritten returns the same work with each term changed.
func (c *Closest) rewritten(change func(*Term) *Term) *Closest {
	changed := &Closest{Probe: change(c.Probe), Original: c.Original}
	for _, r := range c.Regions {
		region := &Region{Origin: change(r.Origin), Entry: r.Entry, Copies: r.Copies}
		for _, s := range r.Searches {
			search := *s
			search.Bindings = change(s.Bindings)
			search.Bound = []*Term{nil}
			for _, flag := range s.Bound[1:] {
				search.Bound = append(search.Bound, change(flag))
			}
			region.Searches = append(region.Searches, &search)
		}
		changed.Regions = append(changed.Regions, region)
	}
	return changed
}
