package load

import (
	"bytes"
	"math"
	"os"
	"testing"

	"github.com/parquet-go/parquet-go"
)

// asParquet puts two rows in each group.
func asParquet[Row any](t *testing.T, rows ...Row) string {
	t.Helper()
	var file bytes.Buffer
	if err := parquet.Write(&file, rows, parquet.MaxRowsPerRowGroup(2)); err != nil {
		t.Fatal(err)
	}
	return file.String()
}

func TestParquet(t *testing.T) {
	type edge struct {
		Src, Dst string
		Weight   float64
	}
	type unnamed struct{ A, B, C int32 }
	type doubles struct{ Src, Dst float64 }
	type listed struct {
		Source string
		Target []string
	}
	type vertex struct{ ID, City string }
	bad := asParquet(t, edge{"a", "b", 1}, edge{"b", "c", 2}, edge{"c", "", 3}, edge{"\xff", "a", 4},
		edge{"a", "a", math.NaN()})
	good := asParquet(t, edge{"a", "b", 1}, edge{"b", "c", 2}, edge{"007", " c", 3})
	const goodEdges = "007>> c=3 | a>>b=1 | b>>c=2"
	vertices := func(name string) example {
		return example{name: name, path: "g", files: files{"g": "a b"}, options: Options{Vertices: "-"}}
	}
	clash := vertices("contradiction")
	nameless := vertices("no id")
	clash.text = asParquet(t, vertex{"a", "Oslo"}, vertex{"b", ""}, vertex{"a", "Rome"})
	clash.fails = `^stdin:3: .*"Oslo" before`
	nameless.text, nameless.fails = good, `^stdin: .*named id`
	check(t, []example{
		{name: "DuckDB", path: "testdata/duckdb-edges.parquet",
			options: Options{Vertices: "testdata/duckdb-vertices.parquet"},
			edges:   "Bo>>-8=-0.25 | Bo>knows>7=1 | Zoë>knows>7=1.5",
			warns:   "\"tags\", which holds lists.*\n.*\"wait\".*INTERVAL",
			vertices: "-8 | 7 | Bo:Person{born=1969-07-20}{seen=2001-02-03T04:05:06.5}{active=true}{big=18446744073709551615}{small=0.1}{owes=-12.50}" +
				"{key=00112233-4455-6677-8899-aabbccddeeff} | Cy | Zoë"},
		{name: "piped", text: good, edges: goodEdges},
		{name: "compressed", path: "g.parquet.gz", files: files{"g.parquet.gz": gzipped(good)}, edges: goodEdges},
		{name: "no rows", path: "g.parquet", files: files{"g.parquet": asParquet[edge](t)}, warns: `no edges`},
		{name: "bad row", text: bad, fails: `^stdin:3: .*null end`},
		{name: "bad rows skipped", text: bad, options: skipping, edges: "a>>b=1 | b>>c=2",
			warns: `skipped 3 bad lines.*stdin:3: `},
		{name: "unknown names", text: asParquet(t, unnamed{1, 2, 3}), fails: `^stdin: .*"A,B,C".*--columns`},
		{name: "given columns", text: asParquet(t, unnamed{1, 2, -3}), options: columns("target,skip,source"),
			edges: "-3>>1"},
		{name: "too few given", text: asParquet(t, unnamed{1, 2, 3}), options: columns("source,target"),
			fails: `3 columns`},
		{name: "list", text: asParquet(t, listed{"a", []string{"b"}}), fails: `^stdin: .*"Target" holds lists`},
		{name: "doubles as ids", text: asParquet(t, doubles{1, 1<<53 - 1}, doubles{1, 1 << 53}),
			fails: `^stdin:2: .*too large to be exact`},
		{name: "label in a folder's name", path: "d/*/*", files: files{"d/type=knows/0.parquet": good},
			edges: goodEdges, warns: `no label.*"type=knows"`},
		{name: "another column in a folder's name", path: "d/*/*", files: files{"d/year=1999/0.parquet": good},
			edges: goodEdges},
		{name: "cut off", text: good[:len(good)-1], fails: `^stdin: .*cut off`},
		{name: "text", path: "g.parquet", files: files{"g.parquet": "a b\n"}, fails: `^g.parquet: .*not Parquet`},
		// The footer has only a schema, which claims 2^31-1 elements.
		{name: "huge list", text: "PAR1\x15\x02\x19\xfc\xff\xff\xff\xff\x07\x00\x0a\x00\x00\x00PAR1",
			fails: `^stdin: .*malformed`},
		clash, nameless,
	})
}

func FuzzParquet(f *testing.F) {
	file, err := os.ReadFile("testdata/duckdb-edges.parquet")
	if err != nil {
		f.Fatal(err)
	}
	const signature = "PAR1\x15"
	fuzzReader(f, "-", Options{}, signature, string(file[len(signature):]))
}
