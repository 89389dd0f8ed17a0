package join

import (
	"fmt"
	"math"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/lang/sparql"
	pathplan "github.com/superstep-graph/superstep/internal/query/plan"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// conjunction is one alternative of a query, as a graph of variables and atoms. The query's variables come first,
// and then one for each constant. It is impossible if a constant that the graph lacks leaves it no answer.
type conjunction struct {
	variables  []*variable
	atoms      []atom
	impossible bool
}

type variable struct {
	name string
	// isColumn is set for a column of the output, and the other two by the positions in which it stands.
	isColumn, isVertex, isLabel bool
	// at is the vertex of a constant, and absentName the name of one that the graph lacks.
	at         *graph.ID
	absentName *string
	// It must be at the end of each anchor, and have an edge of each required step.
	anchors  []anchor
	required []*pathexpr.Expr

	// size counts the vertices that the anchors leave, and these two have the partition's own.
	size       float64
	candidates []pregel.Slot
	admits     bitset.Set
}

// anchor is a path that ends at a variable, and is searched once before the join to find its candidates.
type anchor struct {
	name string
	// from is nil if the path may begin anywhere.
	from *graph.ID
	path *pathexpr.Expr
}

// atom joins two variables by a path or, if that is nil, by an edge whose label is a third.
type atom struct {
	from, to, label int
	path            *pathexpr.Expr
	// backward is set if the edge leads to from.
	backward bool
}

const noLabel = -1

// finder is the type of [Job.Find].
type finder = func(sparql.Term) (graph.ID, bool)

func (l atom) reversed() atom {
	l.from, l.to = l.to, l.from
	l.backward = !l.backward
	if l.path != nil {
		l.path = l.path.Inverse()
	}
	return l
}

// leaving returns the atom as seen from one of its ends.
func (l atom) leaving(v int) atom {
	if l.from == v {
		return l
	}
	return l.reversed()
}

// needsSearch reports whether the atom is more than one list of edges.
func (l atom) needsSearch() bool {
	if l.path == nil {
		return false
	}
	_, isStep := l.path.AsStep()
	return !isStep
}

func (c *conjunction) describe(l atom) string {
	predicate := fmt.Sprint(l.path)
	if l.path == nil {
		predicate = c.variables[l.label].name
		if l.backward {
			predicate = "^" + predicate
		}
	}
	return c.variables[l.from].name + " " + predicate + " " + c.variables[l.to].name
}

// uses lists the atoms in which a variable stands, once for each place.
func (c *conjunction) uses(v int) (atoms []int) {
	for i, l := range c.atoms {
		for _, place := range [...]int{l.from, l.to, l.label} {
			if place == v {
				atoms = append(atoms, i)
			}
		}
	}
	return atoms
}

func (v *variable) isRestricted() bool { return v.at != nil || len(v.anchors)+len(v.required) > 0 }

// simplify rewrites some patterns until no rule applies. Each rule keeps the answers, and removes a variable that is
// not a column. With ?a and ?c as the columns:
//
//	?a ?l ?c                 ->  ?a _ ?c                   dropLabel
//	?a p+ ?x . ?a q ?c       ->  ?a q ?c, with an edge p   dropLeaf
//	?a p ?x . ?x q ?c        ->  ?a p/q ?c                 merge
//	ann p* ?a . ?a q ?c      ->  ?a q ?c, with an anchor   anchorConstants
func (o *output) simplify(patterns []sparql.Pattern) *conjunction {
	c := &conjunction{}
	for v := range o.Names {
		isColumn := slices.Contains(o.columns, sparql.Variable(v))
		name := o.Spell(sparql.Variable(v))
		c.variables = append(c.variables, &variable{name: name, isColumn: isColumn, size: math.Inf(1)})
	}
	patterns = c.withoutAbsentConstants(patterns, o.Find)
	for _, v := range c.variables {
		if v.absentName != nil && !slices.Contains(o.absentNames, *v.absentName) {
			o.absentNames = append(o.absentNames, *v.absentName)
		}
	}
	for _, p := range patterns {
		l := atom{from: c.place(p.Subject, o.Find), to: c.place(p.Object, o.Find), label: noLabel, path: p.Path}
		if p.Path == nil {
			if label := c.variables[p.Predicate]; label.absentName != nil {
				l.path = pathexpr.Edge(*label.absentName)
			} else {
				l.label = int(p.Predicate)
				label.isLabel = true
			}
		}
		c.atoms = append(c.atoms, l)
	}
	for c.eliminate(c.dropLabel) || c.eliminate(c.dropLeaf) || c.eliminate(c.merge) {
		continue
	}
	// A constant keeps the searches near it, which a search from everywhere would undo.
	if !slices.ContainsFunc(c.variables, func(v *variable) bool { return v.at != nil }) {
		c.anchorClosures()
	}
	c.anchorConstants()
	return c
}

// withoutAbsentConstants settles the patterns with a constant that the graph lacks, which only the empty path
// joins to itself.
func (c *conjunction) withoutAbsentConstants(patterns []sparql.Pattern, find finder) (rest []sparql.Pattern) {
	isAbsent := func(t sparql.Term) bool {
		if t.Variable != sparql.Constant {
			return false
		}
		_, known := find(t)
		return !known
	}
	for _, p := range patterns {
		if isAbsent(p.Object) {
			p.Subject, p.Object = p.Object, p.Subject
		} else if !isAbsent(p.Subject) {
			rest = append(rest, p)
			continue
		}
		name := &p.Subject.Spellings[0]
		switch {
		case p.Path == nil || !p.Path.MatchesEmpty():
			c.impossible = true
		case p.Object.Variable == sparql.Constant:
			c.impossible = c.impossible || p.Object.Spellings[0] != *name
		default:
			v := c.variables[p.Object.Variable]
			c.impossible = c.impossible || v.absentName != nil && *v.absentName != *name
			v.absentName = name
		}
	}
	return rest
}

// place returns the variable for a subject or an object.
func (c *conjunction) place(t sparql.Term, find finder) int {
	if t.Variable == sparql.Constant {
		id, _ := find(t)
		c.variables = append(c.variables, &variable{name: t.Spellings[0], isVertex: true, at: &id, size: 1})
		return len(c.variables) - 1
	}
	v := c.variables[t.Variable]
	v.isVertex = true
	c.impossible = c.impossible || v.absentName != nil
	return int(t.Variable)
}

// eliminate tries a rule on each variable that only joins, and reports whether it has changed anything.
func (c *conjunction) eliminate(rule func(v int, uses []int) bool) (changed bool) {
	for number, v := range c.variables {
		if !v.isColumn && !v.isRestricted() && v.isLabel != v.isVertex && rule(number, c.uses(number)) {
			v.isVertex = false
			v.isLabel = false
			changed = true
		}
	}
	return changed
}

// dropLabel turns a label that nothing else uses into an edge with any label.
func (c *conjunction) dropLabel(v int, uses []int) bool {
	if !c.variables[v].isLabel || len(uses) != 1 {
		return false
	}
	l := &c.atoms[uses[0]]
	l.path = pathexpr.Edge()
	l.label = noLabel
	return true
}

// dropLeaf turns a path that may end anywhere into a test of its start. One that needs a search stays.
func (c *conjunction) dropLeaf(v int, uses []int) bool {
	if len(uses) != 1 || c.atoms[uses[0]].path == nil {
		return false
	}
	l := c.atoms[uses[0]].leaving(v).reversed()
	l.path = l.path.Beginning()
	if step, ok := l.path.AsStep(); ok {
		c.variables[l.from].required = append(c.variables[l.from].required, step)
	} else if l.path.Op != pathexpr.Empty {
		c.atoms[uses[0]] = l
		return false
	}
	c.atoms = slices.Delete(c.atoms, uses[0], uses[0]+1)
	return true
}

// merge joins two paths into one. Within a cycle, single steps stay apart, since intersecting them is cheaper.
func (c *conjunction) merge(v int, uses []int) bool {
	if len(uses) != 2 || uses[0] == uses[1] || c.atoms[uses[0]].path == nil || c.atoms[uses[1]].path == nil {
		return false
	}
	in := c.atoms[uses[0]].leaving(v).reversed()
	out := c.atoms[uses[1]].leaving(v)
	areSteps := !in.needsSearch() && !out.needsSearch()
	if in.from == out.to || areSteps && slices.Contains(c.connected(in.from, v), out.to) {
		return false
	}
	whole, ok := in.path.Then(out.path)
	if ok {
		c.atoms[uses[0]] = atom{from: in.from, to: out.to, label: noLabel, path: whole}
		c.atoms = slices.Delete(c.atoms, uses[1], uses[1]+1)
	}
	return ok
}

// connected lists the variables that atoms join to one, without passing another.
func (c *conjunction) connected(first, avoided int) []int {
	found := []int{first}
	seen := map[int]bool{first: true, avoided: true, noLabel: true}
	for i := 0; i < len(found); i++ {
		for _, use := range c.uses(found[i]) {
			for _, v := range [...]int{c.atoms[use].from, c.atoms[use].to, c.atoms[use].label} {
				if !seen[v] {
					found = append(found, v)
					seen[v] = true
				}
			}
		}
	}
	return found
}

// anchorClosures turns a closure that may end anywhere into one search back from all vertices. A search from
// each of its starts would be quadratic.
func (c *conjunction) anchorClosures() {
	for number, v := range c.variables {
		uses := c.uses(number)
		if v.isColumn || v.isLabel || len(v.anchors) > 0 || len(v.required) > 1 {
			continue
		}
		if len(uses) != 1 || c.atoms[uses[0]].path == nil {
			continue
		}
		l := c.atoms[uses[0]].leaving(number)
		fits := true
		if len(v.required) == 1 {
			l.path, fits = v.required[0].Inverse().Then(l.path)
		}
		if !fits || l.path.Longest() != pathexpr.Unbounded ||
			len(automaton.Compile(l.path).States) > pathplan.MaxStatesFromAnywhere {
			continue
		}
		c.variables[l.to].anchors = append(c.variables[l.to].anchors, anchor{name: "[]", path: l.path})
		c.atoms = slices.Delete(c.atoms, uses[0], uses[0]+1)
		v.isVertex = false
		v.required = nil
	}
}

// anchorConstants turns each path from a constant into an anchor of its other end.
func (c *conjunction) anchorConstants() {
	c.atoms = slices.DeleteFunc(c.atoms, func(l atom) bool {
		if c.variables[l.from].at == nil {
			l = l.reversed()
		}
		from, to := c.variables[l.from], c.variables[l.to]
		if from.at == nil || l.path == nil {
			return false
		}
		to.anchors = append(to.anchors, anchor{from.name, from.at, l.path})
		from.isVertex = false
		return true
	})
	for _, v := range c.variables {
		if v.at != nil && v.isVertex && len(v.anchors) == 0 {
			v.anchors = []anchor{{v.name, v.at, &pathexpr.Expr{}}}
		}
	}
}

// components returns the groups of joined variables that must be tested for a row, and those that have columns.
// Several of the latter are tested too, or an empty one would be searched again for each row of the others.
func (c *conjunction) components() (tests, factors [][]int) {
	placed := map[int]bool{}
	for first, v := range c.variables {
		if placed[first] || !v.isVertex {
			continue
		}
		group := c.connected(first, noLabel)
		for _, member := range group {
			placed[member] = true
		}
		if slices.ContainsFunc(group, func(v int) bool { return c.variables[v].isColumn }) {
			factors = append(factors, group)
		} else {
			tests = append(tests, group)
		}
	}
	if len(factors) > 1 {
		tests = append(tests, factors...)
	}
	return tests, factors
}
