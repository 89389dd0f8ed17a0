package derived_test

import (
	"cmp"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

var someEdges = rapid.SliceOfN(rapid.Custom(func(t *rapid.T) derived.Edge {
	key := rapid.Uint64Range(0, 40)
	return derived.Edge{Source: key.Draw(t, "source"), Label: key.Draw(t, "label"), Target: key.Draw(t, "target")}
}), 0, 200)

func sorted(edges []derived.Edge) []derived.Edge {
	return slices.SortedFunc(slices.Values(edges), func(a, b derived.Edge) int {
		return cmp.Or(cmp.Compare(a.Source, b.Source), cmp.Compare(a.Label, b.Label), cmp.Compare(a.Target, b.Target))
	})
}

// wantEdges deals edges to the partitions in turn, and compares all that they then return with want.
func wantEdges(t *rapid.T, edges, want []derived.Edge, work func(*pregel.Driver, *derived.List) ([]derived.Edge, error)) {
	setup := graphtest.DrawSetup(t)
	setup.FailAt = 0
	got, err := graphtest.Run(setup, graphtest.Star(2).Build(), func(d *pregel.Driver) ([]derived.Edge, error) {
		var list derived.List
		for i, e := range edges {
			if i%d.Partitions() == d.Local().Partition() {
				list.Add(e)
			}
		}
		own, err := work(d, &list)
		if err != nil {
			return nil, err
		}
		return pregel.AllGather(d, "edges", own)
	})
	if err != nil || !slices.Equal(sorted(got), sorted(want)) {
		t.Fatalf("got %v, %v\nwant %v", sorted(got), err, sorted(want))
	}
}

func TestABuiltGraphHasEachEdgeAtBothEnds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		edges := someEdges.Draw(t, "edges")
		backward := rapid.Bool().Draw(t, "backward")
		odd := slices.DeleteFunc(slices.Clone(edges), func(e derived.Edge) bool { return e.Label%2 == 0 })
		wantEdges(t, edges, odd, func(d *pregel.Driver, list *derived.List) (own []derived.Edge, err error) {
			parity := func(label uint64) uint32 { return uint32(label % 2) }
			g, err := derived.Build(d, "build", derived.Plan{Edges: list, Classes: []string{"even", "odd"}, Classify: parity})
			if err != nil {
				return nil, err
			}
			along := pregel.Out("odd")
			if backward {
				along = along.Reversed()
			}
			selected := d.Local().Select(along)
			for v := range pregel.Slot(d.Local().Len()) {
				for run := range selected.Runs(v) {
					for i, w := range run.Neighbors {
						e := derived.Edge{Source: g.Keys[v], Label: uint64(run.Weight(i)), Target: g.Keys[w]}
						if backward {
							e.Source, e.Target = e.Target, e.Source
						}
						own = append(own, e)
					}
				}
			}
			return own, nil
		})
	})
}

func TestRedirectAsksTheOwnerOfEachTarget(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		edges := someEdges.Draw(t, "edges")
		want := slices.Clone(edges)
		for i := range want {
			if want[i].Target%3 == 0 {
				want[i].Target += 100
			}
		}
		wantEdges(t, edges, want, func(d *pregel.Driver, list *derived.List) ([]derived.Edge, error) {
			replacements := map[uint64]uint64{}
			for key := uint64(0); key <= 40; key += 3 {
				if derived.Owner(key, d.Partitions()) == d.Local().Partition() {
					replacements[key] = key + 100
				}
			}
			err := derived.Redirect(d, "redirect", list, replacements)
			return slices.Concat(list.Chunks()...), err
		})
	})
}

func TestASetKeepsTheFirstOfEachEdge(t *testing.T) {
	var set derived.Set
	rapid.Check(t, func(t *rapid.T) {
		edges := someEdges.Draw(t, "edges")
		set.Reset()
		var want []derived.Edge
		for _, e := range slices.Concat(edges, edges) {
			set.Add(e)
			if !slices.Contains(want, e) {
				want = append(want, e)
			}
		}
		if !slices.Equal(set.Edges, want) {
			t.Fatalf("got %v, want %v", set.Edges, want)
		}
	})
}
