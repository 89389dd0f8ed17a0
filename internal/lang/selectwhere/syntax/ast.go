// Package syntax parses and checks select-where queries, the language UnQL (Buneman, Fernandez and Suciu, 2000).
//
// [Parse] gives a tree of nodes. [Check] binds its variables and refuses joins. [FindRegions] describes its conditions
// "closest to". Package recursion takes over from there.
package syntax

import "github.com/superstep-graph/superstep/internal/lang/pathexpr"

// Op is the kind of a node.
type Op uint8

// The expressions, which stand for graphs, and then the conditions.
const (
	// Union unites its operands, and is {} without any.
	Union Op = iota
	// Edge is {Label: Operands[0]}.
	Edge
	Variable
	// Apply is Name(Operands[0]).
	Apply
	// Select is Operands[0] where the other operands hold.
	Select
	// If has the condition and both branches.
	If
	// Let defines Functions in Operands[0].
	Let
	// Generator binds Name, and perhaps Label, along Path in Operands[0]. Once it is checked it is an
	// expression, whose body is Operands[1].
	Generator

	// Exists is Path in Operands[0].
	Exists
	IsEmpty
	// LabelIs compares the variable Name with Label.
	LabelIs
	Not
	And
	Or
	// Closest is Operands[0] closest to Operands[1], and perhaps via Operands[2].
	Closest

	// ViaSequence and ViaChoice join the variables of a via.
	ViaSequence
	ViaChoice
)

// Node is an expression, a generator or a condition.
type Node struct {
	Op Op
	// At is the offset in the query.
	At       int
	Operands []*Node
	Name     string
	Label    Label
	// Path is nil in a generator that has only a label variable.
	Path      *pathexpr.Expr
	Functions []*Function
	// Function is what an Apply refers to, once it is checked.
	Function *Function
	// binds is the scope that a Generator opens, or that of a Variable in a Closest, once it is checked.
	binds *scope
}

// Label is a label, or a variable that stands for one.
type Label struct {
	Text string
	// Variable is the name with its $, or _ in a pattern that binds none.
	Variable string
	At       int
}

// Function is a structurally recursive function.
type Function struct {
	Name  string
	At    int
	Rules []*Rule
}

// Rule is Name({Label: Variable}) = Body.
type Rule struct {
	Label    Label
	Variable string
	Body     *Node
}

// Input is the variable that stands for the input.
const Input = "$db"
