package snapshot

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

type fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

func must(t fataler, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

type maker struct {
	*store.Draft
	edges *store.EdgeWriter
}

func newMaker() maker {
	d := store.NewDraft()
	return maker{d, d.NewEdgeWriter()}
}

func (m maker) edge(source, label, target string, weight float64) {
	m.edges.Add([]byte(source), []byte(label), []byte(target), weight)
}

func (m maker) build(t fataler) *store.Part {
	m.edges.Flush()
	p, err := m.Build(context.Background(), 2, false)
	must(t, err)
	return p
}

// sample is the graph in testdata/v1.ssg.
func sample(t fataler) *store.Part {
	m := newMaker()
	ann := m.AddVertex([]byte("ann"))
	bo := m.AddVertex([]byte("bo"))
	m.AddVertex([]byte("zoë"))
	m.AddLabel(m.AddVertex([]byte("alone")), []byte("place"))
	m.AddLabel(ann, []byte("person"))
	m.AddLabel(ann, []byte("author"))
	m.SetProperty(ann, []byte("born"), []byte("1970"))
	m.SetProperty(bo, []byte("town"), []byte("Oslo"))
	m.edge("ann", "knows", "bo", 2.5)
	m.edge("bo", "knows", "ann", -1)
	m.edge("bo", "", "bo", 1)
	for i := range 34 {
		m.edge("ann", fmt.Sprintf("l%02d", i), "zoë", float64(i))
	}
	return m.build(t)
}

type shape struct {
	vertices, edges, labels int
	weighted, attributes    bool
	nameFormat              string
	seed                    uint64
}

func (s shape) build(t fataler) *store.Part {
	m := newMaker()
	r := rand.New(rand.NewPCG(s.seed, 0))
	name := func() string { return fmt.Sprintf(s.nameFormat, r.IntN(s.vertices)-1) }
	for range s.edges {
		weight := 1.0
		if s.weighted {
			weight = float64(r.IntN(40)-1) / 4
		}
		m.edge(name(), fmt.Sprint("l", r.IntN(s.labels)), name(), weight)
	}
	if s.weighted {
		m.MarkWeighted()
	}
	for i := 0; s.attributes && i < s.vertices; i++ {
		v := m.AddVertex([]byte(name()))
		m.AddLabel(v, fmt.Append(nil, "kind", r.IntN(3)))
		m.SetProperty(v, fmt.Append(nil, "p", r.IntN(3)), []byte(name()))
	}
	return m.build(t)
}

func encode(t fataler, p *store.Part) []byte {
	var file bytes.Buffer
	must(t, Write(&file, p))
	return file.Bytes()
}

func read(file []byte) (*store.Part, error) { return Read(bytes.NewReader(file), 2) }

func onDisk(t testing.TB, file []byte) string {
	path := filepath.Join(t.TempDir(), "graph.ssg")
	must(t, os.WriteFile(path, file, 0o600))
	return path
}

func wantSameCatalog(t fataler, got, want *store.Catalog) {
	t.Helper()
	// Total leaves out the index of labels, which only one of them may have built.
	if !reflect.DeepEqual(store.MergeCatalogs([]*store.Catalog{got}), store.MergeCatalogs([]*store.Catalog{want})) {
		t.Fatalf("got the catalog %+v, want %+v", got, want)
	}
}

// describe lists all that can be asked of a graph, whatever its slots.
func describe(p *store.Part) []string {
	var lines []string
	for v := range uint32(p.Len()) {
		name := p.Names.At(v)
		found, ok := p.Lookup(name)
		line := fmt.Sprint(name, " ", ok && found == v, slices.Sorted(slices.Values(p.Labels(v))))
		for _, column := range p.Properties {
			line += fmt.Sprintf(" %s=%s", column.Name, column.At(v))
		}
		lines = append(lines, line)
		for arrow, side := range map[string]*store.Adjacency{">": &p.Out, "<": &p.In} {
			for e := range side.Edges(v) {
				lines = append(lines, fmt.Sprintf("%s %s%s %s %v",
					name, arrow, p.Catalog.Labels[e.Label].Name, p.Names.At(e.Neighbor), e.Weight))
			}
		}
	}
	slices.Sort(lines)
	return lines
}

func wantSameGraph(t fataler, got, want *store.Part) {
	t.Helper()
	wantSameCatalog(t, got.Catalog, want.Catalog)
	if got, want := describe(got), describe(want); !slices.Equal(got, want) {
		t.Fatalf("got %q, want %q", got, want)
	}
}
