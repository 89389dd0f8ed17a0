package pathexpr

import (
	"strings"

	"github.com/superstep-graph/superstep/internal/text/lex"
)

// A label in a path is one that package lex reads, or a prefixed name.
//
// Prefixed names follow PNAME_LN of SPARQL 1.1, which allows dots on both sides of the colon: x.y:a.b:c is one
// name. So it is in SPARQL. In any other path a dot also makes a sequence, so there a prefix has
// dots only if it is declared, and a dot before a prefix ends a name: ex:a.ex:b is two steps.

// maxDottedPrefix bounds how far a path is searched for a declared prefix, which happens at each dot.
const maxDottedPrefix = 256

func (p *parser) seesLabel() bool {
	if p.SeesLabel(p.labels) {
		return true
	}
	_, isPrefixed := p.prefix(p.Unread())
	return isPrefixed
}

// label reads a label. wildcard is set if it is a bare underscore.
func (p *parser) label() (label string, wildcard bool) {
	prefix, isPrefixed := p.prefix(p.Rest())
	if !isPrefixed {
		return p.Label(p.labels, p.namespaces)
	}
	p.At += len(prefix)
	return p.namespaces.Expand(prefix + p.localName()), false
}

// prefix returns what stands before the colon, if text begins with a prefixed name of the dialect.
func (p *parser) prefix(text string) (prefix string, ok bool) {
	switch p.host {
	case inSelectWhere:
		return "", false
	case inSPARQL:
		return lex.Prefix(text)
	default:
	}
	prefix, _, ok = strings.Cut(text[:min(len(text), maxDottedPrefix+len(":"))], ":")
	if _, declared := p.namespaces.Prefixes[prefix]; ok && declared && lex.DottedName(prefix) == prefix {
		return prefix, true
	}
	prefix = lex.Name(text)
	return prefix, strings.HasPrefix(text[len(prefix):], ":")
}

// localName reads a prefixed name from its colon on.
func (p *parser) localName() string {
	var name strings.Builder
	for {
		rest := p.Unread()
		dots := lex.Leading(rest, func(r rune) bool { return r == '.' })
		piece, length := lex.LocalPiece(rest[len(dots):])
		if length == 0 {
			return name.String()
		}
		// In SPARQL only the first character of a local name cannot be a dot.
		if dots != "" && (p.host != inSPARQL || name.Len() == len(":")) {
			if _, anotherFollows := p.prefix(rest[len(dots):]); anotherFollows {
				return name.String()
			}
		}
		name.WriteString(dots)
		name.WriteString(piece)
		p.At += len(dots) + length
	}
}
