package load

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func TestMETIS(t *testing.T) {
	const plain, weighted = "1>>2 | 2>>1", "1>>2=7 | 2>>1=7"
	const hubDegree = 2000
	hub := strconv.Itoa(hubDegree+1) + " " + strconv.Itoa(hubDegree) + "\n"
	for v := range hubDegree {
		hub += strconv.Itoa(v+2) + strings.Repeat(" ", 600)
	}
	examples := []example{
		{name: "plain", text: "% note\n\n4 1\n3\n\n% more\n1\n\n\n\n", edges: "1>>3 | 3>>1", vertices: "1 | 2 | 3 | 4"},
		{name: "last line without an end", text: "3 1 0\r2\r1\r", edges: plain, vertices: "1 | 2 | 3"},
		{name: "UTF-16", text: asWindowsSaves(t, "3 1\n2\n1\n\n"), edges: plain, vertices: "1 | 2 | 3"},
		{name: "compressed", text: gzipped("2 1\n2\n1\n"), edges: plain},
		{name: "long line", text: hub + strings.Repeat("\n1", hubDegree), edges: anyEdges},
		{name: "1", text: "2 1 1\n2 7\n1 7\n", edges: weighted},
		{name: "10", text: "2 1 10\n4 2\n5 1\n", edges: plain, vertices: "1{weight=4} | 2{weight=5}"},
		{name: "011", text: "2 1 011 2\n4 0 2 7\n5 6 1 7\n", edges: weighted,
			vertices: "1{weight1=4}{weight2=0} | 2{weight1=5}{weight2=6}"},
		{name: "100", text: "2 1 100\n8 2\n9 1\n", edges: plain, vertices: "1{size=8} | 2{size=9}"},
		{name: "101", text: "2 1 101\n8 2 7\n9 1 7\n", edges: weighted, vertices: "1{size=8} | 2{size=9}"},
		{name: "110", text: "2 1 110\n8 4 2\n9 5 1\n", edges: plain,
			vertices: "1{size=8}{weight=4} | 2{size=9}{weight=5}"},
		{name: "111", text: "2 1 111 1\n8 4 2 7\n9 5 1 7\n", edges: weighted,
			vertices: "1{size=8}{weight=4} | 2{size=9}{weight=5}"},
		{name: "no header", text: "a b\n", fails: `^g.graph:1: found "a b"`},
		{name: "unknown format", text: "2 1 2\n", fails: `^g.graph:1: .*FORMAT`},
		{name: "weights against the format", text: "2 1 1 2\n", fails: `^g.graph:1: .*middle digit`},
		{name: "from 0", text: "2 1\n1\n0\n", fails: `^g.graph:2: .*itself`},
		{name: "outside", text: "2 1\n3\n1\n", fails: `^g.graph:2: .*1 to 2`},
		{name: "weight missing", text: "2 1 1\n2\n1\n", fails: `^g.graph:2: .*weight`},
		{name: "one way", text: "3 1\n\n3\n\n", fails: `^g.graph:3: .*vertex 2 .*both`},
		{name: "unlike weights", text: "2 1 1\n2 7\n1 8\n", fails: `^g.graph:2: .*same weight`},
		{name: "edges miscounted", text: "2 2\n2\n1\n", fails: `^g.graph:1: .*2 edges, but the file has 1`},
		{name: "a line too many", text: "2 1\n2\n1\n1\n", fails: `^g.graph:4: .*one more`},
		{name: "huge count", text: "900000000000 1\n2\n1\n", fails: `^g.graph:1: .*fewer`},
		{name: "huge count of weights", text: "1 0 10 999999999\n1 2\n", fails: `^g.graph:2: .*weight3`},
	}
	for i, e := range examples {
		examples[i].path = "g.graph"
		examples[i].files = files{"g.graph": e.text}
		examples[i].text = ""
	}
	check(t, examples)
}

func FuzzMETIS(f *testing.F) {
	f.Add("% c\n3 2\n2\n1 3\r\n2")
	f.Add("2 1 111 2\n1 2 3 2 7\r1 2 3 1 7\n\x1a")
	path := filepath.Join(f.TempDir(), "g.graph")
	f.Fuzz(func(t *testing.T, text string) {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		edges := load(t.Context(), path, Options{}, defaultChunkSize).edges
		for _, edge := range edges {
			ends, _, _ := strings.Cut(edge, "=")
			if source, target, _ := strings.Cut(ends, ">>"); !slices.Contains(edges,
				target+">>"+source+edge[len(ends):]) {
				t.Errorf("%s has no edge back", edge)
			}
		}
	})
}
