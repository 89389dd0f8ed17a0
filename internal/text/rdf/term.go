// Package rdf spells RDF terms. The name of a term in a graph is its canonical N-Triples form, by the
// rules of RDF 1.2, so that equal terms have equal names.
package rdf

import (
	"fmt"
	"strconv"
	"strings"
)

// Namespaces, and the name of the predicate that a stands for.
const (
	Syntax = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
	Schema = "http://www.w3.org/2001/XMLSchema#"
	Type   = "<" + Syntax + "type>"
)

// Kind is a kind of term. The order is SPARQL's.
type Kind uint8

// The kinds of term.
const (
	Blank Kind = iota
	IRI
	Literal
)

// Term is a term taken apart.
type Term struct {
	Kind Kind
	// Value is an IRI without its brackets, a blank node's label or a literal's text.
	Value string
	// At most one of these is set, and neither for a plain string.
	Language, Datatype string
}

// Append appends the term's name.
func (t Term) Append(name []byte) []byte {
	switch t.Kind {
	case Blank:
		return append(append(name, "_:"...), t.Value...)
	case IRI:
		return append(append(append(name, '<'), t.Value...), '>')
	default:
	}
	name = append(appendEscaped(append(name, '"'), t.Value), '"')
	if t.Language != "" {
		return append(append(name, '@'), strings.ToLower(t.Language)...)
	} else if t.Datatype != "" && t.Datatype != Schema+"string" {
		return append(append(append(name, "^^<"...), t.Datatype...), '>')
	}
	return name
}

func (t Term) String() string { return string(t.Append(nil)) }

func appendEscaped(name []byte, text string) []byte {
	for i := 0; i < len(text); i++ {
		c := text[i]
		if c >= ' ' && c != '"' && c != '\\' && c != 0x7f && c != 0xef {
			name = append(name, c)
			continue
		}
		switch short := strings.IndexByte("\b\t\n\f\r\"\\", c); {
		case short >= 0:
			name = append(name, '\\', `btnfr"\`[short])
		case c != 0xef:
			name = fmt.Appendf(name, `\u%04X`, c)
		case strings.HasPrefix(text[i:], "\ufffe"):
			name = append(name, `\uFFFE`...)
			i += 2
		case strings.HasPrefix(text[i:], "\uffff"):
			name = append(name, `\uFFFF`...)
			i += 2
		default:
			name = append(name, c)
		}
	}
	return name
}

// Parse undoes Append. A name that is no term's is returned as a plain string, and ok is false.
func Parse(name string) (t Term, ok bool) {
	plain := Term{Kind: Literal, Value: name}
	if label, isBlank := strings.CutPrefix(name, "_:"); isBlank && label != "" {
		return Term{Kind: Blank, Value: label}, true
	}
	if iri, isIRI := bracketed(name); isIRI {
		return Term{Kind: IRI, Value: iri}, true
	}
	quoted, err := strconv.QuotedPrefix(name)
	if err != nil || name[0] != '"' {
		return plain, false
	}
	t.Kind = Literal
	t.Value, _ = strconv.Unquote(quoted) // QuotedPrefix has checked it.
	switch rest := name[len(quoted):]; {
	case rest == "":
	case len(rest) > 1 && rest[0] == '@':
		t.Language = rest[1:]
	default:
		t.Datatype, ok = bracketed(strings.TrimPrefix(rest, "^^"))
		if !ok || rest[0] != '^' {
			return plain, false
		}
	}
	return t, true
}

func bracketed(name string) (string, bool) {
	if len(name) < 2 || name[0] != '<' || name[len(name)-1] != '>' {
		return "", false
	}
	return name[1 : len(name)-1], true
}
