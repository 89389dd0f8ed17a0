package sparql

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/superstep-graph/superstep/internal/text/lex"
)

// Keywords of SPARQL that are left out. The first kind can begin an element of a group.
var (
	refusedInGroups = strings.Fields("OPTIONAL FILTER MINUS BIND VALUES GRAPH SERVICE SELECT")
	refused         = slices.Concat(refusedInGroups, strings.Fields(`
		CONSTRUCT DESCRIBE REDUCED FROM NAMED GROUP HAVING AS EXISTS NOT IN UNDEF
		COUNT SUM MIN MAX AVG SAMPLE GROUP_CONCAT STR LANG DATATYPE BOUND IRI URI BNODE RAND ABS CEIL FLOOR ROUND
		CONCAT STRLEN UCASE LCASE COALESCE IF REGEX YEAR
		INSERT DELETE LOAD CLEAR CREATE DROP COPY MOVE ADD WITH USING VERSION`))
)

func (p *parser) need(token, what string) {
	if !p.Take(token) {
		p.expected(what)
	}
}

// word returns the bare word that follows, unless it is a prefix.
func (p *parser) word() string {
	rest := p.Rest()
	if _, isPrefix := lex.Prefix(rest); isPrefix {
		return ""
	}
	return lex.Word(rest)
}

func (p *parser) takeKeyword(keyword string) bool {
	word := p.word()
	return strings.EqualFold(word, keyword) && p.Take(word)
}

// refuse fails if one of some keywords follows.
func (p *parser) refuse(keywords []string, hint string) {
	if keyword := strings.ToUpper(p.word()); slices.Contains(keywords, keyword) {
		p.FailAt(p.At, "%s is not supported; match takes triple patterns, UNION, ORDER BY, LIMIT and OFFSET%s",
			keyword, hint)
	}
}

func (p *parser) expected(what string) {
	p.refuse(refused, "")
	found := p.word()
	if r, size := utf8.DecodeRuneInString(p.Rest()); size == 0 {
		p.FailAt(p.At, "expected %s, but the query ends", what)
	} else if found == "" {
		found = string(r)
	}
	p.FailAt(p.At, "expected %s, found %.40q", what, found)
}
