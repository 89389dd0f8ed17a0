package syntax

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
)

// scanner reads tokens on demand, since a path has rules of its own. It panics with a *path.Error.
type scanner struct {
	text       string
	at         int
	namespaces pathexpr.Namespaces
}

// catch, when deferred, turns the panic of a scanner or checker into its error.
func catch(err *error) {
	switch value := recover().(type) {
	case nil:
	case *pathexpr.Error:
		*err = value
	default:
		panic(value)
	}
}

func (s *scanner) failAt(at int, format string, args ...any) {
	panic(pathexpr.NewError(s.text, at, fmt.Sprintf(format, args...)))
}

func (s *scanner) rest() string {
	s.at = pathexpr.SkipBlanks(s.text, s.at)
	return s.text[s.at:]
}

// here returns the offset of the next token.
func (s *scanner) here() int { return len(s.text) - len(s.rest()) }

func (s *scanner) expected(what string) {
	found := pathexpr.Word(s.rest())
	switch r, _ := utf8.DecodeRuneInString(s.rest()); {
	case s.rest() == "":
		s.failAt(len(strings.TrimRight(s.text, " \t\r\n")), "expected %s, but the query ends", what)
	case r == '$':
		found = "$" + pathexpr.Word(s.rest()[1:])
	case found == "":
		found = string(r)
	}
	s.failAt(s.at, "expected %s, found %.60q", what, found)
}

// sees reports whether a token follows. One that is a word must be the whole word.
func (s *scanner) sees(token string) bool {
	if pathexpr.Word(token) != "" {
		return pathexpr.Word(s.rest()) == token
	}
	return strings.HasPrefix(s.rest(), token)
}

func (s *scanner) take(tokens ...string) bool {
	for _, token := range tokens {
		if s.sees(token) {
			s.at += len(token)
			return true
		}
	}
	return false
}

func (s *scanner) need(token string) {
	if !s.take(token) {
		s.expected(token)
	}
}

// ahead reports whether look succeeds, and then goes back.
func (s *scanner) ahead(look func() bool) bool {
	defer func(at int) { s.at = at }(s.at)
	return look()
}

func (s *scanner) word() string {
	word := pathexpr.Word(s.rest())
	s.at += len(word)
	return word
}

func (s *scanner) variable() string {
	if !s.sees("$") || pathexpr.Word(s.rest()[1:]) == "" {
		s.expected("a variable such as $x")
	}
	s.at++
	return "$" + s.word()
}

// label reads a label or a variable. _ counts as a variable.
func (s *scanner) label() Label {
	l := Label{At: s.here()}
	if s.sees("$") {
		l.Variable = s.variable()
		return l
	}
	if s.rest() == "" {
		s.expected("a label")
	}
	text, wildcard, end, err := pathexpr.ParseLabel(s.text, s.at, s.namespaces)
	if err != nil {
		panic(err)
	}
	s.at, l.Text = end, text
	if wildcard {
		l.Text, l.Variable = "", "_"
	}
	if end < len(s.text) && pathexpr.Word(s.text[l.At:]) != "" && strings.IndexByte(`./@+*'%=?~\`, s.text[end]) >= 0 {
		s.failAt(end, `a label with %q in it needs "quotes"; only a generator or a condition can have a path`, s.text[end])
	}
	return l
}

// takeLabel passes a label, if one follows. Like any lookahead it parses only the rest of the text,
// since an error costs as much as the text before it.
func (s *scanner) takeLabel() (label string, found bool) {
	label, _, length, err := pathexpr.ParseLabel(s.rest(), 0, s.namespaces)
	if err == nil {
		s.at += length
	}
	return label, err == nil
}

// seesEntry reports whether a label and a colon follow.
func (s *scanner) seesEntry() bool {
	return s.ahead(func() bool {
		if s.take("$") {
			return s.word() != "" && s.sees(":")
		}
		_, found := s.takeLabel()
		return found && s.sees(":") && !s.seesColonInName()
	})
}

// seesColonInName reports whether a colon follows that is meant as in ex:name or http://, since no
// graph can begin with what is after it.
func (s *scanner) seesColonInName() bool {
	return s.ahead(func() bool {
		if !s.take(":") || pathexpr.Word(s.text[s.at:]) == "" && !strings.HasPrefix(s.text[s.at:], "/") {
			return false
		}
		return !slices.Contains(keywords, s.word()) && !s.sees("(")
	})
}

func (s *scanner) refuseColonInName() {
	if s.seesColonInName() {
		s.failAt(s.here(), `a colon always separates here; a label with one needs "quotes", and an IRI <brackets>`)
	}
}

func (s *scanner) path() *pathexpr.Expr {
	if s.rest() == "" {
		s.expected("a path")
	}
	e, end, err := pathexpr.ParseInQuery(s.text, s.at, s.namespaces)
	if err != nil {
		panic(err)
	}
	s.at = end
	s.refuseColonInName()
	return e
}
