package syntax

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/text/lex"
)

func (p *parser) expected(what string) {
	found := lex.Word(p.Rest())
	switch r, _ := utf8.DecodeRuneInString(p.Rest()); {
	case p.Rest() == "":
		p.FailAt(len(strings.TrimRight(p.Text, " \t\r\n")), "expected %s, but the query ends", what)
	case r == '$':
		found = "$" + lex.Word(p.Rest()[1:])
	case found == "":
		found = string(r)
	}
	p.FailAt(p.At, "expected %s, found %.60q", what, found)
}

func (p *parser) need(token string) {
	if !p.Take(token) {
		p.expected(token)
	}
}

func (p *parser) variable() string {
	if !p.Sees("$") || lex.Word(p.Rest()[1:]) == "" {
		p.expected("a variable such as $x")
	}
	p.At++
	return "$" + p.Word()
}

// label reads a label or a variable. _ counts as a variable.
func (p *parser) label() Label {
	l := Label{At: p.Here()}
	if p.Sees("$") {
		l.Variable = p.variable()
		return l
	}
	if p.Rest() == "" {
		p.expected("a label")
	}
	text, wildcard := p.Label(lex.InBraces, p.namespaces)
	l.Text = text
	end := p.At
	if wildcard {
		l.Text, l.Variable = "", "_"
	}
	if end < len(p.Text) && lex.Word(p.Text[l.At:]) != "" && strings.IndexByte(`./@+*'%=?~\`, p.Text[end]) >= 0 {
		p.FailAt(end, `a label with %q in it needs "quotes"; only a generator or a condition can have a path`,
			p.Text[end])
	}
	return l
}

// takeLabel reads a label, if one follows.
func (p *parser) takeLabel() (label string, found bool) {
	found = p.SeesLabel(lex.InBraces) && p.Try(func() { label, _ = p.Label(lex.InBraces, p.namespaces) })
	return label, found
}

// takePath reads a path, if one follows. Otherwise it returns nil.
func (p *parser) takePath() (e *pathexpr.Expr) {
	p.Try(func() { e = pathexpr.ReadInSelectWhere(&p.Scanner, p.namespaces) })
	return e
}

// seesEntry reports whether a label and a colon follow.
func (p *parser) seesEntry() bool {
	return p.Ahead(func() bool {
		if p.Take("$") {
			return p.Word() != "" && p.Sees(":")
		}
		_, found := p.takeLabel()
		return found && p.Sees(":") && !p.seesColonInName()
	})
}

// seesColonInName reports whether a colon follows that is meant as in ex:name or http://, since no
// graph can begin with what is after it.
func (p *parser) seesColonInName() bool {
	return p.Ahead(func() bool {
		if !p.Take(":") || lex.Word(p.Unread()) == "" && !strings.HasPrefix(p.Unread(), "/") {
			return false
		}
		return !slices.Contains(keywords, p.Word()) && !p.Sees("(")
	})
}

func (p *parser) refuseColonInName() {
	if p.seesColonInName() {
		p.FailAt(p.Here(), `a colon always separates here; a label with one needs "quotes", and an IRI <brackets>`)
	}
}

func (p *parser) path() *pathexpr.Expr {
	if p.Rest() == "" {
		p.expected("a path")
	}
	e := pathexpr.ReadInSelectWhere(&p.Scanner, p.namespaces)
	p.refuseColonInName()
	return e
}
