// Package bind matches the names in a query with those of a graph: prefixes, labels of edges and of vertices, and
// the vertices themselves.
//
// A name can have several spellings. A table may hold an IRI without its angle brackets, and a prefixed name stands
// for an IRI. The first spelling that the graph has is taken. A name that it lacks is no error: it matches nothing, and
// the user is warned, with the nearest names that it has.
//
// Every copy of a job must call these functions, and all get the same results.
package bind

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/text/rdf"
	"github.com/superstep-graph/superstep/pregel"
)

// Namespaces returns those of a query on the driver's graph. The query's prefixes hide those of the graph.
func Namespaces(d *pregel.Driver, base string, prefixes map[string]string) rdf.Namespaces {
	return rdf.Namespaces{Base: base, Prefixes: prefixes}.Over(d.IsRDF(), d.Prefixes())
}

// labelSpellings lists the spellings of a label that a parser has already expanded.
func labelSpellings(label string) []string { return []string{label, rdf.WithoutBrackets(label)} }

// firstKnown returns the first of some spellings that is known. If none is, it returns the first of all.
func firstKnown(spellings []string, isKnown func(string) bool) (spelling string, ok bool) {
	at := slices.IndexFunc(spellings, isKnown)
	return spellings[max(at, 0)], at >= 0
}
