package multilevel

import (
	"math"
	"math/bits"
	"slices"
)

const (
	// totalWeightBits bounds the sum of all weights, leaving room to double and subtract sums.
	totalWeightBits = 60
	// exponentBias makes the exponent of every positive float an index below exponents.
	exponentBias = 1074
	exponents    = exponentBias + 1025
	// minGapBits is the least that a wide gap between magnitudes is narrowed to.
	minGapBits = 20
)

func (e Edge) canCost() bool { return e.A != e.B && e.Weight > 0 }

// build returns the same graph whatever the order and direction of the edges.
func (r *run) build(vertices int, edges []Edge) *graph {
	first := make([]int, vertices+1)
	var weights scale
	for _, e := range edges {
		r.spend(1)
		if e.canCost() {
			first[e.A+1]++
			first[e.B+1]++
			weights.note(e.Weight)
		}
	}
	for v := range vertices {
		first[v+1] += first[v]
	}
	total := first[vertices]
	weights.fit(total / 2)

	unsorted := &graph{first: first, arcs: make([]arc, total)}
	next := slices.Clone(first)
	for _, e := range edges {
		r.spend(1)
		if e.canCost() {
			weight := weights.apply(e.Weight)
			unsorted.arcs[next[e.A]] = arc{int32(e.B), weight}
			unsorted.arcs[next[e.B]] = arc{int32(e.A), weight}
			next[e.A]++
			next[e.B]++
		}
	}
	return r.sortAndMerge(unsorted)
}

// sortAndMerge reverses every arc, vertex by vertex, which sorts the neighbours in linear time and
// brings repeated edges together.
func (r *run) sortAndMerge(unsorted *graph) *graph {
	first := unsorted.first
	next := slices.Clone(unsorted.first)
	vertices := len(first) - 1
	g := newGraph(vertices, len(unsorted.arcs))
	sorted := g.arcs[:len(unsorted.arcs)]
	for v := range int32(vertices) {
		for _, a := range r.visit(unsorted, v) {
			if at := next[a.to]; at > first[a.to] && sorted[at-1].to == v {
				sorted[at-1].weight += a.weight
			} else {
				sorted[at] = arc{v, a.weight}
				next[a.to]++
			}
		}
	}
	for v := range vertices {
		r.spend(1 + next[v] - first[v])
		g.arcs = append(g.arcs, sorted[first[v]:next[v]]...)
		g.addVertex(1)
	}
	return g
}

// scale turns weights into integers. It holds a power of two for each exponent that occurs.
type scale [exponents]float64

func (s *scale) note(weight float64) {
	_, exponent := math.Frexp(weight)
	s[exponent+exponentBias] = 1
}

// fit makes the heaviest weight as large as is safe and the others proportional to it, except across
// a gap so wide that everything below weighs less than one edge above. Narrowing such a gap keeps a
// few enormous weights from rounding all the rest to the same value.
func (s *scale) fit(edges int) {
	edgeBits := bits.Len(uint(edges))
	power, gap := totalWeightBits-edgeBits, 0
	widest := 0 // nothing is lost above the heaviest weight
	for i := len(s) - 1; i >= 0; i-- {
		gap++
		if s[i] != 0 {
			power -= min(gap, widest)
			s[i] = math.Ldexp(1, power)
			gap, widest = 0, max(minGapBits, edgeBits+1)
		}
	}
}

// apply gives 1 to weights that are still too light, so that they count for something.
func (s *scale) apply(weight float64) int64 {
	fraction, exponent := math.Frexp(weight)
	return max(1, int64(fraction*s[exponent+exponentBias]))
}
