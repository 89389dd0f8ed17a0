package lex

import (
	"strings"
	"unicode/utf8"

	"github.com/superstep-graph/superstep/internal/text/rdf"
)

// LabelSyntax says what stands between the labels of a language, so that a mistake gets the right advice.
type LabelSyntax struct {
	// Subject is what a message calls the text, as in "but the path ends".
	Subject string
	// Signs has the characters that have a meaning of their own. Any other is taken for a label that lacks its quotes.
	Signs string
	// Keyword, unless it is empty, is a word that is a label only in quotes.
	Keyword string
}

// The syntaxes of labels.
var (
	// InPath is for a path expression, on its own or in SPARQL.
	InPath = LabelSyntax{Subject: "path", Signs: "()|/.*+?{}^!"}
	// InBraces is for a select-where query, and for the notation {label: {}} of its results.
	InBraces = LabelSyntax{Subject: "path", Signs: InPath.Signs + ":,$", Keyword: "in"}
)

// SeesLabel skips blanks, and reports whether the start of a label follows.
func (s *Scanner) SeesLabel(syntax LabelSyntax) bool {
	if word := Word(s.Rest()); word != "" {
		return word != syntax.Keyword
	}
	return s.Sees(`"`, "<")
}

// Label reads a word, a "quoted text" or an <iri>, and fails if none follows. It returns the label as a graph spells
// it. wildcard is set for a bare underscore.
func (s *Scanner) Label(syntax LabelSyntax, namespaces rdf.Namespaces) (label string, wildcard bool) {
	switch {
	case !s.SeesLabel(syntax):
		s.ExpectedAmongLabels(syntax, "a label")
	case s.Sees(`"`):
		return s.quotedLabel(), false
	case s.Sees("<"):
		iri := s.Unread()[:rdf.IRILength(s.Unread())]
		if iri == "" {
			s.FailAt(s.At, "this < has no closing >")
		}
		s.At += len(iri)
		return namespaces.Expand(iri), false
	}
	word := s.Word()
	if word == "a" && namespaces.RDF {
		return rdf.Type, false
	}
	return word, word == "_"
}

// ExpectedAmongLabels fails at the next token, and says whether quotes would make a label of it.
func (s *Scanner) ExpectedAmongLabels(syntax LabelSyntax, what string) {
	r, size := utf8.DecodeRuneInString(s.Rest())
	switch {
	case size == 0:
		s.FailAt(s.At, "expected %s, but the %s ends", what, syntax.Subject)
	case s.Sees(syntax.Keyword):
		s.FailAt(s.At, `expected %s, found the keyword %s (the label needs "quotes")`, what, syntax.Keyword)
	case strings.ContainsRune(syntax.Signs, r):
		s.FailAt(s.At, "expected %s, found %q", what, r)
	}
	s.FailAt(s.At, `expected %s, found %q (a label with such characters needs "quotes")`, what, r)
}
