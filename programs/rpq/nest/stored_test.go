package nest_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/storage/snapshot"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/rpq/nest"
)

func encode(g *graph.Graph) []byte {
	var file bytes.Buffer
	must(0, snapshot.Write(&file, (*store.Handle)(g).Part()))
	return file.Bytes()
}

func decode(file []byte) *graph.Graph {
	return (*graph.Graph)(store.NewHandle(must(snapshot.Read(bytes.NewReader(file), 1))))
}

func unpack(packed []byte, piece int) *graph.Graph {
	var b nest.Builder
	for chunk := range slices.Chunk(packed, piece) {
		must(b.Write(chunk))
	}
	return must(b.Build(context.Background()))
}

// lookUpAll spells a stored graph as the oracle does, but also has the members at which kept edges end.
func lookUpAll(g *graph.Graph) (records []string) {
	var mirrored []string
	for v := range g.Vertices() {
		records = append(records, spellVertex(must(nest.FindVertex(g, g.Name(v)))))
		found := map[graph.ID]bool{}
		for e := range g.OutEdges(v) {
			record := fmt.Sprint("edge ", g.Name(v), " ", g.Name(e.Neighbor), " ", e.Label, " ", e.Weight, " ", spellContents(nil, nil))
			mirrored = append(mirrored, fmt.Sprint(v, e))
			if nested, err := nest.FindEdge(g, g.Name(v), g.Name(e.Neighbor)); err == nil && nested.Label == e.Label && !found[e.Neighbor] {
				record = spellEdge(nested)
				found[e.Neighbor] = true
			}
			records = append(records, record)
		}
	}
	var in []string
	for v := range g.Vertices() {
		for e := range g.InEdges(v) {
			in = append(in, fmt.Sprint(e.Neighbor, graph.Edge{Neighbor: v, Label: e.Label, Weight: e.Weight}))
		}
	}
	if !slices.Equal(slices.Sorted(slices.Values(in)), slices.Sorted(slices.Values(mirrored))) {
		panic("the in-edges differ from the out-edges")
	}
	slices.Sort(records)
	return records
}

func TestBuilderNoticesCancellation(t *testing.T) {
	_, packed := stream(graphtest.Setup{}, graphtest.Star(3000).Build(), nest.Query{Via: []string{"p"}})
	var b nest.Builder
	must(b.Write(packed))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if g, err := b.Build(ctx); g != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestStoredGraphAgreesWithBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := drawProblem(t)
		g := p.graph()
		want := p.oracle()
		file := encode(must(p.query().Build(context.Background(), g)))
		_, packed := stream(graphtest.DrawSetup(t), g, p.query())
		if !bytes.Equal(encode(unpack(packed, rapid.IntRange(1, 99).Draw(t, "piece"))), file) {
			t.Fatal("the snapshot depends on how the job is run")
		}
		for v := range p.Vertices {
			name := graphtest.Name(v)
			isEnd := func(record string) bool { words := strings.Fields(record); return words[1] == name || words[2] == name }
			isListed := func(record string) bool { return strings.HasPrefix(record, "vertex "+name+"[") }
			if slices.ContainsFunc(want, isEnd) && !slices.ContainsFunc(want, isListed) {
				want = append(want, fmt.Sprint("vertex ", name, p.labels(v), p.properties(v), " ", spellContents(nil, nil)))
			}
		}
		slices.Sort(want)
		wantRecords(t, lookUpAll(decode(file)), want)
	})
}

// The sample is never written again, so that every release reads what the first has stored.
func TestSampleKeepsOpening(t *testing.T) {
	g := must(graph.Load(t.Context(), "../../../internal/storage/snapshot/testdata/v1-nested.ssg", graph.LoadOptions{}))
	want := must(nest.Query{Via: []string{"authorOf"}, Keep: true}.Build(t.Context(), bibliography()))
	wantRecords(t, lookUpAll(g), lookUpAll(want))
	for _, ends := range [][2]string{{"Bo", "Cy"}, {"Ada", "Ada"}, {"Ada", "nobody"}, {"nobody", "Ada"}} {
		if _, err := nest.FindEdge(g, ends[0], ends[1]); !errors.Is(err, nest.ErrNotFound) {
			t.Errorf("%v: got %v", ends, err)
		}
	}
	must(0, g.Close())
	for _, g := range []*graph.Graph{g, bibliography()} {
		if _, err := nest.FindVertex(g, "Ada"); !errors.Is(err, nest.ErrNotNested) {
			t.Errorf("without an index: %v", err)
		}
	}
}

// buildIfItFits checks that whatever a builder accepts is a graph that can be stored and searched.
func buildIfItFits(packed []byte) error {
	var b nest.Builder
	_, _ = b.Write(packed) // Build reports it too.
	g, err := b.Build(context.Background())
	if err == nil {
		lookUpAll(decode(encode(g)))
	}
	return err
}

func packedSample() []byte {
	_, packed := stream(graphtest.Setup{Threads: 1}, bibliography(), nest.Query{Via: []string{"authorOf"}, Keep: true})
	return packed
}

func TestDamagedPackedForm(t *testing.T) {
	packed := packedSample()
	if buildIfItFits(packed[:len(packed)-1]) == nil || buildIfItFits(slices.Concat(packed, packed)) == nil {
		t.Error("a cut or repeated input is accepted")
	}
	for i := range packed {
		packed[i]++
		_ = buildIfItFits(packed) // It must only not panic.
		packed[i]--
	}
}

func FuzzBuilder(f *testing.F) {
	f.Add(packedSample())
	f.Fuzz(func(_ *testing.T, packed []byte) { _ = buildIfItFits(packed) })
}
