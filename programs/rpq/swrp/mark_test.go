package swrp

import (
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs/rpq/uncal"
)

var markStrategies = []Strategy{Auto, Suciu, OnePass, IterAcc, SFA}

// longModel is a path with a few shortcuts, most of them backwards.
func longModel(r *rand.Rand, vertices, shortcuts int) graphtest.Model {
	m := graphtest.Model{Vertices: vertices}
	label := func() string { return "aaabc"[r.IntN(5):][:1] }
	for v := range vertices - 1 {
		m.Edges = append(m.Edges, graphtest.Edge{Source: v, Target: v + 1, Label: label()})
	}
	for range shortcuts {
		v := r.IntN(vertices)
		m.Edges = append(m.Edges, graphtest.Edge{Source: v, Target: r.IntN(min(v+3, vertices)), Label: label()})
	}
	return m
}

func TestEveryWayToMark(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := &author{Rand: rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))}
		model := longModel(a.Rand, 2+a.IntN(40), a.IntN(30))
		setup := graphtest.DrawSetup(t)
		g := model.Build()
		root := valuesOf(model)[0]
		for range 3 {
			q := Query{Text: a.expression(place{graph: "$db", depth: 3}), Root: "0"}
			want := interpret(t, q.Text, root)
			for _, q.Strategy = range markStrategies {
				if got, _ := answer(t, setup, g, q); !uncal.Bisimilar(got, want) {
					t.Fatalf("%s on %v\n%s\ngot  %.2000s\nwant %.2000s", q.Strategy, setup, q.Text, got.Minimize(), want.Minimize())
				}
			}
		}
	})
}

func TestMarkAcrossManyBorders(t *testing.T) {
	g := longModel(rand.New(rand.NewPCG(2, 1)), 1000, 0).Build()
	q := Query{Text: "select $t where {_*.c: $t} in $db", Root: "0"}
	want, _ := answer(t, graphtest.Setup{}, g, q)
	for budget, most := range map[int64]int{0: 60, 100: 1000} {
		var stats pregel.Stats
		q.Budget = budget
		got, _ := answer(t, graphtest.Setup{Partitions: 2}, g, q, pregel.RecordStats(&stats))
		for _, phase := range stats.Phases {
			if phase.Name == markPhase && (phase.Supersteps > most || !uncal.Bisimilar(got, want)) {
				t.Errorf("budget %d: another result, or %+v", budget, phase)
			}
		}
	}
}

func TestMarkCostsSuperstepsByBorders(t *testing.T) {
	g := longModel(rand.New(rand.NewPCG(1, 1)), 3000, 0).Build()
	for _, strategy := range markStrategies {
		var stats pregel.Stats
		q := Query{Text: "select $t where {_*.c: $t} in $db", Root: "0", Strategy: strategy}
		_, sizes := answer(t, graphtest.Setup{Partitions: 3, Stripe: 500}, g, q, pregel.RecordStats(&stats))
		for _, phase := range stats.Phases {
			if phase.Name == markPhase && phase.Supersteps > 30 || sizes.Result < 2900 {
				t.Errorf("%s: %d edges, %+v", strategy, sizes.Result, phase)
			}
		}
	}
}
