package turtle

import (
	"bytes"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/format/load/record"
	"github.com/superstep-graph/superstep/internal/text/rdf"
)

func (t *Turtle) object() []byte {
	switch b := t.next(); {
	case b == '[':
		node, _ := t.brackets()
		return node
	case b == '"' || b == '\'':
		t.readString(string(rune(b)))
	case digits.has(b) || b == '+' || b == '-' || b == '.':
		t.scratch = t.take(t.scratch[:0], (*cursor).number)
		t.setBare(t.scratch, rdf.TypeOfNumber(mem.String(t.scratch)))
	default:
		name, keyword := t.resource()
		if name != nil {
			return name
		} else if string(keyword) != "true" && string(keyword) != "false" {
			t.rejectWord("an object", keyword)
		}
		t.setBare(keyword, "boolean")
	}
	return t.push(t.literal.appendName(t.stack))
}

// resource reads an IRI, a labelled blank node or a collection, or else returns what pushIRI does.
func (t *Turtle) resource() (name, keyword []byte) {
	switch t.next() {
	case '(':
		return t.collection(), nil
	case '_':
		t.scratch = t.take(t.scratch[:0], (*cursor).label)
		return t.push(t.blanks.appendWritten(t.startBlank(), t.scratch)), nil
	}
	return t.pushIRI()
}

// push takes the stack with one more name, and returns that name.
func (t *Turtle) push(grown []byte) []byte {
	name := grown[len(t.stack):]
	t.stack = grown
	return name
}

func (t *Turtle) startBlank() []byte { return append(append(t.stack, "_:"...), t.Scope...) }

func (t *Turtle) pushAnonymous(number uint64) []byte {
	return t.push(t.blanks.appendMade(t.startBlank(), number))
}

// pushIRI returns the name of an IRI. If there is none it returns the bare word that stands there, if any.
func (t *Turtle) pushIRI() (name, keyword []byte) {
	grown, ok := t.appendIRI(append(t.stack, '<'))
	if !ok {
		return nil, t.scratch
	}
	return t.push(append(grown, '>')), nil
}

// appendIRI reads an IRI in either form. Otherwise it leaves a bare word, or nothing, in scratch.
func (t *Turtle) appendIRI(dst []byte) (grown []byte, ok bool) {
	if t.next() == '<' {
		return t.appendBracketed(dst), true
	}
	t.scratch = t.take(t.scratch[:0], (*cursor).name)
	prefix, local, ok := bytes.Cut(t.scratch, []byte(":"))
	if !ok {
		return dst, false
	}
	namespace, ok := t.Prefixes[string(prefix)]
	if !ok {
		t.fail("the prefix of %.60q is not declared; put @prefix %.60s: <IRI> . above it", t.scratch, prefix)
	}
	return append(append(dst, namespace...), local...), true
}

func (t *Turtle) appendBracketed(dst []byte) []byte {
	t.scratch = t.take(t.scratch[:0], (*cursor).iri)
	return append(dst, rdf.Resolve(t.Base, mem.String(t.scratch))...)
}

// rejectWord fails at a word that has been read, or at the next token if it is empty.
func (t *Turtle) rejectWord(wanted string, word []byte) {
	if len(word) == 0 {
		t.reject(wanted)
	}
	t.fail("expected %s, but found %.40q", wanted, word)
}

func (t *Turtle) readString(quote string) {
	l := &t.literal
	l.reset()
	long := `"""`
	if quote == "'" {
		long = "'''"
	}
	if t.sees(long) {
		quote = long
	}
	var written []byte
	l.value = t.take(l.value, func(c *cursor, dst []byte) ([]byte, error) {
		start := c.at
		dst, err := c.quoted(dst, quote)
		written = c.text[start:c.at]
		return dst, err
	})
	if quote == long {
		if len(t.Warnings) == 0 && slices.Contains(written, '\r') {
			t.Warnings = append(t.Warnings, record.Notef(t.line,
				"the long string keeps the CR of its line ends, as Turtle requires; if that is not meant, "+
					"save the file with LF line ends"))
		}
		t.line += record.CountLineEnds(written)
	}
	switch b := t.next(); {
	case b == '@':
		l.language = t.take(l.language, (*cursor).language)
	case b == '^' && t.sees("^^"):
		t.at += len("^^")
		var ok bool
		l.datatype, ok = t.appendIRI(l.datatype)
		if !ok {
			t.rejectWord("the IRI of a datatype", t.scratch)
		} else if len(l.datatype) == 0 {
			t.fail("the datatype <> needs a base; give one with --base")
		}
	}
}

// setBare makes the literal one that was written without quotes.
func (t *Turtle) setBare(value []byte, schemaType string) {
	l := &t.literal
	l.reset()
	l.value = append(l.value, value...)
	l.datatype = append(append(l.datatype, rdf.Schema...), schemaType...)
}
