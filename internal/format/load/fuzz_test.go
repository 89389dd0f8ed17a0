package load

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"
)

// fuzzReader checks that no input panics, depends on chunks or threads, or yields names that are not UTF-8.
func fuzzReader(f *testing.F, path string, options Options, prefix string, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed, false)
		f.Add(seed, true)
	}
	f.Fuzz(func(t *testing.T, text string, skip bool) {
		options.SkipBadLines = skip
		o := loadEveryWay(t, path, prefix+text, options)
		if all := strings.Join(append(o.edges, o.vertices...), " "); !utf8.ValidString(all) {
			t.Errorf("not UTF-8: %q", all)
		}
	})
}

func FuzzEdgeTable(f *testing.F) {
	fuzzReader(f, "-", Options{}, "",
		"Title\n\nsource,label,target\r\n\"a\n\"\"b\",p,c\n#x,y,z\n,,\n", "sep=;\nfrom;to;cost\na;b;1,5\nb;c;1.234\x1a",
		"a\t\"b\"@en\tc\n\"d\te\tf\ng h i\"\r", "# from to\n1 2\n3\t4\n", "u v w\n1 2 0.5\n",
		"Zo\xeb|b\nZoë|c\n\ufeffa|b",
		"\xff\xfea\x00 \x00b\x00", gzipped("a b\n"))
}

func FuzzGivenColumns(f *testing.F) {
	fuzzReader(f, "-", columns("weight,target,skip,source"), "", "1,a,,b\n2,\"c\",x,d\n", "cost to x y\n1 2 3 4\n")
}

func FuzzVertexTable(f *testing.F) {
	edges := filepath.Join(f.TempDir(), "g")
	if err := os.WriteFile(edges, []byte("a b\n"), 0o600); err != nil {
		f.Fatal(err)
	}
	fuzzReader(f, edges, Options{Vertices: "-"}, "", "id,label,city\na,P,\"Os\nlo\"\na,Q,Rome\n",
		":ID;:LABEL;n:int\na;\"P;Q\";1\n", "a P\nb\n")
}

func FuzzDIMACS(f *testing.F) {
	fuzzReader(f, "-", Options{}, "c\np sp ", "3 2\na 1 2 5\nc \"\na 03 1 1.5\r\n", "2 1\na 1 9 x\np sp 1 1")
}
