package swrp

import (
	"cmp"
	"iter"
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/selectwhere/recursion"
	"github.com/superstep-graph/superstep/pregel"
)

// machine is one stage, compiled for the graph that it reads. Each copy of the job makes one for each stage. Its
// methods decide, mark and bulk are called in that order, and their programs read it from many threads.
type machine struct {
	driver   *pregel.Driver
	source   *source
	alphabet *alphabet
	stage    *recursion.Term
	// everywhere is the pure bulk semantics.
	everywhere bool
	root       *code
	codes      map[*recursion.Term]*code
	looping    map[*recursion.Term]bool

	// nonEmpty has the tested functions that give something at each vertex.
	nonEmpty stateSets
	// states are what mark can give a vertex.
	states []state
	// nodes counts the kinds of vertex in the result: each is a term at a vertex of the source.
	nodes int
}

// code is a term with all that running it needs at hand.
type code struct {
	term  *recursion.Term
	op    recursion.Op
	parts []*code
	// label is that of an edge, unless bound is set.
	label uint64
	bound bool

	// These say whether the term depends on the label of the edge in hand, and on the vertex that it leads to.
	usesLabel, usesGraph bool
	// looping is set if the term can lead back to itself by ε-edges alone. Such a term is always a
	// vertex of its own, so that each of those cycles is seen and collapsed.
	looping bool
	// builds is set if it may give an edge without calling a function.
	builds bool
	// passesOn is set for a call that only leads on, a bounded way. bulk must follow that anyway, so
	// below the root mark leaves it to bulk.
	passesOn bool
	// outer numbers its vertices that labelled edges lead to, and inner those that ε-edges do, from 1.
	// They are the same for a looping term.
	outer, inner int
	// states has by role the number of its state, plus one.
	states [roles]int

	// A call has the rules of its function whose labels the source has, by class.
	function  *recursion.Function
	rules     []rule
	otherwise *code
	// test is the function's number among the tested.
	test int
}

// rule is the body of a function for one class of edges.
type rule struct {
	class uint32
	body  *code
	// edges selects those of the class.
	edges *pregel.Edges
}

func (r *run) newMachine(from *source, stage *recursion.Term, everywhere bool) *machine {
	m := &machine{
		driver: r.driver, source: from, alphabet: r.alphabet, stage: stage, everywhere: everywhere,
		codes: map[*recursion.Term]*code{}, looping: recursion.Looping(stage),
	}
	m.root = m.compile(stage)
	return m
}

// interrupted reports whether the job has ended. Whatever is built from then on is dropped, so it may be incomplete.
func (m *machine) interrupted() bool { return m.driver.Err() != nil }

func (m *machine) compile(t *recursion.Term) *code {
	if c := m.codes[t]; c != nil {
		return c
	}
	c := &code{
		term: t, op: t.Op, function: t.Function,
		usesLabel: t.UsesLabel, usesGraph: t.UsesGraph, looping: m.looping[t], builds: builds(t),
	}
	m.codes[t] = c
	c.bound = t.Label == recursion.Bound
	if t.Op == recursion.Edge && !c.bound {
		c.label = m.alphabet.numbers[t.Label]
	}
	for _, part := range t.Operands {
		c.parts = append(c.parts, m.compile(part))
	}
	if t.Op != recursion.Call {
		return c
	}
	for _, r := range t.Function.Rules {
		if body, class := m.compile(r.Body), m.source.classes[r.Label]; class != absent {
			c.rules = append(c.rules, rule{class, body, m.source.edgesOf(class)})
		}
	}
	slices.SortFunc(c.rules, func(a, b rule) int { return cmp.Compare(a.class, b.class) })
	c.otherwise = m.compile(t.Function.Otherwise)
	ruleBuilds := func(r recursion.Rule) bool { return m.codes[r.Body].builds }
	c.passesOn = !c.looping && !m.everywhere && !slices.ContainsFunc(t.Function.AllRules(), ruleBuilds)
	return c
}

// builds reports whether a term may give an edge without calling a function.
func builds(t *recursion.Term) (found bool) {
	recursion.Visit(t, map[*recursion.Term]bool{}, func(t *recursion.Term) bool {
		found = found || t.Op == recursion.Edge
		return !found && t.Op != recursion.IsEmpty
	})
	return found
}

func (c *code) isNothing() bool { return c.op == recursion.Union && len(c.parts) == 0 }

// bodyFor returns that of a call's rule for a class of edges.
func (c *code) bodyFor(class uint32) *code {
	byClass := func(r rule, class uint32) int { return cmp.Compare(r.class, class) }
	if i, ok := slices.BinarySearchFunc(c.rules, class, byClass); ok {
		return c.rules[i].body
	}
	return c.otherwise
}

// standsAlone reports whether a body is reached by an ε-edge, rather than built in place.
func (c *code) standsAlone() bool { return c.looping && !c.usesLabel }

// holds reports whether a condition is true at a vertex, or a term is not empty there.
func (m *machine) holds(c *code, slot uint32) bool {
	switch c.op {
	case recursion.Edge:
		return true
	case recursion.Call:
		return m.nonEmpty.has(slot, c.test)
	case recursion.If:
		return m.holds(m.branch(c, slot), slot)
	case recursion.IsEmpty, recursion.Not:
		return !m.holds(c.parts[0], slot)
	default:
		all := c.op == recursion.And
		for _, part := range c.parts {
			if m.holds(part, slot) != all {
				return !all
			}
		}
		return all
	}
}

// branch returns the part that an if takes at a vertex.
func (m *machine) branch(c *code, slot uint32) *code {
	if m.holds(c.parts[0], slot) {
		return c.parts[1]
	}
	return c.parts[2]
}

// edgesByBody yields the bodies of a function with the edges that each is for, in a fixed order.
func (m *machine) edgesByBody(f *recursion.Function, all direction) iter.Seq2[*code, pregel.Selector] {
	return func(yield func(*code, pregel.Selector) bool) {
		bodies := []*recursion.Term{f.Otherwise}
		labels := map[*recursion.Term][]recursion.Label{}
		for _, r := range f.Rules {
			if r.Body == f.Otherwise {
				continue
			}
			if labels[r.Body] == nil {
				bodies = append(bodies, r.Body)
			}
			labels[r.Body] = append(labels[r.Body], r.Label)
			labels[f.Otherwise] = append(labels[f.Otherwise], r.Label)
		}
		for _, body := range bodies {
			along, some := m.source.selector(all, labels[body], body == f.Otherwise)
			if some && !m.codes[body].isNothing() && !yield(m.codes[body], along) {
				return
			}
		}
	}
}
