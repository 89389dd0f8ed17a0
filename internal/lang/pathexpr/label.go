package pathexpr

import (
	"maps"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/superstep-graph/superstep/internal/text/rdf"
)

// Namespaces turn the short forms of IRIs into full ones.
type Namespaces struct {
	Base     string
	Prefixes map[string]string
	// RDF makes a bare a stand for rdf:type.
	RDF bool
}

// Expand returns the full spelling of a prefixed name or a relative <iri>. Anything else, also a
// name whose prefix is unknown, stays as it is.
func (n Namespaces) Expand(name string) string {
	if name != "" && iriLength(name) == len(name) {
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

func (n Namespaces) resolve(iri string) string {
	return rdf.Resolve(n.Base, codePoint.ReplaceAllStringFunc(iri, func(escape string) string {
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

func isWordRune(r rune) bool {
	return r == '_' || r == '-' || unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r)
}

func wordLength(text string) int {
	if n := strings.IndexFunc(text, func(r rune) bool { return !isWordRune(r) }); n >= 0 {
		return n
	}
	return len(text)
}

// iriLength returns the length of the <iri> that text begins with, or 0.
func iriLength(text string) int {
	if !strings.HasPrefix(text, "<") {
		return 0
	}
	end := 1 + strings.IndexFunc(text[1:], func(r rune) bool { return r <= ' ' || strings.ContainsRune(`<>"`, r) })
	if end == 0 || text[end] != '>' {
		return 0
	}
	return end + 1
}

func (p *parser) atLabel() bool {
	r, _ := utf8.DecodeRuneInString(p.rest())
	if p.inQuery && (r == ':' || Word(p.rest()) == "in") {
		return false
	}
	if isWordRune(r) || r == '"' || r == '<' {
		return true
	}
	_, isPrefixed := p.prefix(p.rest())
	return isPrefixed
}

// label reads a label. wildcard is set if it is a bare underscore.
func (p *parser) label() (label string, wildcard bool, err error) {
	rest := p.rest()
	switch {
	case !p.atLabel():
		return "", false, p.expected("a label")
	case rest[0] == '"':
		label, err = p.quoted()
		return label, false, err
	case rest[0] == '<':
		n := iriLength(rest)
		if n == 0 {
			return "", false, p.errorAt(p.at, "this < has no closing >")
		}
		p.at += n
		return p.namespaces.Expand(rest[:n]), false, nil
	}
	if prefix, ok := p.prefix(rest); ok {
		p.at += len(prefix)
		return p.namespaces.Expand(prefix + p.localName()), false, nil
	}
	word := Word(rest)
	p.at += len(word)
	if word == "a" && p.namespaces.RDF {
		return rdf.Type, false, nil
	}
	return word, word == "_", nil
}

func (p *parser) quoted() (string, error) {
	var label strings.Builder
	opening := p.at
	for p.at++; p.at < len(p.text); {
		switch rest := p.rest(); {
		case rest[0] == '"':
			p.at++
			return label.String(), nil
		case rest[0] != '\\':
			label.WriteByte(rest[0])
			p.at++
		default:
			r, _, tail, err := strconv.UnquoteChar(rest, '"')
			if err != nil {
				return "", p.errorAt(p.at, `unknown escape; write \\ for a backslash`)
			}
			label.WriteRune(r)
			p.at += len(rest) - len(tail)
		}
	}
	return "", p.errorAt(opening, "this quote is never closed")
}
