// Package sparql parses the subset of SPARQL that is unions of conjunctive path queries.
//
// The parser multiplies nested unions out, into disjunctive normal form. So { A { B } UNION { C } } has the two
// branches A B and A C.
package sparql

import (
	"fmt"
	"strings"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
)

// Limits of a query.
const (
	MaxLength = 1 << 20
	// MaxPatterns bounds the triple patterns, and so the time to plan their joins.
	MaxPatterns = 256
	// MaxBranches bounds the conjunctions that are left when the unions are multiplied out.
	MaxBranches = 256
	// MaxMultiplied bounds the triple patterns in all of them.
	MaxMultiplied = 4096
	MaxNesting    = 100
	// MaxNamespace bounds the bytes of a PREFIX or BASE, and MaxExpanded those of all names that use them.
	MaxNamespace = 2048
	MaxExpanded  = 16 << 20
)

// NoLimit is the Limit of a query without one.
const NoLimit = -1

// Variable is a position in Query.Names.
type Variable int

// Constant is the Variable of a term that is none.
const Constant Variable = -1

// Query is a union of conjunctions.
type Query struct {
	Ask bool
	// Names has those of the variables, without their ?. That of a blank node begins with _:.
	Names    []string
	Selected []Variable
	Branches [][]Pattern
	Order    []Key
	Limit    int64
	Offset   int64
}

// Pattern is a triple pattern.
type Pattern struct {
	Subject, Object Term
	// Path is nil if the predicate is a variable.
	Path      *pathexpr.Expr
	Predicate Variable
}

// Term is a variable or a vertex.
type Term struct {
	Variable Variable
	// Spellings has the names that a graph may have for the vertex, the best first.
	Spellings []string
}

// Key is a variable to sort by.
type Key struct {
	Variable   Variable
	Descending bool
}

// Spell returns a variable as it is written.
func (q *Query) Spell(v Variable) string {
	if strings.HasPrefix(q.Names[v], "_:") {
		return q.Names[v]
	}
	return "?" + q.Names[v]
}

// Describe returns a pattern as text.
func (q *Query) Describe(p Pattern) string {
	term := func(t Term) string {
		if t.Variable == Constant {
			return t.Spellings[0]
		}
		return q.Spell(t.Variable)
	}
	if p.Path == nil {
		return fmt.Sprint(term(p.Subject), " ", q.Spell(p.Predicate), " ", term(p.Object))
	}
	return fmt.Sprint(term(p.Subject), " ", p.Path, " ", term(p.Object))
}
