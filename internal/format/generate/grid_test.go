package generate

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestGridIsConnectedAndTwoWay(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := Grid{Vertices: rapid.IntRange(2, 500).Draw(t, "vertices"), Seed: rapid.Uint64().Draw(t, "seed")}
		edges := map[edge]int{}
		neighbors := map[string][]string{}
		for _, e := range record(t, g).edges {
			edges[e]++
			neighbors[e.source] = append(neighbors[e.source], e.target)
		}
		for e := range edges {
			if edges[edge{e.target, e.label, e.source, e.weight}] != 1 || e.weight != math.Trunc(e.weight) ||
				len(neighbors[e.source]) > 4 {
				t.Fatalf("bad edge %v", e)
			}
		}
		reached := map[string]bool{"0": true}
		for queue := []string{"0"}; len(queue) > 0; queue = queue[1:] {
			for _, w := range neighbors[queue[0]] {
				if !reached[w] {
					reached[w] = true
					queue = append(queue, w)
				}
			}
		}
		if len(reached) != g.Vertices || len(neighbors) != g.Vertices {
			t.Fatalf("reached %d of %d vertices", len(reached), len(neighbors))
		}
	})
}

func TestGridRoadClasses(t *testing.T) {
	const side = 64
	counts := map[string]float64{}
	totals := map[string]float64{}
	for _, e := range record(t, Grid{Vertices: side * side}).edges {
		counts[e.label]++
		totals[e.label] += e.weight
	}
	const edgesPerLine = 2 * 2 * (side - 1)
	wantNear(t, "highways", counts["highway"]/edgesPerLine, 2, 0)
	wantNear(t, "avenues", counts["avenue"]/edgesPerLine, 6, 0)
	wantNear(t, "streets", counts["street"]/edgesPerLine, 56*7/8, 1)
	for label, want := range map[string]float64{"highway": 20, "avenue": 40, "street": 80} {
		wantNear(t, "the mean weight of "+label, totals[label]/counts[label], want, 2)
	}
}

func TestGridCategories(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := Grid{Vertices: rapid.IntRange(2, 70).Draw(t, "vertices"), Seed: rapid.Uint64().Draw(t, "seed")}
		plain := record(t, g)
		g.Categories = 3
		g.PerCategory = rapid.IntRange(0, g.Vertices).Draw(t, "per category")
		r := record(t, g)
		for c := range g.Categories {
			members := 0
			for v := range g.Vertices {
				if slices.Contains(r.labels[fmt.Sprint(v)], fmt.Sprint("c", c)) {
					members++
				}
			}
			if members != g.PerCategory {
				t.Fatalf("c%d has %d members", c, members)
			}
		}
		if !slices.Equal(r.edges, plain.edges) {
			t.Fatal("the categories changed the roads")
		}
	})
}
