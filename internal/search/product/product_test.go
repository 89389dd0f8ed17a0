package product

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

func TestTableAgainstAMap(t *testing.T) {
	const states = 3
	rapid.Check(t, func(t *rapid.T) {
		slots := rapid.SampledFrom([]int{10, 1000, 100_000}).Draw(t, "slots")
		var table Table[struct{}]
		if rapid.Bool().Draw(t, "may be direct") {
			table.AllowDirect(&Product{Slots: slots, Nodes: slots * states})
		}
		want := map[[2]uint32]uint32{}
		for range 20 {
			switch rapid.IntRange(0, 9).Draw(t, "event") {
			case 0:
				table.Reset()
				clear(want)
			case 1:
				// A checkpoint holds only the visits.
				table = Table[struct{}]{Visits: table.Visits}
			}
			vertices := rapid.SliceOfN(rapid.Uint32Range(0, uint32(slots-1)), 1, 60).Draw(t, "vertices")
			state := rapid.Uint32Range(0, states-1).Draw(t, "state")
			positions := make([]uint32, len(vertices))
			table.Reserve(len(vertices))
			if rapid.Bool().Draw(t, "all at once") {
				table.FindAll(positions, vertices, state)
			} else {
				for i, v := range vertices {
					positions[i], _ = table.Find(v, state)
				}
			}
			for i, v := range vertices {
				node := [2]uint32{v, state}
				if _, known := want[node]; !known {
					want[node] = uint32(len(want))
				}
				if at := table.Visits[positions[i]]; positions[i] != want[node] || at.Vertex != v || at.State != state {
					t.Fatalf("%v is %v at %d, want it at %d", node, at, positions[i], want[node])
				}
			}
		}
	})
}

func TestCountBoundsTheEdgesOfAStep(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		m := graphtest.Draw(t, 20, "p", "q", "r")
		step := automaton.Step{
			Backward: rapid.Bool().Draw(t, "backward"),
			Negated:  rapid.Bool().Draw(t, "negated"),
			Labels:   rapid.SampledFrom([][]string{{"p"}, {"q", "r"}, {"absent", "p"}}).Draw(t, "labels"),
		}
		var edges int64
		from, to := map[int]bool{}, map[int]bool{}
		for _, e := range m.Edges {
			if step.Matches(e.Label) {
				edges++
				from[e.Source], to[e.Target] = true, true
			}
		}
		if step.Backward {
			from, to = to, from
		}
		got, err := graphtest.Run(graphtest.DrawSetup(t), m.Build(), func(d *pregel.Driver) (Counts, error) {
			return Count(d, step), nil
		})
		tooFew := got.From < int64(len(from)) || got.To < int64(len(to))
		if err != nil || got.Edges != edges || tooFew || max(got.From, got.To) > int64(m.Vertices) {
			t.Fatalf("got %+v, %v, want %d edges from %d to %d vertices", got, err, edges, len(from), len(to))
		}
	})
}

func TestAlphabetSpellsAnyLabelOfAVertex(t *testing.T) {
	labels := map[string][]string{"none": nil, "a": {"A"}, "other": {"X"}, "both": {"A", "B"}}
	var b graph.Builder
	for name, own := range labels {
		b.AddVertex(name, own...)
	}
	g, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	local, err := graphtest.Run(graphtest.Setup{}, g, func(d *pregel.Driver) (pregel.LocalGraph, error) {
		return d.Local(), nil
	})
	if err != nil {
		t.Fatal(err)
	}
	alphabet := NewAlphabet(local, []string{"A", "B"})
	for _, step := range []automaton.Step{
		{Labels: []string{"B"}}, {Negated: true}, {Negated: true, Labels: []string{NoLabel, "A"}},
	} {
		for name, own := range labels {
			v, _ := local.Lookup(name)
			want := slices.ContainsFunc(own, step.Matches) || own == nil && step.Matches(NoLabel)
			if alphabet.Spells(v, step) != want {
				t.Errorf("%s spells %v: want %v", name, step, want)
			}
		}
	}
}
