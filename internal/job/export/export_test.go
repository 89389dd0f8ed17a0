package export

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/text/rdf"
	"github.com/superstep-graph/superstep/pregel/graph"
)

func TestExports(t *testing.T) {
	terms := []string{
		`<x:a>|<x:p>|"l\n\""@en`, "<x:a>|<x:p>|_:b.1", "<x:a>|" + rdf.Type + "|<x:C>", `_:b.1|<x:p>|"1"^^<x:int>`,
	}
	for _, test := range []struct {
		format rows.Format
		base   string
		edges  []string
		// says matches the warnings, or the error if no text is wanted.
		text, says string
	}{
		{format: "nt", edges: terms, says: `^$`,
			text: "<x:a> " + rdf.Type + " <x:C> .\n" + `<x:a> <x:p> "l\n\""@en .` + "\n<x:a> <x:p> _:b.1 .\n" +
				`_:b.1 <x:p> "1"^^<x:int> .` + "\n"},
		{format: "ttl", edges: terms, says: `^$`, text: "<x:a> a <x:C> ;\n\t" + `<x:p> "l\n\""@en , _:b.1 .` + "\n" +
			`_:b.1 <x:p> "1"^^<x:int> .` + "\n"},
		{format: "nq", edges: []string{"<x:a>|<x:p>|<x:b>|2", "<x:a>|<x:p>|<x:b>|3"}, text: "<x:a> <x:p> <x:b> .\n",
			says: `: weights\nleft out 1 repeated edge`},
		{format: "nt", base: "x:/", edges: []string{"a b>||..", "<x:a>|p|<rel>"}, says: `now IRIs`,
			text: "<x:a> <x:/p> <x:/%3Crel%3E> .\n<x:/a%20b%3E> <x:/edge> <x:/%2E%2E> .\n"},
		{format: "nt", edges: []string{"a|<x:p>|<x:b>"}, says: `the vertex "a" .*--base`},
		{format: "nt", edges: []string{"<x:a>|<x:p>|<x:b> <x:c>"}, says: `the vertex "<x:b> <x:c>"`},
		{format: "nt", edges: []string{`<x:a>|<x:p>|"\x41"`}, says: `the vertex`},
		{format: "nt", edges: []string{"<x:a>|_:p|<x:b>"}, says: `the label "_:p"`},
		{format: "nt", edges: []string{`"a"|<x:p>|<x:b>`}, says: `leaves the literal`},
		{format: "nt", base: "x:", edges: []string{"a|<x:p>|<x:a>"}, says: `would become <x:a>`},
		{format: "nt", base: "x:", edges: []string{"a||b", "a|edge|b"}, says: `would become <x:edge>`},
		{format: "nt", base: "here", edges: []string{"a|p|b"}, says: `absolute`},
		{format: "dot", edges: []string{`a"];x\|\N&lt;|b|2`}, says: `^$`, text: `digraph {
  "a\"];x\\" [label="a\"];x\\"];
  "b";
  "a\"];x\\" -> "b" [label="\\N&amp;lt;", weight="2"];
}
`},
		{format: "gr", edges: []string{"10|p|9|0.5"}, text: "p sp 2 1\na 2 1 0.5\n",
			says: `numbered.*\n.*: edge labels\n.*not integers`},
		{
			format: "mtx", edges: []string{"1||2", "1||2"}, text: "%%MatrixMarket matrix coordinate pattern " +
				"general\n2 2 2\n1 2\n1 2\n", says: `^some edges have the same ends`,
		},
		{format: "graph", edges: []string{"1||2", "1||2", "2||1", "3||3"}, text: "3 1\n2\n1\n\n",
			says: `^left out 1 loop.*\nleft out 1 repeated edge`},
		{format: "graph", edges: []string{"a||b"}, says: `"a" to "b" .*--undirected`},
		{format: "graph", edges: []string{"a||b|1", "b||a|2"}, says: `no like edge back`},
		{format: "graph", edges: []string{"a||b|0", "b||a|0"}, says: `weighs 0`},
		{format: "graph", edges: []string{"a||b|1", "b||a|1", "a||b|2", "b||a|2"}, says: `several weights`},
		{format: "graphml", edges: []string{"a|\x01|b"}, says: `XML forbids`},
		{format: "tree", edges: []string{"a|p|b"}, says: `one root`},
	} {
		var text strings.Builder
		var said string
		if e, err := New(build(t, test.edges...), test.format, Options{Base: test.base}); err != nil {
			said = err.Error()
		} else {
			said = strings.Join(e.Warnings, "\n")
			must(t, e.Write(&text))
		}
		if text.String() != test.text || !regexp.MustCompile(test.says).MatchString(said) {
			t.Errorf("%q as %s gives\n%s%s", test.edges, test.format, &text, said)
		}
	}
}

func TestDOTHasOnlyWeightsThatGraphvizTakes(t *testing.T) {
	for weight, key := range map[string]string{
		"0": "weight", "9999998": "weight", "9999999": "cost", "0.5": "cost", "-2": "cost", "1e+21": "cost",
	} {
		e, err := New(build(t, "a||b|2", "b||a|"+weight), "dot", Options{})
		must(t, err)
		var text strings.Builder
		must(t, e.Write(&text))
		want := `"a" -> "b" [` + key + `="2"];` + "\n" + `  "b" -> "a" [` + key + `="` + weight + `"];`
		if !strings.Contains(text.String(), want) || (len(e.Warnings) == 1) != (key == "cost") {
			t.Errorf("%s gives\n%s%q", weight, &text, e.Warnings)
		}
	}
}

func TestTurtleKeepsPrefixes(t *testing.T) {
	const prefixes, triples = "@prefix : <x:/> .\n@prefix e: <x:/e#> .\n", ":a e:p \"x:/a\" , :1 , <x:/b.> , <x:/c/d> .\n"
	path := filepath.Join(t.TempDir(), "g.ttl")
	must(t, os.WriteFile(path, []byte("@prefix relative: <r/> .\n"+prefixes+triples), 0o600))
	g, err := graph.Load(t.Context(), path, graph.LoadOptions{})
	must(t, err)
	e, err := New(g, "ttl", Options{})
	must(t, err)
	var text strings.Builder
	must(t, e.Write(&text))
	if text.String() != prefixes+triples {
		t.Errorf("got\n%s", &text)
	}
}

func TestNDJSONIsJSONLines(t *testing.T) {
	if format, err := FormatFor("g.ndjson.gz"); format != rows.JSONL || err != nil {
		t.Errorf("got %q, %v", format, err)
	}
}

func TestVertexListName(t *testing.T) {
	for edges, want := range map[string]string{"a.e/g.E.gz": "a.e/g.v", "g?.e": "g?.v",
		"s3://b/g.e?endpoint=h.e": "s3://b/g.v?endpoint=h.e"} {
		if got := VertexListName(edges); got != want {
			t.Errorf("%s: got %s, want %s", edges, got, want)
		}
	}
}
