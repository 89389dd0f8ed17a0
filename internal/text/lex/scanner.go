// Package lex is the scanner that the query languages share, with the spelling of labels and the error that points
// at a place in a query.
//
// There is no stream of tokens, since what a character means depends on where it stands: a ? is a repetition after a
// path and a variable before a name. A recursive-descent parser asks the [Scanner] for what it can use next. A parser
// calls that of an embedded language, such as paths within SPARQL, by handing it the same Scanner.
//
// There is one way to fail. [Scanner.FailAt] unwinds the parser, whose entry point has deferred [Scanner.Catch]:
//
//	func Parse(text string) (_ *Pair, err error) {
//		s := &lex.Scanner{Text: text}
//		defer s.Catch(&err)
//		key := s.Word()
//		if !s.Take("=") {
//			s.FailAt(s.Here(), "expected =")
//		}
//		return &Pair{key, s.Word()}, nil
//	}
package lex

import (
	"fmt"
	"strings"
	"unicode"
)

// Scanner is a position in the text of a query. Blanks are white space and comments, which go from # to the end of
// the line.
type Scanner struct {
	Text string
	// At is the offset of the first byte that has not been read. A parser may move it.
	At int
	// NoComments makes # a character like any other.
	NoComments bool
}

// Unread returns the text from At on, with any blanks at its start.
func (s *Scanner) Unread() string { return s.Text[s.At:] }

// Here skips blanks, and returns the offset of the next token.
func (s *Scanner) Here() int {
	rest := strings.TrimLeftFunc(s.Unread(), unicode.IsSpace)
	for !s.NoComments && strings.HasPrefix(rest, "#") {
		_, rest, _ = strings.Cut(rest, "\n")
		rest = strings.TrimLeftFunc(rest, unicode.IsSpace)
	}
	s.At = len(s.Text) - len(rest)
	return s.At
}

// Rest skips blanks, and returns the text from the next token on. It is empty at the end.
func (s *Scanner) Rest() string { return s.Text[s.Here():] }

// Sees skips blanks, and reports whether one of the tokens follows. A token that is a word must be the whole word:
// "in" is not seen in "index".
func (s *Scanner) Sees(tokens ...string) bool { return s.following(tokens) != "" }

// Take is Sees, and reads the first of the tokens that follows.
func (s *Scanner) Take(tokens ...string) bool {
	token := s.following(tokens)
	s.At += len(token)
	return token != ""
}

func (s *Scanner) following(tokens []string) string {
	rest := s.Rest()
	for _, token := range tokens {
		if strings.HasPrefix(rest, token) && (Word(token) != token || Word(rest) == token) {
			return token
		}
	}
	return ""
}

// Word skips blanks and reads a word. It returns "" if none follows.
func (s *Scanner) Word() string {
	word := Word(s.Rest())
	s.At += len(word)
	return word
}

// Ahead returns what look returns, and goes back to where the scanner was before.
func (s *Scanner) Ahead(look func() bool) bool {
	start := s.At
	found := look()
	s.At = start
	return found
}

// failure is what FailAt panics with. It has no line and column: they take as long to count as the text before them,
// and most failures within Try are never shown.
type failure struct {
	offset  int
	message string
}

// FailAt reports a mistake at an offset in the text. It does not return: the nearest Try or Catch takes over.
func (s *Scanner) FailAt(offset int, format string, args ...any) {
	panic(failure{offset, fmt.Sprintf(format, args...)})
}

// Catch sets err to the *Error of a call of FailAt. It must be deferred. Any other panic goes on.
func (s *Scanner) Catch(err *error) {
	if f, failed := asFailure(recover()); failed {
		*err = NewError(s.Text, f.offset, f.message)
	}
}

// Try reports whether parse returns without failing. If it fails, the scanner goes back to where it was before.
func (s *Scanner) Try(parse func()) (ok bool) {
	start := s.At
	defer func() {
		if _, failed := asFailure(recover()); failed {
			s.At = start
		}
	}()
	parse()
	return true
}

// asFailure takes what recover has returned, and panics again with anything but a failure.
func asFailure(recovered any) (f failure, failed bool) {
	f, failed = recovered.(failure)
	if !failed && recovered != nil {
		panic(recovered)
	}
	return f, failed
}
