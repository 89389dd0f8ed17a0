package turtle

import (
	"bytes"
	"fmt"
	"io"
	"regexp"
	"unicode/utf8"

	"github.com/superstep-graph/superstep/internal/format/load/record"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/internal/text/rdf"
)

const (
	maxDepth    = 10_000
	maxPrefixes = 100_000
	// maxNamespaceSize bounds how much longer a name can be than its short form.
	maxNamespaceSize = 4 << 10
)

var (
	rdfType  = []byte(rdf.Type)
	rdfFirst = []byte("<" + rdf.Syntax + "first>")
	rdfRest  = []byte("<" + rdf.Syntax + "rest>")
	rdfNil   = []byte("<" + rdf.Syntax + "nil>")
)

// sparqlDirective is spelled out because (?i) would also take letters beyond ASCII.
var sparqlDirective = regexp.MustCompile(`^([Pp][Rr][Ee][Ff][Ii][Xx]|[Bb][Aa][Ss][Ee])$`)

// Turtle reads one file.
type Turtle struct {
	// Base is the IRI for relative ones, which stay as they are without it. Scope is as in LineParser.
	Base, Scope string
	// Encoding and Transcoded are as in record.Syntax. The default is UTF-8.
	Encoding   string
	Transcoded bool
	// BufferSize is how much is read at a time.
	BufferSize int
	// Emit gets each triple, and may keep only a subject or predicate longer than store.LongText.
	// Its error ends the reading.
	Emit func(subject, predicate, object []byte) error

	// Read sets Prefixes to the last IRI of each, and Warnings.
	Prefixes map[string]string
	Warnings []record.Note

	window
	// stack holds the names of the terms that are in use, the innermost last.
	stack, scratch []byte
	literal        literal
	depth          int
	blanks         blankLabels
	// isTurtle is set once the text has shown that it is Turtle and not a table of terms.
	isTurtle bool
}

// Read parses text, which is UTF-8. An error in it is a record.Note.
func (t *Turtle) Read(text io.Reader) (err error) {
	base := cursor{text: []byte(t.Base)}
	if t.Base != "" && (!rdf.IsAbsolute(t.Base) || len(base.span(&withinIRI)) < len(t.Base) ||
		!utf8.ValidString(t.Base)) {
		return fmt.Errorf("--base: %q is not an absolute IRI, such as http://example.org/data/", t.Base)
	}
	defer func() {
		r := recover()
		if f, ok := r.(failure); ok {
			err = f.error
		} else if r != nil {
			panic(r)
		}
	}()
	t.window = window{input: text, encoding: LineSyntax(t.Encoding, t.Transcoded), size: max(t.BufferSize, 1), line: 1}
	for t.Prefixes = map[string]string{}; t.next() != end; t.stack = t.stack[:0] {
		t.statement()
	}
	return nil
}

func (t *Turtle) statement() {
	var subject []byte
	switch t.next() {
	case '@':
		if !t.sees("@prefix") && !t.sees("@base") {
			t.reject("@prefix or @base")
		}
		keyword := t.take(nil, (*cursor).language)
		if string(keyword) != "prefix" && string(keyword) != "base" {
			t.fail("expected @prefix or @base, but found @%.40s", keyword)
		}
		t.directive(keyword)
		t.require('.', `"." after the directive`)
		return
	case '[':
		var described bool
		subject, described = t.brackets()
		if described && t.accept('.') {
			t.isTurtle = true
			return
		}
	default:
		var keyword []byte
		subject, keyword = t.resource()
		if len(keyword) > 0 && sparqlDirective.Match(keyword) {
			t.directive(bytes.ToLower(keyword))
			return
		} else if subject == nil {
			t.rejectWord("a subject or a directive", keyword)
		}
	}
	t.properties(subject)
	t.require('.', `".", ";" or "," after the object`)
	t.isTurtle = true
}

func (t *Turtle) directive(keyword []byte) {
	if string(keyword) == "base" {
		t.Base = t.namespace()
		return
	}
	t.next()
	written := t.take(nil, (*cursor).name)
	prefix, local, ok := bytes.Cut(written, []byte(":"))
	if !ok || len(local) > 0 {
		t.rejectWord("a prefix and its colon", written)
	}
	t.Prefixes[string(prefix)] = t.namespace()
	if len(t.Prefixes) > maxPrefixes {
		t.fail("the file is over the limit of %d prefixes", maxPrefixes)
	}
}

func (t *Turtle) namespace() string {
	if t.next() != '<' {
		t.reject("an IRI in angle brackets")
	}
	iri := t.appendBracketed(nil)
	t.isTurtle = true
	if len(iri) > maxNamespaceSize {
		t.fail("the IRI of a prefix or a base is over the limit of %d KiB", maxNamespaceSize>>10)
	}
	return string(iri)
}

// properties reads the predicates of a subject, each with its objects.
func (t *Turtle) properties(subject []byte) {
	subject = store.Fixed(subject)
	for height := len(t.stack); ; t.stack = t.stack[:height] {
		predicate, keyword := t.pushIRI()
		if string(keyword) == "a" {
			predicate = rdfType
		} else if predicate == nil {
			t.rejectWord("a predicate", keyword)
		}
		predicate = store.Fixed(predicate)
		for t.addObject(subject, predicate); t.accept(','); t.addObject(subject, predicate) {
			t.isTurtle = true
		}
		separated := false
		for t.accept(';') {
			separated, t.isTurtle = true, true
		}
		if b := t.next(); !separated || b == '.' || b == ']' {
			return
		}
	}
}

func (t *Turtle) addObject(subject, predicate []byte) {
	height := len(t.stack)
	t.emit(subject, predicate, t.object())
	t.stack = t.stack[:height]
}

func (t *Turtle) emit(subject, predicate, object []byte) {
	if err := t.Emit(subject, predicate, object); err != nil {
		panic(failure{err})
	}
}

// brackets reads a blank node in square brackets, and reports whether they have any content.
func (t *Turtle) brackets() (node []byte, described bool) {
	t.enter()
	node = t.pushAnonymous(t.blanks.next())
	described = !t.accept(']')
	if described {
		t.properties(node)
		t.require(']', `"]", ";" or "," after the object`)
	}
	t.depth--
	return node, described
}

func (t *Turtle) collection() (head []byte) {
	t.enter()
	if t.accept(')') {
		t.depth--
		return rdfNil
	}
	current := t.blanks.next()
	head = t.pushAnonymous(current)
	for height := len(t.stack); ; t.stack = t.stack[:height] {
		cell := t.pushAnonymous(current)
		t.addObject(cell, rdfFirst)
		if t.accept(')') {
			t.emit(cell, rdfRest, rdfNil)
			t.depth--
			return head
		}
		current = t.blanks.next()
		t.emit(cell, rdfRest, t.pushAnonymous(current))
	}
}

// enter passes over an opening bracket.
func (t *Turtle) enter() {
	t.at++
	t.depth++
	if t.depth > maxDepth {
		t.fail("the brackets are nested beyond the limit of %d levels", maxDepth)
	}
}
