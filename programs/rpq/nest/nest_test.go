package nest_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/rpq/nest"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// stream returns the records of a nesting in order, and its packed form.
func stream(s graphtest.Setup, g *graph.Graph, q nest.Query) (records []string, packed []byte) {
	var mutex sync.Mutex
	count := must(graphtest.Run(s, g, q.Stream(func(batch nest.Batch) error {
		mutex.Lock()
		defer mutex.Unlock()
		for _, v := range batch.Vertices {
			records = append(records, spellVertex(v))
		}
		for _, e := range batch.Edges {
			records = append(records, spellEdge(e))
		}
		packed = batch.Pack(packed)
		return nil
	})))
	if count != int64(len(records)) {
		panic(fmt.Sprintf("%d records were counted as %d", len(records), count))
	}
	slices.Sort(records)
	return records, packed
}

func wantRecords(t interface{ Fatalf(string, ...any) }, got, want []string) {
	if !slices.Equal(got, want) {
		t.Fatalf("got\n%.4000s\nwant\n%.4000s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

func TestStreamAgreesWithBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := drawProblem(t)
		g := p.graph()
		want := p.oracle()
		for range 3 {
			got, _ := stream(graphtest.DrawSetup(t), g, p.query())
			wantRecords(t, got, want)
		}
	})
}

// The graph is large enough for several ranges, batches and messages.
func TestLargerGraph(t *testing.T) {
	p := problem{Model: graphtest.Random(3, 3000, 5000, "a", "b"), Via: []string{"a"}, Keep: true, Weighted: true, HasVertexPattern: true, Attributes: true}
	for v := range 600 {
		p.Edges = append(p.Edges, graphtest.Edge{Source: 0, Target: v, Label: "a", Weight: 1})
	}
	g := p.graph()
	want := p.oracle()
	file := encode(must(p.query().Build(t.Context(), g)))
	for _, s := range []graphtest.Setup{{Threads: 3}, {Partitions: 2, Threads: 2}} {
		got, packed := stream(s, g, p.query())
		wantRecords(t, got, want)
		if !bytes.Equal(encode(unpack(packed, 1000)), file) {
			t.Errorf("%v gives another snapshot", s)
		}
	}
}

func TestHubStreams(t *testing.T) {
	const authors = 1500
	var b graph.Builder
	for v := range authors {
		b.AddEdge(graphtest.Name(v), "wrote", "hub")
	}
	g := must(b.Build())
	for _, s := range []graphtest.Setup{{Threads: 2}, {Partitions: 3, Threads: 2}} {
		var (
			edges         atomic.Int64
			before, after runtime.MemStats
			stats         pregel.Stats
		)
		runtime.ReadMemStats(&before)
		must(graphtest.Run(s, g, nest.Query{}.Stream(func(batch nest.Batch) error { edges.Add(int64(len(batch.Edges))); return nil }), pregel.RecordStats(&stats)))
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; edges.Load() != authors*(authors-1) || allocated > 4*authors*authors || stats.NetworkBytes > 100*authors {
			t.Errorf("%v: %d edges took %d bytes, and %d on the network", s, edges.Load(), allocated, stats.NetworkBytes)
		}
	}
}

func TestFailures(t *testing.T) {
	g := bibliography()
	discard := func(nest.Batch) error { return nil }
	enough := errors.New("enough")
	for want, job := range map[string]pregel.Job[int64]{
		"enough":                 nest.Query{}.Stream(func(nest.Batch) error { return enough }),
		"NaN, which is not fini": nest.Query{EdgeWeight: func(nest.Edge) float64 { return math.NaN() }}.Stream(discard),
		"panicked with: vertex":  nest.Query{VertexPattern: func(nest.Link) bool { panic("vertex") }}.Stream(discard),
		"panicked with: edge":    nest.Query{EdgePattern: func(_, _ nest.Link) bool { panic("edge") }}.Stream(discard),
	} {
		for _, s := range graphtest.Setups {
			if _, err := graphtest.Run(s, g, job); !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("%v: got %v, want %q", s, err, want)
			}
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if _, err := (nest.Query{EdgeLabel: func(nest.Edge) string { cancel(); return "" }}).Build(ctx, g); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled build gives %v", err)
	}
}

func TestNamesOnly(t *testing.T) {
	for _, s := range graphtest.Setups {
		records, _ := stream(s, bibliography(), nest.Query{Via: []string{"authorOf"}, NamesOnly: true})
		if text := strings.Join(records, "\n"); len(records) != 7 || strings.Contains(text, "title") || strings.Contains(text, "Paper") {
			t.Errorf("%v: got\n%s", s, text)
		}
	}
}

func TestWarningsAreFewButCountAll(t *testing.T) {
	for labels, want := range map[string]string{"abcde": `no edge label "e"`, "abcdef": "lacks 1 more"} {
		var warnings []string
		must(nest.Query{Via: strings.Split(labels, ""), Warn: func(w string) { warnings = append(warnings, w) }}.Explain().Run(t.Context(), bibliography()))
		if len(warnings) != len(labels) || !strings.Contains(warnings[len(labels)-1], want) {
			t.Errorf("got %q", warnings)
		}
	}
}
