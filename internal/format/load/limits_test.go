package load

import (
	"strings"
	"testing"
)

func TestLimitsOfTheHead(t *testing.T) {
	const header = "target,source\nb,a\n"
	titles := func(n int) string { return strings.Repeat("title\n", n) + header }
	// An empty zstd frame whose window is 2^27 bytes and some eighths of that.
	frame := func(eighths byte) string {
		return "\x28\xb5\x2f\xfd\x00" + string([]byte{17<<3 | eighths}) + "\x01\x00\x00"
	}
	check(t, []example{
		{name: "header in row 50", text: titles(49), edges: "a>>b", warns: "skipped 49 rows"},
		{name: "header in row 51", text: titles(50), fails: "^stdin:1: "},
		{name: "widest zstd window", text: frame(0), warns: "no edges"},
		{name: "wider zstd window", text: frame(1), fails: "window over the limit"},
	})
	comments := func(size int) string { return strings.Repeat("#"+strings.Repeat(" ", 1022)+"\n", size>>10) }
	for size, fails := range map[int]string{8<<20 - 1024: "", 8 << 20: "no rows in the first 8 MiB"} {
		o := load(t.Context(), "-", Options{Stdin: strings.NewReader(comments(size) + pastHead("1 2\n"))},
			defaultChunkSize)
		expect(t, "error", o.err, fails)
	}
}

func TestLimitOnVerticesWithoutEdges(t *testing.T) {
	// The count of rows is wrong, which is found after the limit and before any vertex is made.
	check(t, []example{
		{name: "DIMACS at the limit", text: "p sp 1000002 1\n", fails: "promises"},
		{name: "DIMACS over it", text: "p sp 1000003 1\n", fails: "too many vertices"},
		{name: "matrix at the limit", text: banner + "real general\n1000002 1000002 1\n", fails: "promises"},
		{name: "matrix over it", text: banner + "real general\n1000003 1000003 1\n", fails: "too many vertices"},
	})
}

func TestLimitOnALineOfMETIS(t *testing.T) {
	defer func(usual int) { maxMETISLine = usual }(maxMETISLine)
	maxMETISLine = 100
	text := func(size int) string { return "2 1\n2" + strings.Repeat(" ", size-len("2\n")) + "\n1\n" }
	check(t, []example{
		inFileNamed("g.graph", text(100), example{name: "at the limit", edges: "1>>2 | 2>>1"}),
		inFileNamed("g.graph", text(101), example{name: "over it", fails: "^g.graph:2: .*over the limit"}),
	})
}
