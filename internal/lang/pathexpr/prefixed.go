package pathexpr

import (
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/superstep-graph/superstep/internal/text/rdf"
)

// Prefixed names follow PNAME_LN of SPARQL 1.1, which allows dots within both parts: x.y:a.b:c is one
// name. So it is in a pattern. In any other path a dot also makes a sequence, so there a prefix has
// dots only if it is declared, and a dot before a prefix ends a name: ex:a.ex:b is two steps.

// maxDottedPrefix bounds how far a path is searched for a declared prefix, which happens at each dot.
const maxDottedPrefix = 256

func isNameRune(r rune) bool { return isWordRune(r) || r != utf8.RuneError && rdf.ContinuesName(r) }

// leading returns the longest start of text whose characters all fit.
func leading(text string, fits func(rune) bool) string {
	return text[:len(text)-len(strings.TrimLeftFunc(text, fits))]
}

// DottedName returns the prefix or the label of a blank node that text begins with. Either may have
// dots, but not at an end.
func DottedName(text string) string {
	if strings.HasPrefix(text, ".") {
		return ""
	}
	return strings.TrimRight(leading(text, func(r rune) bool { return r == '.' || isNameRune(r) }), ".")
}

// Prefix returns what stands before the colon, if text begins with a prefixed name of a pattern.
func Prefix(text string) (prefix string, ok bool) {
	prefix = leading(text, isNameRune)
	// After a number, a dot ends the pattern.
	if first, _ := utf8.DecodeRuneInString(text); rdf.StartsPrefix(first) {
		prefix = DottedName(text)
	}
	return prefix, strings.HasPrefix(text[len(prefix):], ":")
}

// prefix is Prefix for the kind of path that is being read.
func (p *parser) prefix(text string) (prefix string, ok bool) {
	switch {
	case p.inQuery:
		return "", false
	case p.inPattern:
		return Prefix(text)
	}
	prefix, _, ok = strings.Cut(text[:min(len(text), maxDottedPrefix+len(":"))], ":")
	if _, declared := p.namespaces.Prefixes[prefix]; ok && declared && DottedName(prefix) == prefix {
		return prefix, true
	}
	prefix = leading(text, isNameRune)
	return prefix, strings.HasPrefix(text[len(prefix):], ":")
}

// localName reads a prefixed name from its colon on.
func (p *parser) localName() string {
	var name strings.Builder
	for {
		rest := p.rest()
		dots := leading(rest, func(r rune) bool { return r == '.' })
		piece, length := localPiece(rest[len(dots):])
		if length == 0 {
			return name.String()
		}
		// In SPARQL only the first character of a local name cannot be a dot.
		if dots != "" && (!p.inPattern || name.Len() == len(":")) {
			if _, anotherFollows := p.prefix(rest[len(dots):]); anotherFollows {
				return name.String()
			}
		}
		name.WriteString(dots)
		name.WriteString(piece)
		p.at += len(dots) + length
	}
}

// localPiece reads characters of a local name other than dots, or one escape. length is 0 if there are none.
func localPiece(text string) (piece string, length int) {
	switch {
	case strings.HasPrefix(text, ":"), strings.HasPrefix(text, "%"):
		return text[:1], 1
	case strings.HasPrefix(text, `\u`), strings.HasPrefix(text, `\U`):
		r, _, tail, err := strconv.UnquoteChar(text, 0)
		if err != nil || !isNameRune(r) {
			return "", 0
		}
		return string(r), len(text) - len(tail)
	case len(text) > 1 && text[0] == '\\' && strings.IndexByte(`_~.-!$&'()*+,;=/?#@%`, text[1]) >= 0:
		return text[1:2], 2
	}
	piece = leading(text, isNameRune)
	return piece, len(piece)
}
