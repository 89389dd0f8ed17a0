package multilevel

import "slices"

// none stands for no vertex, cluster or part.
const none = -1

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

// groupWeights adds up the weights of arcs by the group, a cluster or a part, that they lead to.
type groupWeights struct {
	weight []int64
	groups []int32 // those with any weight
}

func newGroupWeights(groups int) *groupWeights {
	return &groupWeights{weight: make([]int64, groups), groups: make([]int32, 0, groups)}
}

func (t *groupWeights) add(arcs []arc, groupOf []int32) {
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

func (t *groupWeights) clear() {
	for _, group := range t.groups {
		t.weight[group] = 0
	}
	t.groups = t.groups[:0]
}

func filled(n int, value int32) []int32 { return slices.Repeat([]int32{value}, n) }
