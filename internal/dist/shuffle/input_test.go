package shuffle

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/format/load/record"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

var ring = lines(40, func(i int) string { return fmt.Sprintf("v%d\t%c\tv%d\t%d", i, 'p'+i%3, (i+1)%40, i) })

const header = "source\tlabel\ttarget\tweight\n"

func TestFormats(t *testing.T) {
	wide, err := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(header + ring)
	if err != nil {
		t.Fatal(err)
	}
	arcs := lines(30, func(i int) string { return fmt.Sprintf("a %d %d 2", i+1, i+2) })
	checkInputs(t, []input{
		{name: "empty", files: files{"g": ""}, says: `^g: there are no edges`},
		{name: "only a header", files: files{"g": header}, says: `^g: there are no edges`},
		{name: "fewer lines than partitions", files: files{"g": "a b"}, edges: 1},
		{
			name: "four columns without a header", files: files{"g": ring}, edges: 40,
			says: `^g:1: .* as source,label,target,weight;`,
		},
		{name: "CR", files: files{"g": strings.ReplaceAll(header+ring, "\n", "\r")}, edges: 40},
		{name: "UTF-16", files: files{"g": wide}, edges: 40},
		{
			name: "named encoding", files: files{"g": header + ring + "\x95\x5c\tp\tv1\t1"},
			source: Source{Encoding: "shift_jis"}, edges: 41,
		},
		{name: "gzip", files: files{"g": gzipped(header + ring)}, source: Source{Undirected: true}, edges: 80},
		{
			name: "rows in quotes", files: files{
				"g": header + ring + `"` + ring + "\"\tp\tb\t1\n" + ring,
			}, edges: 81, says: `^g:42: the quoted cell`,
		},
		{name: "bad line", files: files{"g": header + ring + "a\n" + ring + "b\n"}, says: `^g:42: `},
		{
			name: "bad lines skipped", files: files{"g": header + ring + "a\n" + ring + "b\n"},
			source: Source{SkipBadLines: true}, edges: 80, says: `2 bad lines; the first is g:42: `,
		},
		{
			name: "glob", files: files{
				"a/1.tsv": header + ring, "b/2.tsv": ring, "b/3.txt": "x",
			}, source: Source{Path: "*/*.tsv"}, edges: 80,
		},
		{
			name: "vertex table among the parts", files: files{
				"g/1": header + ring, "g/v": "id,city\nv1,Oslo\nw,Rome\n",
			}, source: Source{Vertices: "g/v"}, edges: 40,
		},
		{
			name: "Graphalytics", files: files{
				"g.e": "1 2 3\n2 3 4\n", "g.v": "9\n3\n2\n1\n",
			}, source: Source{Path: "g.e"}, edges: 2,
		},
		{name: "DIMACS", files: files{"g": "c roads\np sp 50 30\n" + arcs}, edges: 30},
		{
			name: "DIMACS parts", files: files{
				"g/1.gr": "p sp 31 30\n" + arcs, "g/2.gr": "p sp 40 1\na 1 40 2\n", "g/3": "a b\n",
			}, edges: 32,
		},
		{
			name: "DIMACS cut off", files: files{"g": "p sp 50 31\n" + arcs},
			says: `^g:1: .*31 arcs, but the file has 30`,
		},
		{name: "DIMACS with a bad arc", files: files{"g": "p sp 30 30\n" + arcs}, says: `^g:31: the arc`},
		{
			name: "bad part before DIMACS", files: files{
				"g/1": header + "a\n", "g/2.gr": "p sp 31 30\n" + arcs,
			}, says: `^g.1:2: `,
		},
		{name: "damaged snapshot", files: files{"g.ssg": "a b\n"}, source: Source{Path: "g.ssg"}, says: `^g.ssg: `},
		{name: "missing", says: `^g: `},
		{name: "missing vertex table", files: files{"g": "a b"}, source: Source{Vertices: "v"}, says: `^v: `},
		{name: "no match", source: Source{Path: "*.csv"}, says: `no file matches`},
		{
			name: "wrong columns", files: files{"g": "a b"}, source: Source{Columns: []string{"source"}},
			says: `^--columns: `,
		},
	})
}

type input struct {
	name   string
	files  files
	source Source
	edges  int64
	// says matches the error, or else the warnings.
	says string
}

func checkInputs(t *testing.T, inputs []input) {
	t.Helper()
	for _, test := range inputs {
		t.Run(test.name, func(t *testing.T) {
			test.files.write(t)
			test.source.Path = cmp.Or(test.source.Path, "g")
			for _, c := range []cluster{{sizes: tiny, count: 1}, {sizes: tiny, count: 7, threads: 2},
				{sizes: defaultSizes, count: 3}} {
				got := c.check(t, test.source)
				wantMatch(t, cmp.Or(got.err, strings.Join(got.warnings, "\n")), cmp.Or(test.says, "^$"))
				if got.err == "" && got.parts[0].Catalog.Edges != test.edges || got.err != "" && test.edges > 0 {
					t.Fatalf("want %d edges, got %+v", test.edges, got)
				}
			}
		})
	}
}

// namedEdges lists the edges of all parts, whatever their slots.
func namedEdges(parts []*store.Part) (edges []string) {
	for _, p := range parts {
		for v := range uint32(p.Len()) {
			for e := range p.Out.Edges(v) {
				owner, slot := store.SplitID(p.ID(e.Neighbor))
				edges = append(edges, fmt.Sprint(p.Names.At(v), p.Labels(v), p.Catalog.Labels[e.Label].Name, " ",
					parts[owner].Names.At(slot)))
			}
		}
	}
	return slices.Sorted(slices.Values(edges))
}

func TestDocuments(t *testing.T) {
	files{
		"d/1.jsonl": "{\"a\": [1, 2, {\"b\": 1}]}\n{]\n{\"a\": \"x\", \"c\": 2}\n",
		"d/2.xml":   `<a b="x"><d b="y">e</d></a>`,
		"d/3.tree":  "&r := {a: {b: &r}}",
	}.write(t)
	source := Source{Path: "d", SkipBadLines: true}
	for _, count := range []int{1, 2, 7} {
		got := cluster{sizes: tiny, count: count, threads: 2}.load(t, source)
		want := loadWhole(t, source, count)
		if edges := namedEdges(got.parts); len(edges) != 20 || !slices.Equal(edges, namedEdges(want.parts)) ||
			len(got.warnings) != 1 || !slices.Equal(got.warnings, want.warnings) {
			t.Errorf("%d partitions give %q and %q", count, edges, got.warnings)
		}
	}
}

func TestSnapshot(t *testing.T) {
	files{
		"g": header + ring, "v": "id,label,city\nv3,A,Oslo\nw,B,\nv3,B,\n", "more": "id,label,age\nv3,C,7\nx,A,8\n",
		"clash": "id,city\nv3,Rome\n",
	}.write(t)
	g, err := graph.Load(t.Context(), "g", graph.LoadOptions{Vertices: "v"})
	if err != nil {
		t.Fatal(err)
	}
	if err := g.Save("g.ssg"); err != nil {
		t.Fatal(err)
	}
	saved, err := os.ReadFile("g.ssg")
	if err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile("g.ssg.gz", []byte(gzipped(string(saved))), 0o600); err != nil {
		t.Fatal(err)
	}
	c := cluster{sizes: tiny, count: 3}
	for _, source := range []Source{{Path: "g.ssg"}, {Path: "g.ssg.gz"}, {Path: "g.ssg*"},
		{Path: "g.ssg", Undirected: true}, {Path: "g.ssg", Vertices: "more"}} {
		wantMatch(t, c.check(t, source).err, "^$")
	}
	wantMatch(t, c.check(t, Source{Path: "g.ssg", Vertices: "clash"}).err, `^clash:2: `)
}

// A range may start within a record that is near the limit of its length, or over it.
func TestLongRecordsAcrossRanges(t *testing.T) {
	rows := func(bytes int) string { return strings.Repeat("a,b\n", bytes/4) }
	for name, test := range map[string]struct{ middle, err string }{
		"quoted cell":    {`"` + rows(record.MaxSize-100) + "\",c\n", `^$`},
		"unclosed quote": {`"` + rows(record.MaxSize+100), `^g:50002: `},
		"long line":      {strings.Repeat("x", 3*record.MaxSize) + ",c\n", `^g:50002: `},
	} {
		t.Run(name, func(t *testing.T) {
			files{"g": "source,target\n" + rows(200_000) + test.middle + rows(1_000_000)}.write(t)
			c := cluster{sizes: defaultSizes, count: 5}
			wantMatch(t, c.check(t, Source{Path: "g"}).err, test.err)
			c.check(t, Source{Path: "g", SkipBadLines: true})
		})
	}
}

func TestThreadsChangeNothing(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	files{"g": header + lines(3000, func(i int) string {
		return fmt.Sprintf("%d\tp\t%d\t%d", r.IntN(30), r.IntN(30), i)
	})}.write(t)
	want := cluster{sizes: tiny, count: 3, threads: 1}.load(t, Source{Path: "g"})
	wantMatch(t, want.err, "^$")
	uneven := cluster{sizes: tiny, count: 3, adjust: func(env *bsp.Env, _ *Source, _ *Options) {
		env.Threads = 3 + 2*env.Partition
	}}
	if got := uneven.load(t, Source{Path: "g"}); !reflect.DeepEqual(got, want) {
		t.Error("the parts differ, perhaps in the order of parallel edges")
	}
}

func TestProgressCountsOnlyTheShare(t *testing.T) {
	const count = 4
	text := header + strings.Repeat(ring, 1000)
	files{"g": text}.write(t)
	var last [count][2]int64
	c := cluster{sizes: defaultSizes, count: count, adjust: func(env *bsp.Env, _ *Source, options *Options) {
		options.Progress = func(done, total int64) { last[env.Partition] = [2]int64{done, total} }
	}}
	c.split = 1
	c.load(t, Source{Path: "g"})
	for i, got := range last {
		if share := int64(len(text) / count); got != [2]int64{share, share} {
			t.Errorf("partition %d ended at %v, want %d of as many", i, got, share)
		}
	}
}
