package contraction

import (
	"bytes"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/storage/snapshot"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

func contracted(t rapid.TB, m graphtest.Model, threads int) *store.Part {
	p := (*store.Handle)(m.Build()).Part()
	h, err := Contract(context.Background(), p, threads, func(int64) {})
	p.Hierarchy = h
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func reopened(t rapid.TB, p *store.Part) (*store.Part, error) {
	var file bytes.Buffer
	if err := snapshot.Write(&file, p); err != nil {
		t.Fatal(err)
	}
	return snapshot.Read(&file, 1)
}

// compare sets the sweeps against Bellman and Ford's method.
func compare(t rapid.TB, p *store.Part, seed uint64) {
	r := rand.New(rand.NewPCG(seed, 1))
	s := NewSweeper(p.Hierarchy)
	for range 4 {
		want := slices.Repeat([]float64{math.Inf(1)}, p.Len())
		seeds := map[uint32]float64{}
		s.Reset()
		var targets []uint32
		for range 3 {
			v := uint32(r.IntN(p.Len()))
			cost := float64(r.IntN(4))
			s.Seed(v, cost)
			want[v] = min(want[v], cost)
			targets = append(targets, uint32(r.IntN(p.Len())))
			seeds[v] = want[v]
		}
		for changed := true; changed; {
			changed = false
			for v := range uint32(p.Len()) {
				for e := range p.Out.Edges(v) {
					if want[v]+e.Weight < want[e.Neighbor] {
						want[e.Neighbor], changed = want[v]+e.Weight, true
					}
				}
			}
		}
		s.Sweep(targets)
		for _, target := range targets {
			cost, at, reached := s.Cost(target)
			if reached == math.IsInf(want[target], 1) || reached && cost != want[target] {
				t.Fatalf("got %v %v, want %v", reached, cost, want[target])
			} else if !reached {
				continue
			}
			walk, err := s.Walk(target, func() bool { return false })
			sum := seeds[at]
			for _, step := range walk {
				if !slices.ContainsFunc(slices.Collect(p.Out.Edges(at)), func(e store.Edge) bool { return e.Neighbor == step.Slot && e.Weight == step.Weight }) {
					t.Fatalf("%v has no edge %v", at, step)
				}
				sum, at = sum+step.Weight, step.Slot
			}
			if err != nil || at != target || sum != cost {
				t.Fatalf("the walk %v costs %v and not %v: %v", walk, sum, cost, err)
			}
		}
	}
}

func TestAgainstBellmanFord(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := graphtest.Draw(t, 80, "p", "q")
		if rapid.Bool().Draw(t, "many zeros") {
			for i := range m.Edges {
				m.Edges[i].Weight = math.Floor(m.Edges[i].Weight / 3)
			}
		}
		p, err := reopened(t, contracted(t, m, 1))
		if err != nil {
			t.Fatal(err)
		}
		compare(t, p, rapid.Uint64().Draw(t, "seed"))
	})
}

func TestDenseGraphsKeepACore(t *testing.T) {
	m := graphtest.Random(5, 400, 400*30, "p")
	for i := range m.Edges {
		m.Edges[i].Weight += 100
	}
	for v := range 100 {
		m.Edges = append(m.Edges, graphtest.Edge{Source: v, Target: 400 + v, Weight: 1}, graphtest.Edge{Source: 400 + v, Target: v + 1, Weight: 1})
	}
	m.Vertices += 100
	p, err := reopened(t, contracted(t, m, 3))
	if err != nil || p.Hierarchy.Core[0] < 100 || p.Hierarchy.Core[0] > 450 {
		t.Fatal(err, p.Hierarchy.Core)
	}
	compare(t, p, 1)
	if !reflect.DeepEqual(p.Hierarchy, contracted(t, m, 1).Hierarchy) {
		t.Error("the threads change the hierarchy")
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	if _, err := Contract(ctx, (*store.Handle)(graphtest.Random(1, 99, 300, "p").Build()).Part(), 2, func(int64) { cancel() }); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

// The file is never written again.
func TestStoredHierarchyKeepsOpening(t *testing.T) {
	p, err := snapshot.Open("testdata/v1.ssg", 1)
	if err != nil || p.Hierarchy == nil {
		t.Fatal(err)
	}
	compare(t, p, 1)
	if err := p.Release(); err != nil {
		t.Error(err)
	}
}

func TestForgedHierarchiesAreRefused(t *testing.T) {
	for name, forge := range map[string]func(*store.Hierarchy){
		"rank twice":      func(h *store.Hierarchy) { h.Ranks[0] = h.Ranks[1] },
		"no such rank":    func(h *store.Hierarchy) { h.Ranks[0] = 1000 },
		"short":           func(h *store.Hierarchy) { h.Up.Middles = nil },
		"no core":         func(h *store.Hierarchy) { h.Core = nil },
		"early core":      func(h *store.Hierarchy) { h.Core[0] = 0 },
		"falling arc":     func(h *store.Hierarchy) { h.Up.Ends[len(h.Up.Ends)-1] = 0 },
		"no such end":     func(h *store.Hierarchy) { h.Down.Ends[0] = 1000 },
		"high middle":     func(h *store.Hierarchy) { h.Down.Middles[0] = 29 },
		"negative weight": func(h *store.Hierarchy) { h.Up.Weights[0] = -1 },
		"starts":          func(h *store.Hierarchy) { h.Up.Start[1] = 1 << 30 },
	} {
		p := contracted(t, graphtest.Random(1, 30, 90, "p"), 1)
		forge(p.Hierarchy)
		if _, err := reopened(t, p); err == nil || !strings.Contains(err.Error(), "damaged") {
			t.Errorf("%s: %v", name, err)
		}
	}
}
