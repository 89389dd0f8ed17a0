package bisimulation

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

// naiveClasses is the oracle. It tells vertices apart by the classes of their successors until nothing changes.
func naiveClasses(kinds []int32, edges []Edge) []int32 {
	classes := slices.Clone(kinds)
	for range kinds {
		successors := make([][]int32, len(kinds))
		for _, e := range edges {
			successors[e.From] = append(successors[e.From], classes[e.To])
		}
		numbers := map[string]int32{}
		for v, list := range successors {
			slices.Sort(list)
			signature := fmt.Sprint(classes[v], slices.Compact(list))
			if _, known := numbers[signature]; !known {
				numbers[signature] = int32(len(numbers))
			}
			classes[v] = numbers[signature]
		}
	}
	return classes
}

func TestClassesAgreeWithNaiveRefinement(t *testing.T) {
	for seed := range uint64(1000) {
		r := rand.New(rand.NewPCG(seed, 0))
		n := 1 + r.Int32N(24)
		kinds := make([]int32, n)
		kindCount := 1 + r.Int32N(3)
		for v := range kinds {
			kinds[v] = r.Int32N(kindCount)
		}
		edges := make([]Edge, r.Int32N(3*n))
		for i := range edges {
			edges[i] = Edge{r.Int32N(n), r.Int32N(n)}
		}
		got, err := Coarsest(context.Background(), kinds, edges)
		if err != nil {
			t.Fatal(err)
		}
		want := naiveClasses(kinds, edges)
		for v := range n {
			for w := range v {
				if (got[v] == got[w]) != (want[v] == want[w]) {
					t.Fatalf("seed %d: got the classes %v, want %v", seed, got, want)
				}
			}
		}
	}
}

func TestAnEndedContextIsReported(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	if _, err := Coarsest(ctx, []int32{0, 0}, []Edge{{0, 1}}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
