package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/pregel/pregeltest"
)

type rating struct {
	ends  [2]string
	stars float64
}

// gradients returns half the gradient of the objective for each vertex of one side. It is zero at the best fit.
func gradients(all []rating, side int, own, others map[string]factors, lambda float64) map[string]factors {
	result := map[string]factors{}
	for _, r := range all {
		w, x := own[r.ends[side]], others[r.ends[1-side]]
		miss := -r.stars
		for i := range w {
			miss += w[i] * x[i]
		}
		gradient := result[r.ends[side]]
		for i := range w {
			gradient[i] += miss*x[i] + lambda*w[i]
		}
		result[r.ends[side]] = gradient
	}
	return result
}

func TestEachTurnFindsTheBestFit(t *testing.T) {
	const lambda = 0.05
	random := rand.New(rand.NewPCG(1, 0))
	var b graph.Builder
	all := make([]rating, 300)
	for i := range all {
		ends := [2]string{fmt.Sprint("user", random.IntN(30)), fmt.Sprint("item", random.IntN(20))}
		all[i] = rating{ends, float64(1 + random.IntN(5))}
		b.AddWeightedEdge(ends[0], "", ends[1], all[i].stars)
	}
	g, err := b.Build()
	if err != nil {
		t.Fatal(err)
	}
	var before map[string]factors
	for rounds := range 4 {
		after, err := pregeltest.Run(t.Context(), pregeltest.Cluster{Partitions: 1 + rounds}, g, als{rounds, lambda})
		if err != nil {
			t.Fatal(err)
		}
		// Users have fitted the items of the round before, and items the users of this one.
		for side, others := range []map[string]factors{before, after} {
			for name, gradient := range gradients(all, side, after, others, lambda) {
				for _, slope := range gradient {
					if rounds > 0 && (!(math.Abs(slope) < 1e-8) || after[name] == factors{}) {
						t.Fatalf("round %d: %s has %v, with the gradient %v", rounds, name, after[name], gradient)
					}
				}
			}
		}
		before = after
	}
}
