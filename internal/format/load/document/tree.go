package document

import (
	"errors"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/format/load/record"
	"github.com/superstep-graph/superstep/internal/text/lex"
	"github.com/superstep-graph/superstep/internal/text/rdf"
)

// treeLabels is the syntax of labels in a select-where query, whose results this reader takes back.
var treeLabels = lex.LabelSyntax{Subject: "text", Signs: lex.InBraces.Signs, Keyword: lex.InBraces.Keyword}

type treeReader struct {
	*Writer
	lex.Scanner
	depth   int
	markers map[string]*marked
	// ownRoot, unless it is 0, is what a marker on the root stands for where other files add to the
	// root. The root gets a copy of each of its edges.
	ownRoot vertex
}

type marked struct {
	vertex vertex
	// firstUse is an offset.
	firstUse int
	defined  bool
}

// ReadTree reads the notation in which results are printed:
//
//	FILE  ::= GRAPH [&NAME := EDGES]...
//	GRAPH ::= EDGES | &NAME := EDGES | &NAME
//	EDGES ::= { [LABEL: GRAPH, ...] }
func (w *Writer) ReadTree(r io.Reader) (err error) {
	text, err := io.ReadAll(r)
	if err != nil {
		return err
	}
	defer catch(&err)
	t := &treeReader{Writer: w, Scanner: lex.Scanner{Text: mem.String(text)}, markers: map[string]*marked{}}
	err = t.file()
	if mistake, ok := errors.AsType[*lex.Error](err); ok {
		return record.Notef(int64(mistake.Line), "%s", mistake.Message)
	}
	return err
}

func (t *treeReader) file() (err error) {
	defer t.Catch(&err)
	for at, r := range t.Text {
		if r == utf8.RuneError && !strings.HasPrefix(t.Text[at:], "\ufffd") {
			t.FailAt(at, "the text is not UTF-8; name the encoding with --encoding")
		}
	}
	for first := true; t.Rest() != ""; first = false {
		if first && !t.Sees("&") {
			t.edges(0)
			continue
		}
		m := t.marker(first)
		t.need(":=")
		t.define(m)
	}
	missing, name := len(t.Text), ""
	for marker, m := range t.markers {
		if !m.defined && m.firstUse < missing {
			missing, name = m.firstUse, marker
		}
	}
	if name != "" {
		t.FailAt(missing, "&%.60s is never defined", name)
	}
	return nil
}

func (t *treeReader) need(token string) {
	if !t.Take(token) {
		found, _, _ := strings.Cut(t.Rest(), "\n")
		t.FailAt(t.At, "expected %s, found %.20q", token, found)
	}
}

func (t *treeReader) marker(ofRoot bool) *marked {
	t.need("&")
	name := lex.Word(t.Unread())
	if name == "" {
		t.FailAt(t.At, "a marker needs a name, as in &1")
	}
	if t.markers[name] == nil {
		t.markers[name] = &marked{firstUse: t.At}
		if !ofRoot || t.Several {
			t.markers[name].vertex = t.newVertex()
		}
		if ofRoot {
			t.ownRoot = t.markers[name].vertex
		}
	}
	t.At += len(name)
	return t.markers[name]
}

func (t *treeReader) define(m *marked) {
	if m.defined {
		t.FailAt(t.At, "this marker is defined twice")
	}
	m.defined = true
	t.edges(m.vertex)
}

func (t *treeReader) edges(v vertex) {
	t.need("{")
	if t.depth == maxDepth {
		panic(failure{tooDeep(int64(1 + strings.Count(t.Text[:t.At], "\n")))})
	}
	t.depth++
	for more := !t.Sees("}"); more; more = t.Take(",") {
		t.entry(v)
	}
	t.need("}")
	t.depth--
}

func (t *treeReader) entry(from vertex) {
	start := t.Here()
	text, wildcard := t.Label(treeLabels, rdf.Namespaces{})
	if wildcard {
		t.FailAt(start, `the label _ needs "quotes"`)
	}
	t.need(":")
	label := mem.StringBytes(text)
	sources := []vertex{from, 0}
	if from == 0 || from != t.ownRoot {
		sources = sources[:1]
	}
	addEdges := func(to vertex) vertex {
		for _, source := range sources {
			t.edge(source, label, to)
		}
		return to
	}
	switch {
	case t.Sees("&"):
		m := t.marker(false)
		addEdges(m.vertex)
		if t.Take(":=") {
			t.define(m)
		}
	case t.Take("{}"):
		for _, source := range sources {
			t.toLeaf(source, label)
		}
	default:
		t.edges(addEdges(t.newVertex()))
	}
}
