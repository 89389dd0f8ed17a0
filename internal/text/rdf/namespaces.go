package rdf

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Namespaces turn the short forms of IRIs, which a user types in a query or a flag, into the full names in a graph.
type Namespaces struct {
	// Base is the IRI that relative ones are resolved against. Without it they stay as they are.
	Base     string
	Prefixes map[string]string
	// RDF makes a bare a stand for rdf:type.
	RDF bool
}

// Expand returns the full spelling of a prefixed name or a relative <iri>. Anything else, also a
// name whose prefix is unknown, stays as it is.
func (n Namespaces) Expand(name string) string {
	if name != "" && IRILength(name) == len(name) {
		return "<" + n.resolve(name[1:len(name)-1]) + ">"
	}
	if prefix, local, ok := strings.Cut(name, ":"); ok {
		if iri, known := n.Prefixes[prefix]; known {
			return "<" + iri + local + ">"
		}
	}
	return name
}

var codePoint = regexp.MustCompile(`\\u[[:xdigit:]]{4}|\\U[[:xdigit:]]{8}`)

// resolve undoes the escapes in an IRI, and makes it absolute.
func (n Namespaces) resolve(iri string) string {
	return Resolve(n.Base, codePoint.ReplaceAllStringFunc(iri, func(escape string) string {
		if r, _, _, err := strconv.UnquoteChar(escape, 0); err == nil {
			return string(r)
		}
		return escape
	}))
}

// Over returns the namespaces for a graph, whose own prefixes count where none of that name is given.
func (n Namespaces) Over(isRDF bool, prefixes map[string]string) Namespaces {
	all := map[string]string{}
	maps.Copy(all, prefixes)
	maps.Copy(all, n.Prefixes)
	return Namespaces{n.Base, all, isRDF}
}

// Spellings returns the names that a graph may have for a vertex, the best first.
func (n Namespaces) Spellings(name string) []string {
	full := n.Expand(name)
	if term, ok := Parse(name); ok && term.Kind == Literal {
		full = term.String()
	}
	return slices.Compact([]string{name, full, WithoutBrackets(full)})
}

// WithoutBrackets returns an IRI as a table may hold it, and any other name as it is.
func WithoutBrackets(name string) string {
	if len(name) > 2 && strings.HasPrefix(name, "<") && strings.HasSuffix(name, ">") {
		return name[1 : len(name)-1]
	}
	return name
}

// IRILength returns the length of the <iri> that text begins with, or 0. It allows more characters than a file of RDF
// may have, since a query must also be able to name the vertices of a table.
func IRILength(text string) int {
	if !strings.HasPrefix(text, "<") {
		return 0
	}
	end := 1 + strings.IndexFunc(text[1:], func(r rune) bool { return r <= ' ' || strings.ContainsRune(`<>"`, r) })
	if end == 0 || text[end] != '>' {
		return 0
	}
	return end + 1
}
