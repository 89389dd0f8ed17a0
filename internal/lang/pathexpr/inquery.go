package pathexpr

import (
	"strings"
	"unicode"
)

// Within a select-where query a colon always separates, the word "in" ends a path, # starts a
// comment, and no edge is followed backwards.

const noInverse = "a path in a query cannot go backwards, since bisimilar graphs differ in their in-edges"

// ParseInQuery reads the path that starts at an offset, and returns where it ends.
func ParseInQuery(text string, at int, namespaces Namespaces) (e *Expr, end int, err error) {
	p := &parser{text: text, at: at, namespaces: namespaces, inQuery: true, noInverse: noInverse}
	e, err = p.choice()
	return e, p.at, err
}

// ParseLabel reads one label in the same way. wildcard is set if it is a bare underscore.
func ParseLabel(text string, at int, namespaces Namespaces) (label string, wildcard bool, end int, err error) {
	p := &parser{text: text, at: at, namespaces: namespaces, inQuery: true}
	label, wildcard, err = p.label()
	return label, wildcard, p.at, err
}

// Word returns the bare label that text begins with, or "".
func Word(text string) string { return text[:wordLength(text)] }

// SkipBlanks returns the first offset from at on that is in no space and no comment.
func SkipBlanks(text string, at int) int {
	rest := strings.TrimLeftFunc(text[at:], unicode.IsSpace)
	for strings.HasPrefix(rest, "#") {
		_, rest, _ = strings.Cut(rest, "\n")
		rest = strings.TrimLeftFunc(rest, unicode.IsSpace)
	}
	return len(text) - len(rest)
}

// QuoteInQuery is Quote for a select-where query.
func QuoteInQuery(label string) string {
	if label == "in" {
		return `"in"`
	}
	return Quote(label)
}
