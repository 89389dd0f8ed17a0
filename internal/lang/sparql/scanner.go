package sparql

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
)

// scanner keeps the first error, and finds nothing more after it.
type scanner struct {
	text string
	at   int
	err  error
}

// Keywords of SPARQL that are left out. The first kind can begin a part of a group.
var (
	refusedInGroups = strings.Fields("OPTIONAL FILTER MINUS BIND VALUES GRAPH SERVICE SELECT")
	refused         = slices.Concat(refusedInGroups, strings.Fields(`CONSTRUCT DESCRIBE REDUCED FROM NAMED GROUP HAVING AS EXISTS NOT IN UNDEF
		COUNT SUM MIN MAX AVG SAMPLE GROUP_CONCAT STR LANG DATATYPE BOUND IRI URI BNODE RAND ABS CEIL FLOOR ROUND CONCAT STRLEN
		UCASE LCASE COALESCE IF REGEX YEAR INSERT DELETE LOAD CLEAR CREATE DROP COPY MOVE ADD WITH USING VERSION`))
)

func (s *scanner) rest() string {
	if s.err != nil {
		return ""
	}
	s.at = pathexpr.SkipBlanks(s.text, s.at)
	return s.text[s.at:]
}

func (s *scanner) peek(token string) bool { return strings.HasPrefix(s.rest(), token) }

func (s *scanner) take(token string) bool {
	found := s.peek(token)
	if found {
		s.at += len(token)
	}
	return found
}

func (s *scanner) need(token, what string) {
	if !s.take(token) {
		s.expected(what)
	}
}

// word returns the bare word that follows, unless it is a prefix.
func (s *scanner) word() string {
	rest := s.rest()
	if _, isPrefix := pathexpr.Prefix(rest); isPrefix {
		return ""
	}
	return pathexpr.Word(rest)
}

func (s *scanner) takeKeyword(keyword string) bool {
	word := s.word()
	return strings.EqualFold(word, keyword) && s.take(word)
}

func (s *scanner) failAt(offset int, format string, args ...any) {
	if s.err == nil {
		s.err = pathexpr.NewError(s.text, offset, fmt.Sprintf(format, args...))
	}
}

// refuse fails if one of some keywords follows.
func (s *scanner) refuse(keywords []string, hint string) {
	if keyword := strings.ToUpper(s.word()); slices.Contains(keywords, keyword) {
		s.failAt(s.at, "%s is not supported; match takes triple patterns, UNION, ORDER BY, LIMIT and OFFSET%s", keyword, hint)
	}
}

func (s *scanner) expected(what string) {
	s.refuse(refused, "")
	found := s.word()
	if r, size := utf8.DecodeRuneInString(s.rest()); size == 0 {
		s.failAt(s.at, "expected %s, but the query ends", what)
	} else if found == "" {
		found = string(r)
	}
	s.failAt(s.at, "expected %s, found %.40q", what, found)
}
