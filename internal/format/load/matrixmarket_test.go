package load

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const banner = "%%MatrixMarket matrix coordinate "

// asWindowsSaves returns text in UTF-16 with CRLF.
func asWindowsSaves(t *testing.T, text string) string {
	t.Helper()
	wide, err := unicode.UTF16(unicode.LittleEndian,
		unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(text, "\n", "\r\n"))
	if err != nil {
		t.Fatal(err)
	}
	return wide
}

func TestMatrixMarket(t *testing.T) {
	const general, edges = banner + "real general\n% note\n\n3 3 2\n1 2 -1.5e0\n  2\t02 0\n", "1>>2=-1.5 | 2>>2=0"
	check(t, []example{
		{name: "general", text: general, edges: edges, vertices: "1 | 2 | 3"},
		{name: "compressed", path: "g.mtx.gz", files: files{"g.mtx.gz": gzipped(general)}, edges: edges},
		{name: "UTF-16 without an ending", text: asWindowsSaves(t, general), edges: edges},
		{name: "symmetric pattern", text: banner + "Pattern Symmetric\r2 2 2\r2 1\r1 1\r", edges: "1>>1 | 1>>2 | 2>>1"},
		{name: "skew", text: banner + "integer skew-symmetric\n3 3 2\n2 1 4\n3 1 0\n",
			edges: "1>>2=-4 | 1>>3=0 | 2>>1=4 | 3>>1=0"},
		{name: "skipped", text: banner + "pattern general\n2 2 2\n1 2\n0 1\n", options: skipping, edges: "1>>2",
			warns: `skipped 1 bad line.*stdin:4: `},
		{name: "skew diagonal", text: banner + "real skew-symmetric\n2 2 1\n1 1 4\n", fails: `^stdin:3: .*diagonal`},
		{name: "skew pattern", text: banner + "pattern skew-symmetric\n", fails: `^stdin:1: .*signs`},
		{name: "complex", text: banner + "complex general\n", fails: `^stdin:1: "complex"`},
		{name: "hermitian", text: banner + "real hermitian\n", fails: `^stdin:1: .*"hermitian"`},
		{name: "dense", text: "%%MatrixMarket matrix array real general\n1 1\n1\n", fails: `^stdin:1: .*"array"`},
		{name: "vector", text: "%%MatrixMarket vector coordinate real general\n", fails: `^stdin:1: .*"vector"`},
		{name: "no banner", path: "g.mtx", files: files{"g.mtx": "2 2 1\n1 2\n"}, fails: `^g.mtx:1: .*%%MatrixMarket`},
		{name: "no size", text: banner + "real general\n", fails: `^stdin:1: no line`},
		{name: "not square", text: banner + "real general\n2 3 0\n", fails: `^stdin:2: .*square`},
		{name: "outside", text: banner + "real general\n2 2 1\n1 3 1\n", fails: `^stdin:3: .*outside`},
		{name: "value missing", text: banner + "real general\n2 2 1\n1 2\n", fails: `^stdin:3: .*VALUE`},
		{name: "cut off", text: banner + "pattern general\n2 2 2\n1 2\n",
			fails: `^stdin:2: .*promises 2 elements, but the file has 1`},
		{name: "huge size", text: banner + "pattern general\n9000000000 9000000000 0\n", fails: `^stdin:2: .*too many`},
		{name: "huge count", text: banner + "pattern general\n9000000000 9000000000 9000000000\n", options: skipping,
			fails: `^stdin:2: .*promises`},
	})
}

func FuzzMatrixMarket(f *testing.F) {
	fuzzReader(f, "-", Options{}, banner, "real symmetric\n% c\n3 3 2\n2 1 5\r\n03 3 1e3\n",
		"pattern general\n2 2 1\n1 9", "integer skew-symmetric\n2 2 1\n2 1 -3\n")
}

func TestCutWithinTheLastNumber(t *testing.T) {
	const matrix, cut = banner + "real general\n2 2 2\n1 1 1\n1 2 2", "has no line end"
	check(t, []example{
		{name: "matrix", text: matrix, edges: anyEdges, warns: `^stdin:4: .*"1 2 2", ` + cut},
		{name: "before Ctrl-Z", text: matrix + "\x1a", edges: anyEdges, warns: cut},
		{name: "after a space", text: matrix + " ", edges: anyEdges},
		{name: "in a comment", text: matrix + "\n% note", edges: anyEdges},
		{name: "DIMACS", text: "p sp 2 1\na 1 2 3", edges: anyEdges, warns: "^stdin:2: .*" + cut},
		inFileNamed("g.graph", "3 1 10\n1 2\n1 1\n7",
			example{name: "METIS vertex", edges: anyEdges, warns: "^g.graph:4: .*" + cut}),
		inFileNamed("g.graph", "2 1 1\n2 75\n1 75", example{name: "METIS edge, whole", edges: anyEdges}),
		inFileNamed("g.graph", "2 1 1\n2 75\n1 7", example{name: "METIS edge, cut", fails: "same weight"}),
	})
}
