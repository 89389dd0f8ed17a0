package lex

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/superstep-graph/superstep/internal/text/rdf"
)

// The functions here measure the name that a text begins with. They skip no blanks.

func isWordRune(r rune) bool {
	return r == '_' || r == '-' || unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r)
}

// isNameRune allows what SPARQL allows in a name, and what a word may have.
func isNameRune(r rune) bool { return isWordRune(r) || r != utf8.RuneError && rdf.ContinuesName(r) }

// Leading returns the longest start of text whose characters all fit.
func Leading(text string, fits func(rune) bool) string {
	return text[:len(text)-len(strings.TrimLeftFunc(text, fits))]
}

// Word returns the letters, digits, underscores and hyphens that text begins with. A word is a label without quotes.
func Word(text string) string { return Leading(text, isWordRune) }

// Name is Word with the further characters that SPARQL allows in a name, such as € and ·.
func Name(text string) string { return Leading(text, isNameRune) }

// DottedName returns the prefix or the label of a blank node that text begins with. Either may have
// dots, but not at an end.
func DottedName(text string) string {
	if strings.HasPrefix(text, ".") {
		return ""
	}
	return strings.TrimRight(Leading(text, func(r rune) bool { return r == '.' || isNameRune(r) }), ".")
}

// Prefix returns what stands before the colon, if text begins with a prefixed name of SPARQL.
func Prefix(text string) (prefix string, ok bool) {
	prefix = Name(text)
	// After a number, a dot ends the triple pattern.
	if first, _ := utf8.DecodeRuneInString(text); rdf.StartsPrefix(first) {
		prefix = DottedName(text)
	}
	return prefix, strings.HasPrefix(text[len(prefix):], ":")
}

// LocalPiece reads characters of a local name other than dots, or one escape. length is 0 if there are none.
func LocalPiece(text string) (piece string, length int) {
	switch {
	case strings.HasPrefix(text, ":"), strings.HasPrefix(text, "%"):
		return text[:1], 1
	case strings.HasPrefix(text, `\u`), strings.HasPrefix(text, `\U`):
		r, _, tail, err := strconv.UnquoteChar(text, 0)
		if err != nil || !isNameRune(r) {
			return "", 0
		}
		return string(r), len(text) - len(tail)
	case len(text) > 1 && text[0] == '\\' && rdf.IsLocalEscape(text[1]):
		return text[1:2], 2
	}
	piece = Name(text)
	return piece, len(piece)
}

// VariableName returns the name of the SPARQL variable that text begins with, without its ? or $, or "".
func VariableName(text string) string {
	if text == "" || text[0] != '?' && text[0] != '$' {
		return ""
	}
	return Leading(text[1:], func(r rune) bool { return r != '-' && isNameRune(r) })
}
