package multilevel_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"
)

// optimum tries every partition that Partition would be allowed to return.
func (g sample) optimum(parts int) float64 {
	best := math.Inf(1)
	part := make([]uint32, g.vertices)
	sizes := make([]int, parts)
	var place func(v, used int)
	place = func(v, used int) {
		if v == g.vertices {
			if used == parts {
				best = min(best, g.cut(part))
			}
			return
		}
		for p := range min(used+1, parts) {
			if sizes[p] < g.limit(parts) {
				part[v] = uint32(p)
				sizes[p]++
				place(v+1, max(used, p+1))
				sizes[p]--
			}
		}
	}
	place(0, 0)
	return best
}

func (g sample) wantCut(t rapid.TB, parts int, atMost float64) {
	t.Helper()
	if cut := g.cut(g.partition(t, parts)); cut > atMost {
		t.Fatalf("%d vertices in %d parts: the cut is %v, want at most %v", g.vertices, parts, cut, atMost)
	}
}

func TestTinyGraphsComeCloseToTheOptimum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for parts := 2; parts <= 4; parts++ {
		var cuts, optima float64
		for range 100 {
			g := sample{vertices: 5 + random.IntN(7)}
			for range 3 * g.vertices {
				g.join(random.IntN(g.vertices), random.IntN(g.vertices), float64(random.IntN(10)))
			}
			cuts += g.cut(g.partition(t, parts))
			optima += g.optimum(parts)
		}
		if cuts > 1.05*optima {
			t.Errorf("%d parts: the cuts add up to %v and the optima to %v", parts, cuts, optima)
		}
	}
}

func TestPlantedPartsAreFound(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		parts := rapid.IntRange(2, 9).Draw(t, "parts")
		size := rapid.IntRange(40, 150).Draw(t, "size")
		random := drawRandom(t)
		g := sample{vertices: parts * size}
		planted := make([]uint32, g.vertices)
		for v := range g.vertices {
			planted[v] = uint32(v % parts)
			for range 6 {
				g.join(v, random.IntN(size)*parts+v%parts, 1)
			}
			if random.IntN(4) == 0 {
				g.join(v, random.IntN(g.vertices), 1)
			}
		}
		g.wantCut(t, parts, 1.05*g.cut(planted))
	})
}

func TestGridsAreCutAboutAsWellAsByStraightLines(t *testing.T) {
	const side = 96
	for parts, lines := range map[int]float64{2: 1, 4: 2, 9: 4, 16: 6, 64: 14} {
		grid(side, side, 1, 1).wantCut(t, parts, 1.25*lines*side)
	}
}

func TestComponentsStayWhole(t *testing.T) {
	for _, parts := range []int{2, 3, 8, 24} {
		cliques(24, 20).wantCut(t, parts, 0)
	}
}

func TestAHubKeepsAsManyLeavesAsFit(t *testing.T) {
	g := star(20000)
	for _, parts := range []int{2, 8, 1000} {
		g.wantCut(t, parts, float64(g.vertices-g.limit(parts)))
	}
}

func TestADenseCoreStaysTogether(t *testing.T) {
	const core, leaves = 200, 3800
	random := rand.New(rand.NewPCG(1, 0))
	g := sample{vertices: core + leaves}
	for range 100 * core {
		g.join(random.IntN(core), random.IntN(core), 1)
	}
	for leaf := core; leaf < g.vertices; leaf++ {
		g.join(leaf, random.IntN(core), 1)
	}
	g.wantCut(t, 8, leaves)
}

func TestWeightsDecideTheCut(t *testing.T) {
	const side = 32
	for _, w := range [][2]float64{{1, 100}, {1e-300, 1e-298}, {1e298, 1e300}, {1e-300, 1e300}, {0, 1}} {
		light, heavy := w[0], w[1]
		grid(side, side, light, heavy).wantCut(t, 4, 3.01*side*light)
		grid(side, side, heavy, light).wantCut(t, 4, 3.01*side*light)
	}
}

func TestRepeatedEdgesAddUp(t *testing.T) {
	const side = 32
	g := grid(side, side, 1, 3)
	for range 99 {
		g.edges = append(g.edges, grid(side, side, 1, 0).edges...)
	}
	g.wantCut(t, 4, 3*side*3)
}

func TestAnEnormousWeightDoesNotHideTheOthers(t *testing.T) {
	const side = 32
	for _, g := range []sample{grid(side, side, 1, 100), grid(side, side, 100, 1)} {
		g.join(0, 1, 1e300)
		g.wantCut(t, 2, side)
	}
}
