package pathexpr

import (
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/text/rdf"
)

// WithoutBrackets returns an IRI as a table may hold it, and any other name as it is.
func WithoutBrackets(name string) string {
	if len(name) > 2 && strings.HasPrefix(name, "<") && strings.HasSuffix(name, ">") {
		return name[1 : len(name)-1]
	}
	return name
}

// Spellings returns the names that a graph may have for a vertex, the best first.
func (n Namespaces) Spellings(name string) []string {
	full := n.Expand(name)
	if term, ok := rdf.Parse(name); ok && term.Kind == rdf.Literal {
		full = term.String()
	}
	return slices.Compact([]string{name, full, WithoutBrackets(full)})
}
