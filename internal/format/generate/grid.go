package generate

import (
	"cmp"
	"context"
	"fmt"
	"math/big"
)

const (
	maxCategories = 1 << 16

	avenueEvery, highwayEvery = 8, 32
	minLength, maxLength      = 10, 30
	// At one crossing in this many, one of the two roads to earlier crossings is left out if it is a street.
	gapEvery = 4
)

// Grid is a connected road map: crossings named 0, 1, ... row by row in a near square, joined by
// two-way roads. Every 32nd row and column is a highway, every other 8th an avenue, and the rest
// are streets, of which one in eight is missing. A weight is a travel time, the same both ways: a
// whole length from 10 to 30, times 1 on a highway, 2 on an avenue and 4 on a street.
type Grid struct {
	// Vertices is from 2 to MaxVertices.
	Vertices int
	// Each of Categories vertex labels c0, c1, ..., at most 65536, goes to PerCategory different
	// vertices. A vertex may get several.
	Categories, PerCategory int
	Seed                    uint64
}

// Validate reports an option that is out of range.
func (g Grid) Validate() error {
	mostPerCategory := int64(g.Vertices)
	if g.Categories == 0 {
		mostPerCategory = MaxVertices
	}
	return cmp.Or(
		checkRange("the number of vertices", g.Vertices, 2, MaxVertices),
		checkRange("the number of categories", g.Categories, 0, maxCategories),
		checkRange("the number of vertices in a category", g.PerCategory, 0, mostPerCategory),
	)
}

// Edges estimates the number of edges. It is zero if the options are not valid.
func (g Grid) Edges() int64 {
	if g.Validate() != nil {
		return 0
	}
	roads := 2 * (int64(g.Vertices) - int64(g.width()))
	missing := roads * (avenueEvery - 1) / avenueEvery / (2 * gapEvery)
	return 2 * max(roads-missing, 1)
}

// Weighted is true.
func (Grid) Weighted() bool { return true }

func (g Grid) width() uint64 {
	return new(big.Int).Sqrt(big.NewInt(int64(g.Vertices-1))).Uint64() + 1
}

// Generate validates the options and sends the labelled vertices and the edges to sink.
// The roads do not depend on the categories.
func (g Grid) Generate(ctx context.Context, sink Sink) error {
	if err := g.Validate(); err != nil {
		return err
	}
	out := &emitter{ctx: ctx, sink: sink}
	g.placeCategories(newRandom(^g.Seed), out)
	g.layRoads(newRandom(g.Seed), out)
	return out.err
}

func (g Grid) placeCategories(r *random, out *emitter) {
	for category := range g.Categories {
		label := fmt.Appendf(nil, "c%d", category)
		pick := r.shuffled(uint64(g.Vertices))
		for i := 0; i < g.PerCategory && out.err == nil; i++ {
			out.vertex(vertex{number: pick(uint64(i))}, label)
		}
	}
}

type roadClass struct {
	label    []byte
	slowness uint64
}

// layRoads keeps for every crossing a road to an earlier one, which makes the map connected.
func (g Grid) layRoads(r *random, out *emitter) {
	street := &roadClass{[]byte("street"), 4}
	avenue := &roadClass{[]byte("avenue"), 2}
	highway := &roadClass{[]byte("highway"), 1}
	classOf := func(line uint64) *roadClass {
		switch {
		case line%highwayEvery == 0:
			return highway
		case line%avenueEvery == 0:
			return avenue
		}
		return street
	}
	join := func(a, b uint64, class *roadClass) {
		weight := float64((minLength + r.below(maxLength-minLength+1)) * class.slowness)
		out.edge(vertex{number: a}, class.label, vertex{number: b}, weight)
		out.edge(vertex{number: b}, class.label, vertex{number: a}, weight)
	}
	width := g.width()
	for v := uint64(1); v < uint64(g.Vertices) && out.err == nil; v++ {
		row, column := v/width, v%width
		// The first row and column, where a crossing has only one such road, are highways.
		const westGap, northGap = 0, 1
		gap := r.below(2 * gapEvery)
		if class := classOf(row); column > 0 && (gap != westGap || class != street) {
			join(v-1, v, class)
		}
		if class := classOf(column); row > 0 && (gap != northGap || class != street) {
			join(v-width, v, class)
		}
	}
}
