package store

import (
	"cmp"
	"maps"
	"slices"
)

// Vocabulary is what a query needs to know to spell the names of a graph.
type Vocabulary struct {
	// RDF is set if the graph was read from RDF, and Prefixes has those that its files declare.
	RDF      bool
	Prefixes map[string]string
}

// Declaration is the prefixes of one RDF file.
type Declaration struct {
	// Order is the place of the file in the input, as in EdgeWriter.Begin.
	Order    uint64
	Prefixes map[string]string
}

// MarkRDF makes the graph one from RDF. Where files disagree on a prefix, the last in the input counts.
func (d *Draft) MarkRDF(order uint64, prefixes map[string]string) {
	if len(d.declarations) == 0 || len(prefixes) > 0 {
		d.declarations = append(d.declarations, Declaration{order, prefixes})
	}
}

func vocabularyOf(declarations []Declaration) Vocabulary {
	if len(declarations) == 0 {
		return Vocabulary{}
	}
	slices.SortStableFunc(declarations, func(a, b Declaration) int { return cmp.Compare(a.Order, b.Order) })
	prefixes := map[string]string{}
	for _, d := range declarations {
		maps.Copy(prefixes, d.Prefixes)
	}
	return Vocabulary{true, prefixes}
}
