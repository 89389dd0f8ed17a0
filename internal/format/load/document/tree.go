package document

import (
	"errors"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/format/load/record"
	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
)

type treeReader struct {
	*Writer
	text      string
	at, depth int
	markers   map[string]*marked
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
	t := &treeReader{Writer: w, text: mem.String(text), markers: map[string]*marked{}}
	for at, r := range t.text {
		if r == utf8.RuneError && !strings.HasPrefix(t.text[at:], "\ufffd") {
			t.failAt(at, "the text is not UTF-8; name the encoding with --encoding")
		}
	}
	for first := true; t.rest() != ""; first = false {
		if first && !strings.HasPrefix(t.rest(), "&") {
			t.edges(0)
			continue
		}
		m := t.marker(first)
		t.need(":=")
		t.define(m)
	}
	missing, name := len(t.text), ""
	for marker, m := range t.markers {
		if !m.defined && m.firstUse < missing {
			missing, name = m.firstUse, marker
		}
	}
	if name != "" {
		t.failAt(missing, "&%.60s is never defined", name)
	}
	return nil
}

func (t *treeReader) line(at int) int64 { return int64(1 + strings.Count(t.text[:at], "\n")) }

func (t *treeReader) failAt(at int, format string, args ...any) {
	panic(failure{record.Notef(t.line(at), format, args...)})
}

func (t *treeReader) rest() string {
	t.at = pathexpr.SkipBlanks(t.text, t.at)
	return t.text[t.at:]
}

func (t *treeReader) take(token string) bool {
	found := strings.HasPrefix(t.rest(), token)
	if found {
		t.at += len(token)
	}
	return found
}

func (t *treeReader) need(token string) {
	if !t.take(token) {
		found, _, _ := strings.Cut(t.rest(), "\n")
		t.failAt(t.at, "expected %s, found %.20q", token, found)
	}
}

func (t *treeReader) marker(ofRoot bool) *marked {
	t.need("&")
	name := pathexpr.Word(t.text[t.at:])
	if name == "" {
		t.failAt(t.at, "a marker needs a name, as in &1")
	}
	if t.markers[name] == nil {
		t.markers[name] = (&marked{firstUse: t.at})
		if !ofRoot || t.Several {
			t.markers[name].vertex = t.newVertex()
		}
		if ofRoot {
			t.ownRoot = t.markers[name].vertex
		}
	}
	t.at += len(name)
	return t.markers[name]
}

func (t *treeReader) define(m *marked) {
	if m.defined {
		t.failAt(t.at, "this marker is defined twice")
	}
	m.defined = true
	t.edges(m.vertex)
}

func (t *treeReader) edges(v vertex) {
	t.need("{")
	if t.depth == maxDepth {
		panic(failure{tooDeep(t.line(t.at))})
	}
	t.depth++
	for more := !strings.HasPrefix(t.rest(), "}"); more; more = t.take(",") {
		t.entry(v)
	}
	t.need("}")
	t.depth--
}

func (t *treeReader) entry(from vertex) {
	t.rest()
	text, wildcard, end, err := pathexpr.ParseLabel(t.text, t.at, pathexpr.Namespaces{})
	if mistake, ok := errors.AsType[*pathexpr.Error](err); ok {
		panic(failure{record.Notef(int64(mistake.Line), "%s", strings.Replace(mistake.Message, "the path", "the text", 1))})
	} else if wildcard {
		t.failAt(t.at, `the label _ needs "quotes"`)
	}
	t.at = end
	t.need(":")
	label := mem.StringBytes(text)
	sources := []vertex{from, 0}
	if from == 0 || from != t.ownRoot {
		sources = sources[:1]
	}
	link := func(to vertex) vertex {
		for _, source := range sources {
			t.edge(source, label, to)
		}
		return to
	}
	switch {
	case strings.HasPrefix(t.rest(), "&"):
		m := t.marker(false)
		link(m.vertex)
		if t.take(":=") {
			t.define(m)
		}
	case t.take("{}"):
		for _, source := range sources {
			t.toLeaf(source, label)
		}
	default:
		t.edges(link(t.newVertex()))
	}
}
