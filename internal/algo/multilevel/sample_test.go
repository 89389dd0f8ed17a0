package multilevel_test

import (
	"context"
	"slices"

	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/algo/multilevel"
)

type sample struct {
	vertices int
	edges    []multilevel.Edge
}

func (g *sample) join(a, b int, weight float64) {
	g.edges = append(g.edges, multilevel.Edge{A: uint32(a), B: uint32(b), Weight: weight})
}

func (g sample) limit(parts int) int {
	return max((g.vertices+parts-1)/parts, 103*g.vertices/(100*parts))
}

// partition also checks what Partition promises for every graph.
func (g sample) partition(t rapid.TB, parts int) []uint32 {
	t.Helper()
	part, err := multilevel.Partition(context.Background(), g.vertices, g.edges, parts)
	if err != nil || len(part) != g.vertices {
		t.Fatalf("got %d of %d vertices and error %v", len(part), g.vertices, err)
	}
	sizes := make([]int, parts)
	for v, p := range part {
		if int(p) >= parts {
			t.Fatalf("vertex %d is in part %d of %d", v, p, parts)
		}
		sizes[p]++
	}
	if largest := slices.Max(sizes); largest > g.limit(parts) {
		t.Fatalf("a part holds %d vertices, more than %d", largest, g.limit(parts))
	}
	if parts <= g.vertices && slices.Contains(sizes, 0) {
		t.Fatalf("one of %d parts of %d vertices is empty", parts, g.vertices)
	}
	return part
}

func (g sample) cut(part []uint32) (weight float64) {
	for _, e := range g.edges {
		if part[e.A] != part[e.B] {
			weight += e.Weight
		}
	}
	return weight
}

func star(vertices int) sample {
	g := sample{vertices: vertices}
	for v := 1; v < vertices; v++ {
		g.join(0, v, 1)
	}
	return g
}

// cliques have no edges between them, and their vertices are interleaved.
func cliques(count, size int) sample {
	g := sample{vertices: count * size}
	for v := range g.vertices {
		for u := v + count; u < g.vertices; u += count {
			g.join(v, u, 1)
		}
	}
	return g
}

func grid(rows, columns int, inRow, inColumn float64) sample {
	g := sample{vertices: rows * columns}
	for v := range g.vertices {
		if v%columns > 0 {
			g.join(v-1, v, inRow)
		}
		if v >= columns {
			g.join(v-columns, v, inColumn)
		}
	}
	return g
}
