package turtle

import (
	"cmp"
	"fmt"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/format/load/record"
	"github.com/superstep-graph/superstep/internal/text/rdf"
)

// LineSyntax tells a scanner how to find the lines of N-Triples or N-Quads in text of the given encoding.
func LineSyntax(encoding string, transcoded bool) record.Syntax {
	return record.Syntax{
		Dialect: record.Dialect{Separator: record.Blanks, Comments: "#", NoQuotes: true},
		Width:   len(wantedAt), MaxLine: MaxSize, Encoding: cmp.Or(encoding, "UTF-8"), Transcoded: transcoded,
	}
}

// LineParser parses lines of N-Triples or N-Quads.
type LineParser struct {
	// Quads allows the name of a graph after the object. It is checked and dropped.
	Quads bool
	// Scope goes before the label of every blank node.
	Scope string

	cursor
	names   [4][]byte
	literal literal
}

// literal holds the parts of one, in memory that is used again for the next.
type literal struct{ value, language, datatype []byte }

func (l *literal) reset() { *l = literal{l.value[:0], l.language[:0], l.datatype[:0]} }

func (l *literal) appendName(dst []byte) []byte {
	return rdf.Term{Kind: rdf.Literal, Value: mem.String(l.value), Language: mem.String(l.language),
		Datatype: mem.String(l.datatype)}.Append(dst)
}

// The places of a line's terms.
const (
	subjectAt = iota
	predicateAt
	objectAt
	graphAt
)

var wantedAt = [...]string{
	subjectAt:   "an IRI or a blank node as the subject",
	predicateAt: "an IRI as the predicate",
	objectAt:    "an IRI, a blank node or a literal in double quotes as the object",
	graphAt:     `the name of a graph or "."`,
}

// Parse takes a line that is UTF-8 and has more than a comment. The names are valid until the next call.
func (p *LineParser) Parse(line []byte) (subject, predicate, object []byte, err error) {
	p.cursor = cursor{text: line}
	for place := range p.names {
		p.span(&spaces)
		if place == graphAt && (!p.Quads || p.peek(0) == '.') {
			break
		}
		if p.names[place], err = p.term(p.names[place][:0], place); err != nil {
			return nil, nil, nil, err
		}
	}
	p.span(&spaces)
	if p.peek(0) != '.' {
		return nil, nil, nil, p.misplaced(`"." after the triple`)
	}
	p.at++
	p.span(&spaces)
	if p.peek(0) != end && p.peek(0) != '#' {
		return nil, nil, nil, p.expected(`the end of the line after "."`)
	}
	return p.names[subjectAt], p.names[predicateAt], p.names[objectAt], nil
}

func (p *LineParser) term(dst []byte, place int) ([]byte, error) {
	switch b := p.peek(0); {
	case b == '<':
		dst, err := p.absoluteIRI(append(dst, '<'))
		return append(dst, '>'), err
	case b == '_' && place != predicateAt:
		return p.label(append(append(dst, "_:"...), p.Scope...))
	case b == '"' && place == objectAt:
		err := p.readLiteral()
		return p.literal.appendName(dst), err
	}
	return dst, p.misplaced(wantedAt[place])
}

// misplaced points to another syntax where that would explain the line.
func (p *LineParser) misplaced(wanted string) error {
	err := p.expected(wanted)
	switch b := p.peek(0); {
	case !p.Quads && (b == '<' || b == '_') && p.at > 0:
		return fmt.Errorf("%w; if the file is N-Quads, give it the ending .nq", err)
	case b == ';', b == ',', b == '[', p.follows("@prefix"), p.follows("@base"), p.follows("PREFIX"), p.follows("BASE"):
		return fmt.Errorf("%w; if the file is Turtle, give it the ending .ttl", err)
	}
	return err
}

func (p *LineParser) absoluteIRI(dst []byte) ([]byte, error) {
	start := len(dst)
	dst, err := p.iri(dst)
	if err == nil && !rdf.IsAbsolute(mem.String(dst[start:])) {
		err = fmt.Errorf(
			"the IRI %.60q is relative, which only Turtle allows; write it in full, or give the file the ending .ttl",
			dst[start:])
	}
	return dst, err
}

func (p *LineParser) readLiteral() (err error) {
	l := &p.literal
	l.reset()
	if l.value, err = p.quoted(l.value, `"`); err != nil {
		return err
	}
	p.span(&spaces)
	switch {
	case p.follows("@"):
		l.language, err = p.language(l.language)
	case p.follows("^^"):
		p.at += len("^^")
		p.span(&spaces)
		l.datatype, err = p.absoluteIRI(l.datatype)
	}
	return err
}
