// Package recursion is select-where queries as structural recursion, and the rewritings of that form.
//
// A term is a graph that depends on one vertex of the input, $g, and in the last rule of a function
// also on the label $l by which that vertex was reached. A function unites, over the edges of a
// vertex, the term of the rule that fits each.
//
// This is the structural recursion of UnCAL (Buneman, Fernandez and Suciu, 2000). The query select $x where {a.b: $x}
// in $db becomes, in effect:
//
//	main f($db) where
//	  f({a: $g}) = g($g)
//	  g({b: $g}) = $g
//
// [Desugar] makes that form, [Spec.Fuse] removes compositions from it, and [Spec.Speculate] splits off its conditions.
// Package swrp runs the result. Every rewriting is bounded by maxWork steps.
package recursion

import "slices"

// Op is the kind of a term.
type Op uint8

// The terms that stand for graphs, and then the conditions.
const (
	// Union unites its operands, and is {} without any.
	Union Op = iota
	// Edge is {Label: Operands[0]}.
	Edge
	// Call is Function($g).
	Call
	// If has the condition and both branches.
	If
	// Compose is Operands[0] with Operands[1] as its $g. Fusion removes it.
	Compose

	IsEmpty
	// LabelIs is $l = Label. It is gone once a body is in a rule.
	LabelIs
	Not
	// And is true without any operands, and Or false.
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
	// ID counts the terms of one builder. The operands of a term have lower ones.
	ID       int
	Op       Op
	Label    Label
	Function *Function
	Operands []*Term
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
