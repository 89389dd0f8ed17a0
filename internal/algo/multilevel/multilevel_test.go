package multilevel_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/algo/multilevel"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

func TestEveryGraphIsSplitEvenly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := drawGraph(t)
		g.partition(t, drawParts(t, g))
	})
}

func TestOnlyTheGraphDecides(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := drawGraph(t)
		parts := drawParts(t, g)
		random := drawRandom(t)
		other := sample{g.vertices, slices.Clone(g.edges)}
		for i, e := range other.edges {
			if random.IntN(2) == 0 {
				other.edges[i].A, other.edges[i].B = e.B, e.A
			}
		}
		if g.vertices > 0 {
			other.join(0, 0, math.MaxFloat64)
			other.join(0, g.vertices-1, 0)
		}
		random.Shuffle(len(other.edges), func(i, j int) { other.edges[i], other.edges[j] = other.edges[j], other.edges[i] })
		if !slices.Equal(g.partition(t, parts), other.partition(t, parts)) {
			t.Fatal("order, direction, a loop or a weightless edge changed the result")
		}
	})
}

func TestTheMostParts(t *testing.T) {
	const parts = 1 << 16
	star(parts+1000).partition(t, parts)
	star(10).partition(t, parts)
}

func TestBadArgumentsAreRefused(t *testing.T) {
	for name, c := range map[string]struct {
		vertices, parts int
		edges           []multilevel.Edge
	}{
		"no parts":          {2, 0, nil},
		"too many parts":    {2, 1<<16 + 1, nil},
		"negative vertices": {-1, 2, nil},
		"too many vertices": {math.MaxInt32, 2, nil},
		"unknown vertex":    {3, 2, []multilevel.Edge{{A: 0, B: 3, Weight: 1}}},
		"negative weight":   {3, 2, []multilevel.Edge{{A: 0, B: 1, Weight: -1}}},
		"infinite weight":   {3, 2, []multilevel.Edge{{A: 0, B: 1, Weight: math.Inf(1)}}},
		"NaN weight":        {3, 2, []multilevel.Edge{{A: 0, B: 1, Weight: math.NaN()}}},
	} {
		if part, err := multilevel.Partition(t.Context(), c.vertices, c.edges, c.parts); err == nil {
			t.Errorf("%s: got %v and no error", name, part)
		}
	}
}

// countdown is a context that is cancelled once it has been asked often enough.
type countdown struct {
	context.Context
	left int
}

func (c *countdown) Err() error {
	c.left--
	if c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestCancellationIsHeededThroughout(t *testing.T) {
	g := grid(100, 100, 1, 1)
	whole := &countdown{t.Context(), math.MaxInt}
	if _, err := multilevel.Partition(whole, g.vertices, g.edges, 8); err != nil {
		t.Fatal(err)
	}
	polls := math.MaxInt - whole.left
	if polls < 10 {
		t.Fatalf("the context was asked only %d times", polls)
	}
	for left := range polls {
		part, err := multilevel.Partition(&countdown{t.Context(), left}, g.vertices, g.edges, 8)
		if part != nil || !errors.Is(err, context.Canceled) {
			t.Fatalf("cancelled after %d polls: got %d vertices and error %v", left, len(part), err)
		}
	}
}

func drawRandom(t *rapid.T) *rand.Rand {
	return rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
}

func drawParts(t *rapid.T, g sample) int {
	return rapid.OneOf(rapid.IntRange(1, 9), rapid.IntRange(1, g.vertices+2)).Draw(t, "parts")
}

func drawGraph(t *rapid.T) sample {
	random := drawRandom(t)
	n := random.IntN(rapid.SampledFrom([]int{4, 30, 300, 1500}).Draw(t, "vertices below"))
	g := sample{vertices: n}
	switch rapid.SampledFrom([]string{"sparse", "skewed", "star", "cliques", "grid", "edgeless"}).Draw(t, "shape") {
	case "sparse":
		for range n * random.IntN(6) / 2 {
			g.join(random.IntN(n), random.IntN(n), 1)
		}
	case "skewed":
		for range 3 * n {
			g.join(random.IntN(n), random.IntN(n)>>random.IntN(10), 1)
		}
	case "star":
		g = star(n)
	case "cliques":
		g = cliques(1+n/300, min(n, 40))
	case "grid":
		g = grid(n/10, 10, 1, 1)
	}
	weights := rapid.SampledFrom([][]float64{
		{1}, {0, 0.1, 0.2, 0.3, 7}, {1e-300, 1, 1e300}, {math.MaxFloat64}, {math.SmallestNonzeroFloat64},
	}).Draw(t, "weights")
	for i := range g.edges {
		g.edges[i].Weight = weights[random.IntN(len(weights))]
	}
	return g
}
