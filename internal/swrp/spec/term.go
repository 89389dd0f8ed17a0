// Package spec is select-where queries as structural recursion, and the rewritings of that form.
//
// A term is a graph that depends on one vertex of the input, $g, and in the last rule of a function
// also on the label $l by which that vertex was reached. A function unites, over the edges of a
// vertex, the term of the rule that fits each.
package spec

import (
	"encoding/binary"
	"slices"
	"strconv"
)

// Op is the kind of a term.
type Op uint8

// The terms that stand for graphs, and then the conditions.
const (
	// Union unites its parts, and is {} without any.
	Union Op = iota
	// Edge is {Label: Parts[0]}.
	Edge
	// Call is Function($g).
	Call
	// If has the condition and both branches.
	If
	// Compose is Parts[0] with Parts[1] as its $g. Fusion removes it.
	Compose

	IsEmpty
	// LabelIs is $l = Label. It is gone once a body is in a rule.
	LabelIs
	Not
	// And is true without any parts, and Or false.
	And
	Or
)

// Label is a position in Builder.Labels, or Bound.
type Label int

// Bound is the label variable.
const Bound Label = -1

// LabelName is a label that a query names, or that the compiler has made up. No data has one of those.
type LabelName struct {
	Text    string
	Keyword bool
}

// Term never changes, and two that are built alike are the same.
type Term struct {
	// ID counts the terms of one builder. The parts of a term have lower ones.
	ID       int
	Op       Op
	Label    Label
	Function *Function
	Parts    []*Term
	// UsesLabel and UsesGraph tell whether it depends on $l and on $g.
	UsesLabel, UsesGraph bool
	// size is the most subterms that one evaluation meets.
	size int
}

// Function is a structurally recursive function.
type Function struct {
	ID   int
	Name string
	// At is the offset in the query of what it was made from, and Written its name there, if it has one.
	At      int
	Written string
	// Rules are in the order of their labels, and Otherwise is for all other labels.
	Rules     []Rule
	Otherwise *Term
	// define sets them, if that has not happened yet.
	define func()
}

// Rule gives the body for one label. It does not use the label variable.
type Rule struct {
	Label Label
	Body  *Term
}

// Body returns the term of the rule that fits a label.
func (f *Function) Body(label Label) *Term {
	if i, ok := slices.BinarySearchFunc(f.Rules, label, func(r Rule, l Label) int { return int(r.Label - l) }); ok {
		return f.Rules[i].Body
	}
	return f.Otherwise
}

// AllRules returns the rules, and last Otherwise as that of the label Bound.
func (f *Function) AllRules() []Rule { return append(slices.Clip(f.Rules), Rule{Bound, f.Otherwise}) }

// Builder makes the terms of one query.
type Builder struct {
	Labels    []LabelName
	Terms     []*Term
	Functions []*Function
	// Empty is {}, and Here is $g, which is a call of the function that copies.
	Empty, Here *Term

	truth, falsehood *Term
	labels           map[LabelName]Label
	terms            map[string]*Term
	names            map[string]int
	// budget is the work that is left.
	budget int
}

// MaxWork bounds the steps of each rewriting, and so the time and memory of compiling. It also bounds
// the size of a term when its shared parts are written out.
const MaxWork = 2_000_000

// tooLarge is what a builder panics with when its budget is spent.
type tooLarge struct{}

func newBuilder() *Builder {
	b := &Builder{labels: map[LabelName]Label{}, terms: map[string]*Term{}, names: map[string]int{}, budget: MaxWork}
	b.Empty, b.truth, b.falsehood = b.term(Term{Op: Union}), b.term(Term{Op: And}), b.term(Term{Op: Or})
	id := b.function("id", 0)
	b.Here = b.call(id)
	id.Otherwise = b.edge(Bound, b.Here)
	return b
}

// within runs a rewriting, and reports whether it has kept within a budget.
func (b *Builder) within(budget int, rewrite func()) (kept bool) {
	defer func() {
		if value := recover(); value != nil && value != (tooLarge{}) {
			panic(value)
		}
	}()
	b.budget = budget
	rewrite()
	return true
}

func (b *Builder) spend(work int) {
	if b.budget -= work; b.budget < 0 {
		panic(tooLarge{})
	}
}

func (b *Builder) label(name LabelName) Label {
	label, ok := b.labels[name]
	if !ok {
		label = Label(len(b.Labels))
		b.labels[name], b.Labels = label, append(b.Labels, name)
	}
	return label
}

// function returns one that gives {} for every edge. Its name is made unique.
func (b *Builder) function(name string, at int) *Function {
	// A function costs far more than a term when the query runs.
	const cost = 20
	b.spend(cost)
	if b.names[name]++; b.names[name] > 1 {
		name += "#" + strconv.Itoa(b.names[name])
	}
	f := &Function{ID: len(b.Functions), Name: name, At: at, Otherwise: b.Empty}
	b.Functions = append(b.Functions, f)
	return f
}

func (b *Builder) term(t Term) *Term {
	b.spend(1 + len(t.Parts))
	key := binary.AppendVarint([]byte{byte(t.Op)}, int64(t.Label))
	if t.Function != nil {
		key = binary.AppendUvarint(key, uint64(t.Function.ID))
	}
	t.size, t.UsesLabel, t.UsesGraph = 1, t.Op == LabelIs || t.Op == Edge && t.Label == Bound, t.Op == Call
	for _, part := range t.Parts {
		key = binary.AppendUvarint(key, uint64(part.ID))
		t.size, t.UsesLabel, t.UsesGraph = t.size+part.size, t.UsesLabel || part.UsesLabel, t.UsesGraph || part.UsesGraph
	}
	if t.Op == If {
		t.size -= min(t.Parts[1].size, t.Parts[2].size)
	}
	if known := b.terms[string(key)]; known != nil {
		return known
	}
	if t.size > MaxWork {
		panic(tooLarge{})
	}
	t.ID = len(b.Terms)
	b.terms[string(key)], b.Terms = &t, append(b.Terms, &t)
	return &t
}

// join returns a Union, And or Or, without nests of its own kind and without repeats.
func (b *Builder) join(op Op, parts ...*Term) *Term {
	var flat []*Term
	for _, part := range parts {
		switch {
		case part.Op == op:
			flat = append(flat, part.Parts...)
		case op == And && part == b.falsehood, op == Or && part == b.truth:
			return part
		default:
			flat = append(flat, part)
		}
	}
	b.spend(len(flat))
	slices.SortFunc(flat, func(x, y *Term) int { return x.ID - y.ID })
	if flat = slices.Compact(flat); len(flat) == 1 {
		return flat[0]
	}
	return b.term(Term{Op: op, Parts: flat})
}

func (b *Builder) edge(label Label, target *Term) *Term {
	return b.term(Term{Op: Edge, Label: label, Parts: []*Term{target}})
}

func (b *Builder) call(f *Function) *Term { return b.term(Term{Op: Call, Function: f}) }

func (b *Builder) choose(condition, then, otherwise *Term) *Term {
	switch {
	case condition == b.truth || then == otherwise:
		return then
	case condition == b.falsehood:
		return otherwise
	}
	return b.term(Term{Op: If, Parts: []*Term{condition, then, otherwise}})
}

func (b *Builder) compose(outer, inner *Term) *Term {
	switch {
	case inner == b.Here || !outer.UsesGraph:
		return outer
	case outer == b.Here:
		return inner
	}
	return b.term(Term{Op: Compose, Parts: []*Term{outer, inner}})
}

func (b *Builder) isEmpty(t *Term) *Term {
	switch {
	case t == b.Empty:
		return b.truth
	case t.Op == Edge || t.Op == Union && slices.ContainsFunc(t.Parts, func(part *Term) bool { return part.Op == Edge }):
		return b.falsehood
	}
	return b.term(Term{Op: IsEmpty, Parts: []*Term{t}})
}

func (b *Builder) not(condition *Term) *Term {
	switch {
	case condition == b.truth:
		return b.falsehood
	case condition == b.falsehood:
		return b.truth
	case condition.Op == Not:
		return condition.Parts[0]
	}
	return b.term(Term{Op: Not, Parts: []*Term{condition}})
}

// rebuilt returns a term like t whose parts have been changed.
func (b *Builder) rebuilt(t *Term, change func(*Term) *Term) *Term {
	parts := make([]*Term, len(t.Parts))
	for i, part := range t.Parts {
		parts[i] = change(part)
	}
	switch t.Op {
	case Union, And, Or:
		return b.join(t.Op, parts...)
	case Edge:
		return b.edge(t.Label, parts[0])
	case If:
		return b.choose(parts[0], parts[1], parts[2])
	case Compose:
		return b.compose(parts[0], parts[1])
	case IsEmpty:
		return b.isEmpty(parts[0])
	case Not:
		return b.not(parts[0])
	default:
		return t
	}
}

// rewriter returns a rewriting that looks at each term once. step may call it again for the parts.
func rewriter(step func(t *Term, again func(*Term) *Term) *Term) (rewrite func(*Term) *Term) {
	done := map[*Term]*Term{}
	return func(t *Term) *Term {
		if done[t] == nil {
			done[t] = step(t, rewrite)
		}
		return done[t]
	}
}
