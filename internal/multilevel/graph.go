package multilevel

import (
	"math"
	"math/bits"
	"slices"
)

// none stands for no vertex, cluster or part.
const none = -1

// totalWeightBits bounds the sum of all weights, leaving room to double and subtract sums.
const totalWeightBits = 60

// arc is one direction of an edge. Its weight is positive.
type arc struct {
	to     int32
	weight int64
}

// graph is undirected, without loops or repeated edges.
type graph struct {
	first     []int // the arcs of v are arcs[first[v]:first[v+1]]
	arcs      []arc
	size      []int32 // how many of the caller's vertices each vertex stands for
	totalSize int64
	largest   int32
}

func newGraph(vertices, arcs int) *graph {
	return &graph{
		first: make([]int, 1, vertices+1),
		arcs:  make([]arc, 0, arcs),
		size:  make([]int32, 0, vertices),
	}
}

// addVertex adds a vertex that owns the arcs appended since the one before.
func (g *graph) addVertex(size int32) {
	g.first = append(g.first, len(g.arcs))
	g.size = append(g.size, size)
	g.totalSize += int64(size)
	g.largest = max(g.largest, size)
}

func (g *graph) vertices() int { return len(g.size) }

func (g *graph) degree(v int32) int { return g.first[v+1] - g.first[v] }

// effort is the work of going over g once.
func (g *graph) effort() int { return g.vertices() + len(g.arcs) }

func (e Edge) canCost() bool { return e.A != e.B && e.Weight > 0 }

// build returns the same graph whatever the order and direction of the edges.
func (r *run) build(vertices int, edges []Edge) *graph {
	first := make([]int, vertices+1)
	heaviest := 0.0
	for _, e := range edges {
		r.spend(1)
		if e.canCost() {
			first[e.A+1]++
			first[e.B+1]++
			heaviest = max(heaviest, e.Weight)
		}
	}
	for v := range vertices {
		first[v+1] += first[v]
	}
	total := first[vertices]
	scale := newScale(heaviest, total/2)

	unsorted := &graph{first: first, arcs: make([]arc, total)}
	next := slices.Clone(first)
	for _, e := range edges {
		r.spend(1)
		if e.canCost() {
			weight := scale.apply(e.Weight)
			unsorted.arcs[next[e.A]] = arc{int32(e.B), weight}
			unsorted.arcs[next[e.B]] = arc{int32(e.A), weight}
			next[e.A]++
			next[e.B]++
		}
	}

	// Reversing every arc, vertex by vertex, sorts the neighbours and brings repeats together.
	g := newGraph(vertices, total)
	sorted := g.arcs[:total]
	copy(next, first)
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

// scale is a power of two that turns weights into integers. It is kept as two factors because it
// may lie beyond the range of a float.
type scale [2]float64

func newScale(heaviest float64, edges int) scale {
	_, exponent := math.Frexp(heaviest)
	shift := totalWeightBits - bits.Len(uint(edges)) - exponent
	return scale{math.Ldexp(1, shift/2), math.Ldexp(1, shift-shift/2)}
}

// apply gives weights that are negligible beside the heaviest the value 1, so that they still count.
func (s scale) apply(weight float64) int64 { return max(1, int64(weight*s[0]*s[1])) }

// subgraph returns the graph among the vertices on one side, and the vertex of g behind each.
func (r *run) subgraph(g *graph, side []int32, wanted int32) (*graph, []int32) {
	var members []int32
	renamed := make([]int32, g.vertices())
	arcs := 0
	for v := range int32(g.vertices()) {
		if side[v] == wanted {
			renamed[v] = int32(len(members))
			members = append(members, v)
			arcs += g.degree(v)
		}
	}
	sub := newGraph(len(members), arcs)
	for _, v := range members {
		for _, a := range r.visit(g, v) {
			if side[a.to] == wanted {
				sub.arcs = append(sub.arcs, arc{renamed[a.to], a.weight})
			}
		}
		sub.addVertex(g.size[v])
	}
	return sub, members
}

// tally adds up the weights of arcs by the group, a cluster or a part, that they lead to.
type tally struct {
	weight []int64
	groups []int32 // those with any weight
}

func newTally(groups int) *tally {
	return &tally{weight: make([]int64, groups), groups: make([]int32, 0, groups)}
}

func (t *tally) add(arcs []arc, groupOf []int32) {
	weight, groups := t.weight, t.groups
	for _, a := range arcs {
		group := groupOf[a.to]
		if weight[group] == 0 {
			groups = append(groups, group)
		}
		weight[group] += a.weight
	}
	t.groups = groups
}

func (t *tally) clear() {
	for _, group := range t.groups {
		t.weight[group] = 0
	}
	t.groups = t.groups[:0]
}

func filled(n int, value int32) []int32 { return slices.Repeat([]int32{value}, n) }
