package load

import (
	"errors"
	"io"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/superstep-graph/superstep/internal/format/load/turtle"
)

const triple = "<u:s> <u:p> <u:o> .\n"

func inFileNamed(name, text string, e example) example {
	e.path = name
	e.files = files{name: text}
	return e
}

func TestStatementLines(t *testing.T) {
	const edge = "<u:s>><u:p>><u:o>"
	refused := func(name, line, fails string) example {
		return inFileNamed("g.nt", "# note\r\n\r"+triple+line, example{name: name, fails: `^g.nt:4: .*` + fails})
	}
	check(t, []example{
		inFileNamed("g.nt", "\ufeff"+triple+"\ufeff<u:s><u:p><u:\\u006F>.# again\r\x1a",
			example{name: "repeats and marks", edges: edge}),
		inFileNamed("g.nq", "<u:s> <u:p> <u:o> <u:g> .\n<u:s> <u:p> <u:o> _:g.",
			example{name: "graph names", edges: edge}),
		inFileNamed("g.nt", "_:a.b <u:p> \"\\u0041\\'\x00\t\\U0001F600\" @EN-gb .\n_:a.b <u:p> "+
			"\"\"^^<http://www.w3.org/2001/XMLSchema#string>.",
			example{name: "canonical literals", edges: `_:a.b><u:p>>"" | _:a.b><u:p>>"A'\u0000\t😀"@en-gb`}),
		inFileNamed("g.nt", triple+"<u:o> <u:p> <u:s> .",
			example{name: "undirected", options: Options{Undirected: true}, edges: "<u:o>><u:p>><u:s> | " + edge}),
		inFileNamed("g.nt", "<u:s> <u:p> \"\xe9\" .",
			example{name: "named encoding", options: Options{Encoding: "latin1"}, edges: `<u:s>><u:p>>"é"`}),
		inFileNamed("g.nt", "<u:x> <u:p> 1 .\n"+triple+"\xff", example{
			name: "skipping", options: skipping, edges: edge, warns: `skipped 2 bad lines; the first is g.nt:1: `,
		}),
		inFileNamed("g.nt", "# nothing", example{name: "empty", warns: "no edges"}),
		inFileNamed("g.nt", `<u:s> <u:p> "`+strings.Repeat("x", 3<<20)+"\" .\n"+triple+"!",
			example{name: "long literal", fails: `^g.nt:3: `}),
		refused("relative", "<s> <u:p> <u:o> .", "relative"),
		refused("space in an IRI", "<u:s s> <u:p> <u:o> .", "%20"),
		refused("escaped bracket", `<u:\u003E> <u:p> <u:o> .`, "%3E"),
		refused("surrogate", `<u:s> <u:p> "\uD83D\uDE00" .`, "not a Unicode character"),
		refused("open string", "<u:s> <u:p> \"a\nb\" .", "no closing"),
		refused("no dot", "<u:s> <u:p> <u:o>", "end of the line"),
		refused("two triples", "<u:s> <u:p> <u:o> . "+triple, "end of the line"),
		refused("quad", "<u:s> <u:p> <u:o> <u:g> .", `\.nq`),
		refused("Turtle", "<u:s> <u:p> <u:o> ;", `\.ttl`),
		refused("triple term", "<u:s> <u:p> <<( <u:s> <u:p> <u:o> )>> .", "RDF 1.2"),
		refused("literal subject", `"s" <u:p> <u:o> .`, "subject"),
		refused("blank predicate", `<u:s> _:p <u:o> .`, "predicate"),
		refused("not UTF-8", "<u:s> <u:p> \"\xe9\" .", "--encoding"),
	})
}

func TestTurtle(t *testing.T) {
	turtle := func(name, text string, e example) example {
		e.name, e.text = name, "@prefix : <u:> .\n"+text
		e.edges = strings.NewReplacer("rdf:", "http://www.w3.org/1999/02/22-rdf-syntax-ns#", "xsd:",
			"http://www.w3.org/2001/XMLSchema#").Replace(e.edges)
		return e
	}
	refused := func(name, text, fails string) example { return turtle(name, text, example{fails: "^stdin:" + fails}) }
	check(t, []example{
		turtle("lists of both kinds", ":s a :C ;; :p :a.b, :c\\-%20. ",
			example{edges: "<u:s>><rdf:type>><u:C> | <u:s>><u:p>><u:a.b> | <u:s>><u:p>><u:c-%20>"}),
		turtle("bare literals", ":s :p true, -.5, 1.E+2, 01.",
			example{edges: `<u:s>><u:p>>"-.5"^^<xsd:decimal> | <u:s>><u:p>>"01"^^<xsd:integer> | ` +
				`<u:s>><u:p>>"1.E+2"^^<xsd:double> | <u:s>><u:p>>"true"^^<xsd:boolean>`}),
		turtle("collection", "(:a ()) :p [] .",
			example{edges: "_:anon-1><rdf:first>><u:a> | _:anon-1><rdf:rest>>_:anon-2 | _:anon-1><u:p>>_:anon-3 | " +
				"_:anon-2><rdf:first>><rdf:nil> | _:anon-2><rdf:rest>><rdf:nil>"}),
		turtle("labels like generated ones", "[ :p _:anon-1, _:anon-anon-1 ] .",
			example{edges: "_:anon-1><u:p>>_:anon-anon-1 | _:anon-1><u:p>>_:anon-anon-anon-1"}),
		turtle("bases", "<s> <p> <> . bAsE <../c/> <s> <p> <#f> .", example{options: Options{Base: "http://h/a/b"},
			edges: "<http://h/a/s>><http://h/a/p>><http://h/a/b> | <http://h/c/s>><http://h/c/p>><http://h/c/#f>"}),
		turtle("no base", "<s> <p> <o> .", example{edges: "<s>><p>><o>"}),
		turtle("bad base", "", example{options: Options{Base: "http://h/a b"}, fails: "--base"}),
		turtle("CR in a long string", ":s :p '''a\r\n''b''' .\x1a",
			example{edges: `<u:s>><u:p>>"a\r\n''b"`, warns: `^stdin:2: .*CR`}),
		turtle("bad lines are not skipped", ":s :p .\n:s :p :o .",
			example{options: skipping, fails: "^stdin:2: expected an object"}),
		refused("lines are counted", "\r\n\r# a\n:s :p '''\n\r\n''', x:y .", `7: the prefix of "x:y"`),
		refused("cut short", ":s :p :o\n\n", "2: .*the file ends"),
		refused("open string", ":s :p '''a\n\n", "2: .*no closing"),
		refused("empty brackets alone", "[] .", "2: expected a predicate"),
		refused("TriG", ":g { :s :p :o }", "2: .*TriG"),
		refused("not UTF-8", ":s :p '''\n\xe9''' .", "3: .*--encoding"),
		refused("deep", ":s :p "+strings.Repeat("([:p ", 6000), "2: .*10000 levels"),
		refused("growing base", "@base <u:/> ."+strings.Repeat("@base <abcdefg/> .", 600), "2: .*4 KiB"),
	})
}

// endless is a line that never ends.
type endless struct{ read int }

func (e *endless) Read(p []byte) (int, error) {
	e.read += len(p)
	if e.read > 3*turtle.MaxSize {
		return 0, errors.New("read far beyond the limit")
	}
	for i := range p {
		p[i] = 'x'
	}
	return len(p), nil
}

func TestRDFSizeLimit(t *testing.T) {
	for _, start := range []string{pastHead(triple), "@base <u:> ." + pastHead(triple)} {
		text := io.MultiReader(strings.NewReader(start+"<u:"), &endless{})
		o := load(t.Context(), "-", Options{Stdin: text, SkipBadLines: true}, defaultChunkSize)
		expect(t, "error", o.err, `^stdin:20001: .*limit of 64 MiB`)
	}
}

func TestRDFIsRecognised(t *testing.T) {
	const edge = "<u:s>><u:p>><u:o>"
	wide := func(text string) string { return encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), text) }
	check(t, []example{
		{name: "N-Triples", text: "# note\n" + pastHead(triple), edges: edge},
		{name: "N-Quads", text: "<u:s> <u:p> <u:o> <u:g> .", edges: edge},
		{name: "with a bad line", text: "oops\n" + triple + triple, options: skipping, edges: edge,
			warns: "skipped 1 bad line"},
		{name: "Turtle without prefixes", text: pastHead("<u:s>\n\t<u:p> <u:o> .\n"), edges: edge},
		{name: "Turtle that starts as N-Triples", text: triple + triple + "<u:s> <u:p> <u:o>, <u:o> .", edges: edge},
		{name: "Turtle that starts like JSON", text: "[ <u:p> <u:o> ] .", edges: "_:anon-1><u:p>><u:o>"},
		{name: "UTF-16 lines", text: wide(triple), edges: edge},
		{name: "UTF-16 Turtle", text: wide("# note\nPREFIX : <u:>\n:s :p :o ."), edges: edge},
		{name: "a table of terms", text: "<u:s>\t<u:p>\t<u:o>\n<u:s>\t<u:p>\t<u:o>\n",
			options: columns("source,label,target"), edges: edge + " | " + edge},
		{name: "TriG", text: "# note\n<u:g> {\n" + triple + "}\n", fails: "^stdin: TriG.*N-Quads"},
		{name: "TriG with GRAPH", text: wide("graph _:g { <u:s> a <u:o> }"), fails: "TriG"},
		{name: "TriG with a default graph", text: "{ " + triple + "}", fails: "TriG"},
		{name: "TriG after a triple", text: triple + "<u:g> {\n" + triple + "}\n", fails: "^stdin:2: .*TriG"},
		{name: "a table of handles", text: "@base\t@prefix\n", edges: "@base>>@prefix"},
	})
}

func TestSeveralRDFFiles(t *testing.T) {
	check(t, []example{
		{name: "blank nodes stay apart", path: ".",
			files: files{"a.nt": "_:x <u:p> <u:o> .\n" + triple, "b.ttl": "_:x <u:p> [] ." + triple, "c": ""},
			edges: "<u:s>><u:p>><u:o> | _:f1-x><u:p>><u:o> | _:f2-x><u:p>>_:f2-anon-1"},
		{name: "beside a table", path: ".", files: files{"a.nt": "", "b.tsv": "a b\na b\n"},
			fails: "some files are RDF"},
	})
}

func FuzzStatementLines(f *testing.F) {
	fuzzReader(f, "-", Options{}, strings.Repeat(triple, 3),
		`_:a.b <u:\u00e9> "x\t\U0001F600"@en-GB <u:g> . # note`+"\r\n", "<u:s><u:p>\"é\"^^<u:t>.\r\xff")
}

func FuzzTurtle(f *testing.F) {
	fuzzReader(f, "-", Options{Base: "http://h/a/b"}, "@prefix : <u:> .",
		":s a :é.b\\,%20 ; :p [ :q ( 1 -.5 2.e3 true () ) ], '''x\r\n'y'''@en, \"\\u0041\"^^:t ;; .\r# note\n\x1a",
		"BASE <../c> PREFIX p.q: <#>\n\ufeff_:a.b p.q: <>.")
}
