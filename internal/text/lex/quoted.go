package lex

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/superstep-graph/superstep/internal/text/rdf"
)

// quoting is a way to write a text between quotes.
type quoting struct {
	// quote opens and closes the text.
	quote string
	// oneLine refuses a line end in the text.
	oneLine bool
	// turtleEscapes allows the escapes of Turtle beside those of Go's strings, which lack \'.
	turtleEscapes bool
}

// quotedLabel reads a label in double quotes.
func (s *Scanner) quotedLabel() string { return s.quoted(quoting{quote: `"`}) }

// StringLiteral reads a string as SPARQL writes it: on one line between single or double quotes, or on any number of
// lines between three of either. The caller has seen the first quote.
func (s *Scanner) StringLiteral() string {
	quote := s.Rest()[:1]
	if long := strings.Repeat(quote, 3); s.Sees(long) {
		quote = long
	}
	return s.quoted(quoting{quote: quote, oneLine: len(quote) == 1, turtleEscapes: true})
}

// quoted reads from the opening quote to the closing one, and returns the text between them without its escapes.
func (s *Scanner) quoted(q quoting) string {
	opening := s.At
	s.At += len(q.quote)
	var text strings.Builder
	for {
		switch rest := s.Unread(); {
		case rest == "", q.oneLine && rest[0] == '\n':
			s.FailAt(opening, "this quote is never closed")
		case strings.HasPrefix(rest, q.quote):
			s.At += len(q.quote)
			return text.String()
		case rest[0] == '\\':
			text.WriteRune(s.escape(q))
		default:
			text.WriteByte(rest[0])
			s.At++
		}
	}
}

// escape reads a backslash and what belongs to it.
func (s *Scanner) escape(q quoting) rune {
	rest := s.Unread()
	if q.turtleEscapes && len(rest) > 1 {
		if c, ok := rdf.Unescape(rest[1]); ok {
			s.At += 2
			return rune(c)
		}
	}
	r, _, tail, err := strconv.UnquoteChar(rest, '"')
	if err != nil {
		s.FailAt(s.At, `unknown escape; write \\ for a backslash`)
	}
	s.At += len(rest) - len(tail)
	return r
}

// escaper uses only escapes that JSON has too, so that a text that is both means one thing.
var escaper = func() *strings.Replacer {
	pairs := []string{`\`, `\\`, `"`, `\"`, "\n", `\n`, "\r", `\r`, "\t", `\t`}
	for r := range unicode.MaxLatin1 {
		if unicode.IsControl(r) {
			pairs = append(pairs, string(r), fmt.Sprintf(`\u%04x`, r))
		}
	}
	return strings.NewReplacer(pairs...)
}()

// Quote spells a label as it must be written in a path, with no control character.
func Quote(label string) string {
	isWord := label != "_" && Word(label) == label
	isIRI := rdf.IRILength(label) == len(label) && !strings.ContainsFunc(label, unicode.IsControl)
	if label != "" && (isWord || isIRI) {
		return label
	}
	return `"` + escaper.Replace(label) + `"`
}

// QuoteInBraces is Quote for the syntax InBraces. What it returns can stand in any path.
func QuoteInBraces(label string) string {
	if label == InBraces.Keyword {
		return `"` + label + `"`
	}
	return Quote(label)
}
