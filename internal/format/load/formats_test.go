package load

import (
	"bytes"
	"context"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/storage/snapshot"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

func TestPaths(t *testing.T) {
	const edges = "a>>b | b>>c"
	parts := files{"d/p0.csv": "to,from\nb,a\n", "d/p1.csv": "", "d/p2.csv.gz": gzipped("c,b\n"), "d/_SUCCESS": "x",
		"d/.p0.crc": "x"}
	legacy := files{"1": "\xe9 b", "2": "\xe9 b", "3": "\xe9 b", "4": "\xe9 b", "5": "\xe9 b"}
	check(t, []example{
		{name: "folder", path: "d", files: parts, edges: edges},
		{name: "glob", path: "d/*", files: parts, edges: edges},
		{name: "glob characters in a name", path: "g[1].txt", files: files{"g[1].txt": "a b\n", "g1.txt": "x y\n"},
			edges: "a>>b"},
		{name: "parts with own headers", path: ".", files: files{"1": "to,from\nb,a\n", "2": "from\tto\nb\tc\n"},
			edges: edges},
		{name: "part of integers", path: ".", files: files{"1": "from type to\n1 0 2\n", "2": "2 0 3\n"},
			edges: "1>0>2 | 2>0>3"},
		{name: "part of another width", path: ".", files: files{"1": "to from\nb a\n", "2": "b p c\n"},
			edges: "a>>b | b>p>c"},
		{name: "error in a part", path: ".", files: files{"1": "a b\n", "2": "a b\nc d\ne\n"}, fails: `^2:3: `},
		{name: "warnings alike", path: ".", files: legacy, edges: anyEdges,
			warns: "^1:1.*\n2:1.*\n3:1.*\nleft out 2 warnings"},
		{name: "vertex table among the parts", path: ".", files: files{"e": "a b\n", "v": "id,label\nc,C\n"},
			options: Options{Vertices: "v"},
			edges:   "a>>b", vertices: "a | b | c:C"},
		{name: "missing", path: "absent.tsv", files: files{}, fails: `^absent.tsv: `},
		{name: "no match", path: "*.tsv", files: files{}, fails: `^\*.tsv: no file matches`},
		{name: "empty folder", path: "d", files: files{"d/_SUCCESS": ""}, fails: `^d: .*no files`},
		{name: "nested folder", path: "d", files: files{"d/e/p": "a b"}, fails: `^d: .*another folder`},
		{name: "vertices of empty quotes", text: "a b\n", files: files{"v": `"" ""`}, options: Options{Vertices: "v"},
			edges: "a>>b", vertices: `"" "" | a | b`},
		{name: "stdin twice", options: Options{Vertices: "-"}, fails: `both`},
	})
}

func TestDOTIsNotTakenForATable(t *testing.T) {
	const refusal = `^stdin: Graphviz DOT files cannot be read`
	check(t, []example{
		{name: "as written", text: "digraph {\n  \"a\" -> \"b\";\n}\n", options: skipping, fails: refusal},
		{name: "named", text: "// roads\nstrict graph \"g 1\" {\na -- b }\n", fails: refusal},
		{name: "table", text: "graph {x}\n", edges: "graph>>{x}"},
	})
}

func TestGraphalytics(t *testing.T) {
	both := files{"g.e": "1 2 3\n", "g.v": "1\n2\n9\n"}
	check(t, []example{
		{name: "file", path: "g.e", files: both, edges: "1>>2=3", vertices: "1 | 2 | 9"},
		{name: "folder", path: ".", files: both, edges: "1>>2=3", vertices: "1 | 2 | 9"},
		{name: "compressed", path: "g.e.gz", files: files{"g.e.gz": gzipped("1 2\n"), "g.v.zst": zstdPacked("9\n")},
			edges: "1>>2", vertices: "1 | 2 | 9"},
		{name: "no list", path: "g.e", files: files{"g.e": "1 2\n"}, edges: "1>>2"},
		{name: "error in the list", path: "g.e", files: files{"g.e": "1 2\n", "g.v": "1\n2\n3 4 5\n"},
			fails: `^g.v:3: `},
	})
}

func TestDIMACS(t *testing.T) {
	check(t, []example{
		{name: "isolated vertices", text: "c \"x\np sp 3 2\nc\na 1 02 7\na\t2  1 1\n", edges: "1>>2=7 | 2>>1=1",
			vertices: "1 | 2 | 3"},
		{name: "long comments", path: "g.gr", files: files{"g.gr": pastHead("c filler\n") + "p sp 1 1\na 1 1 2\n"},
			edges: "1>>1=2"},
		{name: "no problem line", path: "g.gr", files: files{"g.gr": "c\na 1 2 3\n"},
			fails: `^g.gr:2: .*p sp VERTICES ARCS`},
		{name: "over the range", text: "p sp 2 1\na 1 3 1\n", fails: `^stdin:2: .*"3".*1 to 2`},
		{name: "zero", text: "p sp 2 1\na 0 1 1\n", fails: `^stdin:2: `},
		{name: "wraps around", text: "p sp 2 1\na 18446744073709551617 1 1\n", fails: `^stdin:2: `},
		{name: "second problem line", text: "p sp 2 1\np sp 2 1\n", fails: `^stdin:2: .*"p"`},
		{name: "too few arcs", text: "c\np sp 2 2\na 1 2 1\n", options: skipping,
			fails: `^stdin:2: .*promises 2 arcs, but the file has 1`},
		{name: "too many arcs", text: "p sp 2 0\na 1 2 1\n", fails: `^stdin:1: .*promises 0 arcs`},
		{name: "skipped arc", text: "p sp 2 2\na 1 2 1\na 1 9 1\n", options: skipping, edges: "1>>2=1",
			warns: `skipped 1 bad line`},
		{name: "absurd vertices", text: "p sp 2000000000 1\na 1 2 1\n", fails: `^stdin:1: .*too many vertices`},
		{name: "absurd arcs", text: "p sp 2000000000 2000000000\na 1 2 1\n", fails: `^stdin:1: .*promises`},
	})
}

func TestVertexTables(t *testing.T) {
	examples := []example{
		{name: "properties", text: "City;ID;Label\nOslo;a;P\n;a;Q\nOslo;a;\nRome;c;\n",
			vertices: "a:P:Q{City=Oslo} | b | c{City=Rome}"},
		{name: "Neo4j", text: "pid:ID(P),age:int,x:IGNORE,:LABEL\na,3,x,P;Q\n", vertices: "a:P:Q{age=3} | b"},
		{name: "only ids", text: "id\nNew York, NY\n", vertices: "New York, NY | a | b"},
		{name: "title", text: "My vertices,,\nid,label,x\na,P,\n", vertices: "a:P | b", warns: `above the header`},
		{name: "no header", text: "a P\nb Q\n", vertices: "a:P | b:Q"},
		{name: "few labels", text: "a\tP\nb\nc\n", vertices: "a:P | b | c"},
		{name: "name or label", text: "New York\nc\nd\n", vertices: "New:York | a | b | c | d",
			warns: `as an id and a label`},
		{name: "a vertex named id", text: "a P\nid Q\n", vertices: "a:P | b | id:Q", warns: `as data`},
		{name: "lookalike header", text: "name,kind\na,P\n", vertices: "a:P | b | name:kind",
			warns: `if it is a header`},
		{name: "no id column", text: "name,label\na,P\n", fails: `^stdin:1: .*no id column`},
		{name: "wide without header", text: "a,P,Oslo\n", fails: `^stdin:1: .*add a header`},
		{name: "property twice", text: "id,x,x\na,1,2\n", fails: `^stdin:1: .*two columns`},
		{name: "empty id", text: "id,label\n,P\n", fails: `^stdin:2: .*empty id`},
		{name: "conflict", text: "id,city\na,Oslo\na,Rome\n", fails: `^stdin:3: .*"Rome" here but "Oslo" before`},
		{name: "conflict skipped", text: "id,label,x,y\na,P,,1\na,Q,5,2\n", options: skipping, vertices: "a:P{y=1} | b",
			warns: `skipped 1`},
		{name: "empty", vertices: "a | b", warns: `^stdin: there are no vertices`},
	}
	for i := range examples {
		e := &examples[i]
		e.path = "g"
		e.files = files{"g": "a b\n"}
		e.options.Vertices = "-"
		e.edges = "a>>b"
	}
	check(t, append(examples, example{
		name: "parts", text: "a b\n", files: files{"v/1": "x,id\n1,a\n", "v/2": "2,b\n"},
		options: Options{Vertices: "v"},
		edges:   "a>>b", vertices: "a{x=1} | b{x=2}",
	}))
}

func snapshotOf(t *testing.T, table string) string {
	t.Helper()
	draft := store.NewDraft()
	if _, err := Read(t.Context(), "-", draft, Options{Stdin: strings.NewReader(table)}); err != nil {
		t.Fatal(err)
	}
	p, err := draft.Build(t.Context(), 1, false)
	if err != nil {
		t.Fatal(err)
	}
	var b bytes.Buffer
	if err := snapshot.Write(&b, p); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestSnapshots(t *testing.T) {
	saved := snapshotOf(t, "a p b\n")
	rooted := snapshotOf(t, "{a: {}}")
	check(t, []example{
		{name: "two with roots", path: ".", files: files{"1.ssg": rooted, "2.ssg": rooted},
			fails: `^2.ssg: this and 1.ssg both have a root`},
		{name: "before a document", path: ".", files: files{"1.ssg": rooted, "2.json": "1"},
			fails: `^2.json: this and 1.ssg both`},
		{name: "after a document", path: ".", files: files{"1.json": "1", "2.ssg": rooted},
			fails: `^2.ssg: this and 1.json both`},
		{name: "one with a root", path: ".", files: files{"1.ssg": rooted, "2.ssg": saved}, edges: "0>a>{} | a>p>b"},
		{name: "undirected with a root", text: rooted, options: Options{Undirected: true},
			fails: `^stdin: --undirected does not apply`},
		{name: "by magic", path: "g.bin", files: files{"g.bin": saved}, edges: "a>p>b"},
		{name: "stdin", text: saved, edges: "a>p>b"},
		{name: "compressed", path: "g.ssg.gz", files: files{"g.ssg.gz": gzipped(saved)}, edges: "a>p>b"},
		{name: "undirected", path: "g.ssg", files: files{"g.ssg": saved}, options: Options{Undirected: true},
			edges: "a>p>b | b>p>a"},
		{name: "with vertices", text: saved, files: files{"v": "a A\n"}, options: Options{Vertices: "v"},
			edges: "a>p>b", vertices: "a:A | b"},
		{name: "among parts", path: ".", files: files{"1.ssg": saved, "2.tsv": "b\tc\n"}, edges: "a>p>b | b>>c"},
		{name: "as vertices", text: "a b", files: files{"v": saved}, options: Options{Vertices: "v"},
			fails: `^v: .*must be a table`},
		{name: "not one", path: "g.ssg", files: files{"g.ssg": "a b\n"}, fails: `^g.ssg: `},
		{name: "cut off", text: saved[:len(saved)-1], fails: `^stdin: `},
	})

	writeFiles(t, files{"g.ssg": saved})
	p, err := Read(context.Background(), "g.ssg", store.NewDraft(), Options{})
	if err != nil || p == nil || p.Release == nil {
		t.Fatalf("a lone snapshot was not mapped: %v", err)
	}
	if err := p.Release(); err != nil {
		t.Error(err)
	}
}
