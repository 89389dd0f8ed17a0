package export

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel/graph"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

func must(t rapid.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var (
	awkward = rapid.OneOf(rapid.StringMatching(`[a-c<>&"';#%=\\ \t\r\né😀]{1,4}`),
		rapid.SampledFrom([]string{"007", "7", "source", "]]>", "&amp;"}))
	words = rapid.OneOf(rapid.StringMatching(`[a-eé_][a-e1.-]{0,2}`),
		rapid.SampledFrom([]string{"id", "to", "head", "label", "node1", "node2", "inf", "p", "sp"}))
	numbers = rapid.StringMatching(`-?[0-9]{1,2}`)
)

// features says what a drawn graph may have.
type features struct{ edgeLabels, attributes, undirected bool }

func drawGraph(t *rapid.T, may features) *graph.Graph {
	names := rapid.SliceOfNDistinct(rapid.SampledFrom([]*rapid.Generator[string]{awkward, words, numbers}).Draw(t,
		"kind"), 1, 6, rapid.ID).Draw(t, "names")
	var b graph.Builder
	for _, name := range names {
		b.AddVertex(name)
		if may.attributes {
			b.AddVertex(name, rapid.SliceOfN(rapid.StringMatching(`[A-C<&]`), 0, 2).Draw(t, "labels")...)
			b.SetProperty(name, rapid.SampledFrom([]string{"name", "a\"<b", "labelV"}).Draw(t, "property"),
				awkward.Draw(t, "value"))
		}
	}
	weighted := rapid.Bool().Draw(t, "weighted")
	joined := map[[2]string]bool{}
	for range rapid.IntRange(0, 10).Draw(t, "edges") {
		source := rapid.SampledFrom(names).Draw(t, "source")
		target := rapid.SampledFrom(names).Draw(t, "target")
		label := ""
		if may.edgeLabels && rapid.Bool().Draw(t, "labelled") {
			label = awkward.Draw(t, "label")
		}
		add := b.AddEdge
		if weighted {
			weight := rapid.Float64Range(-1e300, 1e300).Draw(t, "weight")
			if may.undirected {
				weight = float64(rapid.Int32Min(1).Draw(t, "count"))
			}
			add = func(source, label, target string) { b.AddWeightedEdge(source, label, target, weight) }
		}
		if pair := [2]string{min(source, target), max(source, target)}; !may.undirected {
			add(source, label, target)
		} else if source != target && !joined[pair] {
			joined[pair] = true
			add(source, label, target)
			add(target, label, source)
		}
	}
	g, err := b.Build()
	must(t, err)
	return g
}

// describe lists all that a graph has, under the given names.
func describe(g *graph.Graph, name func(graph.ID) string) (lines []string) {
	for v := range g.Vertices() {
		lines = append(lines, fmt.Sprintf("%q %q", name(v), slices.Sorted(slices.Values(g.Labels(v)))))
		for _, property := range g.PropertyNames() {
			if value, ok := g.Property(v, property); ok {
				lines = append(lines, fmt.Sprintf("%q %q=%q", name(v), property, value))
			}
		}
		for e := range g.OutEdges(v) {
			lines = append(lines, fmt.Sprintf("%q %q %q %v", name(v), e.Label, name(e.Neighbor), e.Weight))
		}
	}
	return slices.Sorted(slices.Values(lines))
}

func save(t rapid.TB, path string, write func(io.Writer) error) {
	var content bytes.Buffer
	must(t, write(&content))
	must(t, os.WriteFile(path, content.Bytes(), 0o600))
}

func wantSame(t rapid.TB, want []string, path, vertices string) {
	back, err := graph.Load(context.Background(), path, graph.LoadOptions{Vertices: vertices})
	must(t, err)
	if got := describe(back, back.Name); !slices.Equal(got, want) {
		t.Fatalf("read back\n%s\nbut wrote\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestExportsReadBack(t *testing.T) {
	for format, holds := range map[rows.Format]features{
		"graphml": {edgeLabels: true, attributes: true}, "e": {}, "gr": {}, "mtx": {}, "graph": {undirected: true},
	} {
		t.Run(string(format), func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "g."+string(format))
			rapid.Check(t, func(t *rapid.T) {
				g := drawGraph(t, holds)
				e, err := New(g, format, Options{})
				must(t, err)
				if warnings := strings.Join(e.Warnings, "\n"); strings.Contains(warnings, "left out") ||
					strings.Contains(warnings, "numbered") != (e.Rename != nil) {
					t.Fatalf("warnings: %s", warnings)
				}
				save(t, path, e.Write)
				if format == Graphalytics {
					save(t, VertexListName(path), e.WriteVertexList)
				}
				wantSame(t, describe(g, e.name), path, "")
			})
		})
	}
}

func TestParquetTablesReadBack(t *testing.T) {
	edges := filepath.Join(t.TempDir(), "e.parquet")
	vertices := filepath.Join(t.TempDir(), "v.parquet")
	style := rows.Style{Format: rows.Parquet}
	rapid.Check(t, func(t *rapid.T) {
		g := drawGraph(t, features{edgeLabels: true, attributes: true})
		save(t, edges, func(w io.Writer) error {
			table := NewEdgeTable(w, style, g.Weighted(), false, nil)
			must(t, table.AddEdges(g, g.Name, func(int64) error { return nil }))
			return table.Finish(context.Background())
		})
		save(t, vertices, func(w io.Writer) error {
			table := NewVertexTable(w, style, g.PropertyNames(), false, nil)
			must(t, table.AddVertices(g))
			return table.Finish(context.Background())
		})
		wantSame(t, describe(g, g.Name), edges, vertices)
	})
}

// build takes edges as "source|label|target", perhaps with "|weight".
func build(t *testing.T, edges ...string) *graph.Graph {
	var b graph.Builder
	for _, edge := range edges {
		if cells := strings.Split(edge, "|"); len(cells) == 3 {
			b.AddEdge(cells[0], cells[1], cells[2])
		} else {
			weight, err := strconv.ParseFloat(cells[3], 64)
			must(t, err)
			b.AddWeightedEdge(cells[0], cells[1], cells[2], weight)
		}
	}
	g, err := b.Build()
	must(t, err)
	return g
}
