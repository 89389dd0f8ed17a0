package store

import (
	"context"
	"errors"
	"fmt"
	"math/bits"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/base/bitset"
)

func TestBuildKeepsEveryVertexAndEdge(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := drawModel(t)
		undirected := rapid.Bool().Draw(t, "undirected")
		p := mustBuild(t, m.draft(2, 50), 3, undirected)
		want := slices.Clone(m.arcs)
		for _, a := range m.arcs {
			if undirected && a.source != a.target {
				want = append(want, a.reversed())
			}
		}
		wantEdges(t, p, want)
		wantEqual(t, "names", vertexNames(p), m.names())
		for slot, name := range m.names() {
			if found, ok := p.Lookup(name); !ok || int(found) != slot {
				t.Fatalf("%q is in slot %d, but Lookup gives %d, %v", name, slot, found, ok)
			}
		}
		if _, ok := p.Lookup("absent"); ok {
			t.Fatal("found a vertex that is not there")
		}
	})
}

func TestBuildIsTheSameOnAnyThreads(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := drawModel(t)
		d := m.draft(rapid.IntRange(1, 5).Draw(t, "writers"), rapid.IntRange(1, 100).Draw(t, "stretch"))
		if !reflect.DeepEqual(mustBuild(t, d, rapid.IntRange(1, 20).Draw(t, "threads"), false), m.build(t)) {
			t.Fatal("the arrays differ from those built on one thread")
		}
	})
}

func TestBuildWithMoreLabelsThanABlockCanNumber(t *testing.T) {
	var m model
	for i := range blockEdges + 1000 {
		m.arcs = append(m.arcs,
			arc{strconv.Itoa(i % 701), labelName(i), strconv.Itoa(i % 13), float64(1 + i/blockEdges)})
	}
	wantEdges(t, mustBuild(t, m.draft(1, len(m.arcs)), 2, false), m.arcs)
}

func TestLargeSkewedGraphPutsHubsFirst(t *testing.T) {
	const vertices, edges = 1 << 15, minEdgesToReorder + 1
	r := rand.New(rand.NewPCG(1, 2))
	skewed := func() int { return r.IntN(vertices) >> r.IntN(16) }
	pack := func(source, target int, label byte, weight float64) uint64 {
		return uint64(source)<<40 | uint64(target)<<16 | uint64(label)<<8 | uint64(weight)
	}
	d := NewDraft()
	d.AddLabel(d.AddVertex([]byte("-1")), []byte("isolated"))
	w := d.NewEdgeWriter()
	want := make([]uint64, edges)
	for i := range want {
		source := skewed()
		target := skewed()
		label := byte(r.IntN(3))
		weight := float64(r.IntN(9))
		w.Add([]byte(strconv.Itoa(source)), []byte{label}, []byte(strconv.Itoa(target)), weight)
		want[i] = pack(source, target, label, weight)
	}
	w.Flush()
	p := mustBuild(t, d, 3, false)
	wantConsistent(t, p)

	numbers := make([]int, p.Len())
	magnitude := func(v uint32) int { return bits.Len(uint(p.Out.Degree(v) + p.In.Degree(v))) }
	var out, in []uint64
	for v := range uint32(p.Len()) {
		numbers[v], _ = strconv.Atoi(p.Names.At(v))
		if v > 0 && magnitude(v) > magnitude(v-1) {
			t.Fatalf("slot %d holds a larger hub than the one before", v)
		}
	}
	for v, number := range numbers {
		for e := range p.Out.Edges(uint32(v)) {
			out = append(out, pack(number, numbers[e.Neighbor], p.Catalog.Labels[e.Label].Name[0], e.Weight))
		}
		for e := range p.In.Edges(uint32(v)) {
			in = append(in, pack(numbers[e.Neighbor], number, p.Catalog.Labels[e.Label].Name[0], e.Weight))
		}
	}
	for _, list := range [][]uint64{want, out, in} {
		slices.Sort(list)
	}
	wantEqual(t, "out-edges", out, want)
	wantEqual(t, "in-edges", in, want)
	wantEqual(t, "labels of the last vertex", p.Labels(uint32(p.Len()-1)), []string{"isolated"})
}

func TestAttributes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		d := drawModel(t).draft(1, 100)
		words := []string{"", "a", "b", "c"}
		word := rapid.SampledFrom(words)
		labels := map[[2]string]bool{}
		values := map[[2]string]string{}
		for range rapid.IntRange(0, 30).Draw(t, "changes") {
			name := fmt.Sprint(rapid.IntRange(0, 5).Draw(t, "vertex"))
			label := word.Draw(t, "label")
			property := word.Draw(t, "property")
			value := word.Draw(t, "value")
			v := d.AddVertex([]byte(name))
			key := [2]string{name, property}
			d.AddLabel(v, []byte(label))
			labels[[2]string{name, label}] = label != ""
			if old := d.SetProperty(v, []byte(property), []byte(value)); old != values[key] {
				t.Fatalf("%v was %q, want %q", key, old, values[key])
			}
			if value != "" {
				values[key] = value
			}
		}
		p := mustBuild(t, d, 2, false)
		again := NewDraft()
		if err := again.AddPart(context.Background(), p, 0); err != nil {
			t.Fatal(err)
		}
		for _, p := range append(mustSplit(t, p, 2), p, mustBuild(t, again, 2, false)) {
			for v := range uint32(p.Len()) {
				var want []string
				for _, word := range words {
					key := [2]string{p.Names.At(v), word}
					if value, ok := p.Property(v, word); value != values[key] || ok != (value != "") ||
						p.HasLabel(v, word) != labels[key] {
						t.Fatalf("wrong property or label %v", key)
					}
					if labels[key] {
						want = append(want, word)
					}
				}
				wantEqual(t, "labels", slices.Sorted(slices.Values(p.Labels(v))), want)
			}
		}
	})
}

func TestAddPartCopiesAllButRemovedVertices(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := drawModel(t)
		p := model{append([]string{"gone"}, m.declared...), m.arcs}.build(t)
		p.Removed = bitset.Set{1}
		if _, ok := p.Lookup("gone"); ok {
			t.Fatal("found a removed vertex")
		}
		d := NewDraft()
		if err := d.AddPart(context.Background(), p, 0); err != nil {
			t.Fatal(err)
		}
		copied := mustBuild(t, d, 2, false)
		wantEqual(t, "names", vertexNames(copied), m.names())
		wantEdges(t, copied, m.arcs)
	})
}

func TestBuildStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := NewDraft().Build(ctx, 1, false); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestLimitOnProperties(t *testing.T) {
	for _, c := range []struct {
		properties int
		vertices   int64
		allowed    bool
	}{{256, MaxVertices, true}, {257, MaxVertices, false}, {1 << 10, 1 << 18, true}, {1 << 10, 1<<18 + 1, false}} {
		if err := CheckProperties(c.properties, c.vertices); (err == nil) != c.allowed {
			t.Errorf("%+v: %v", c, err)
		}
	}
	d := NewDraft()
	for v := range 1<<14 + 1 {
		name := fmt.Append(nil, v)
		d.SetProperty(d.AddVertex(name), name, name)
	}
	if _, err := d.Build(context.Background(), 2, false); err == nil ||
		!strings.Contains(err.Error(), "16385 properties on 16385 vertices") {
		t.Errorf("a property of its own for each vertex: %v", err)
	}
}
