package store

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"sync"
	"testing"

	"pgregory.net/rapid"
)

// TestMain makes runs repeatable; -rapid.seed=0 tries new cases.
func TestMain(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

type fataler interface {
	Helper()
	Fatalf(format string, args ...any)
}

func wantEqual[T comparable](t fataler, what string, got, want []T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("%s: got %v, want %v", what, got[:min(len(got), 50)], want[:min(len(want), 50)])
	}
}

// arc is an edge by name.
type arc struct {
	source, label, target string
	weight                float64
}

func (a arc) reversed() arc { return arc{a.target, a.label, a.source, a.weight} }

func sortedArcs(arcs []arc) []arc {
	return slices.SortedFunc(slices.Values(arcs), func(a, b arc) int {
		return cmp.Or(cmp.Compare(a.source, b.source), cmp.Compare(a.label, b.label), cmp.Compare(a.target, b.target),
			cmp.Compare(a.weight, b.weight))
	})
}

// model is a graph as plain lists.
type model struct {
	declared []string
	arcs     []arc
}

func drawModel(t *rapid.T) model {
	vertices := rapid.SampledFrom([]int{1, 3, 20, 64, 65, 200}).Draw(t, "vertices")
	labels := rapid.SampledFrom([]int{1, 2, 5, 31, 32, 33, 90}).Draw(t, "labels")
	weights := rapid.SampledFrom([][]float64{{1}, {1, 1, 1, 2.5}, {-3, 0, 1, 7}}).Draw(t, "weights")
	format := rapid.SampledFrom([]string{"%d", "vertex%d"}).Draw(t, "names")
	r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	name := func() string { return fmt.Sprintf(format, r.IntN(vertices)) }
	var m model
	for range r.IntN(vertices + 1) {
		m.declared = append(m.declared, name())
	}
	for range rapid.SampledFrom([]int{0, 1, 10, 100, 600}).Draw(t, "edges") {
		m.arcs = append(m.arcs, arc{name(), labelName(r.IntN(labels)), name(), weights[r.IntN(len(weights))]})
	}
	return m
}

// labelName gives empty, short and long labels.
func labelName(i int) string {
	if i == 0 {
		return ""
	}
	return fmt.Sprintf("l%0*d", i%10, i)
}

// draft gives segments of the edges to writers that run at once.
func (m model) draft(writers, segment int) *Draft {
	d := NewDraft()
	for _, name := range m.declared {
		d.AddVertex([]byte(name))
	}
	segments := slices.Collect(slices.Chunk(m.arcs, segment))
	var group sync.WaitGroup
	for first := range writers {
		group.Go(func() {
			w := d.NewEdgeWriter()
			for i := first; i < len(segments); i += writers {
				w.Begin(uint64(i))
				for _, a := range segments[i] {
					w.Add([]byte(a.source), []byte(a.label), []byte(a.target), a.weight)
				}
			}
			w.Flush()
		})
	}
	group.Wait()
	return d
}

func mustBuild(t fataler, d *Draft, threads int, undirected bool) *Part {
	t.Helper()
	p, err := d.Build(context.Background(), threads, undirected)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return p
}

func (m model) build(t fataler) *Part { return mustBuild(t, m.draft(1, 1<<30), 1, false) }

// names lists the vertices in order of first appearance.
func (m model) names() []string {
	all := slices.Clone(m.declared)
	for _, a := range m.arcs {
		all = append(all, a.source, a.target)
	}
	seen := map[string]bool{}
	return slices.DeleteFunc(all, func(name string) bool {
		repeated := seen[name]
		seen[name] = true
		return repeated
	})
}

func vertexNames(p *Part) (names []string) {
	for v := range uint32(p.Len()) {
		names = append(names, p.Names.At(v))
	}
	return names
}

// arcsOf lists the edges that one side of a part has. name gives the name for any slot.
func arcsOf(p *Part, backward bool, name func(slot uint32) string) (arcs []arc) {
	for v := range uint32(p.Len()) {
		for e := range p.Side(backward).Edges(v) {
			a := arc{name(v), p.Catalog.Labels[e.Label].Name, name(e.Neighbor), e.Weight}
			if backward {
				a = a.reversed()
			}
			arcs = append(arcs, a)
		}
	}
	return arcs
}

// wantConsistent checks that edges are in order and that the indexes over them say the same.
func wantConsistent(t fataler, p *Part) {
	t.Helper()
	for _, a := range []*Adjacency{&p.Out, &p.In} {
		owners := make([][]uint32, len(p.Catalog.Labels))
		for v := range uint32(p.Len()) {
			var neighbors []uint32
			var mask uint32
			var last Edge
			for e := range a.Edges(v) {
				if cmp.Or(cmp.Compare(e.Label, last.Label), cmp.Compare(e.Neighbor, last.Neighbor)) < 0 {
					t.Fatalf("vertex %d has %v after %v", v, e, last)
				}
				if neighbors == nil || e.Label != last.Label {
					owners[e.Label] = append(owners[e.Label], v)
				}
				neighbors = append(neighbors, e.Neighbor)
				mask |= LabelBit(e.Label)
				last = e
			}
			if mask != a.Heads[v].Mask || len(neighbors) != a.Degree(v) || !slices.Equal(neighbors, a.All(v)) {
				t.Fatalf("vertex %d has the head %v and the neighbours %v, but its runs give %v",
					v, a.Heads[v], a.All(v), neighbors)
			}
		}
		for label, want := range owners {
			wantEqual(t, "owners", a.OwnersOf(uint32(label)), want)
		}
	}
}

func wantEdges(t fataler, p *Part, want []arc) {
	t.Helper()
	wantConsistent(t, p)
	want = sortedArcs(want)
	wantEqual(t, "out-edges", sortedArcs(arcsOf(p, false, p.Names.At)), want)
	wantEqual(t, "in-edges", sortedArcs(arcsOf(p, true, p.Names.At)), want)
}
