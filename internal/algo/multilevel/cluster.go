package multilevel

import (
	"math"
	"slices"
)

// shrink bounds the factor by which one level is smaller than the last.
const shrink = 4

// clustering groups the vertices of one level, in one pass of label propagation with a limit on the size of a
// cluster (Meyerhenke, Sanders and Schulz 2014). A cluster is named after the vertex that began it.
type clustering struct {
	*run
	g          *graph
	of         []int32
	size       []int32
	count      int
	maxSize    int64
	connection *groupWeights
}

// cluster returns the cluster of each vertex, numbered from 0, and how many there are.
func (r *run) cluster(g *graph, maxSize int64, target int) ([]int32, int) {
	n := g.vertices()
	c := &clustering{
		run: r, g: g, count: n, maxSize: maxSize,
		of: make([]int32, n), size: slices.Clone(g.size), connection: newGroupWeights(n),
	}
	for v := range c.of {
		c.of[v] = int32(v)
	}
	var unmatched []int32
	// Leaves choose before the hubs they hang on.
	for _, v := range r.byMagnitude(n, func(v int32) int64 { return int64(g.degree(v)) }) {
		if c.count <= max(target, n/shrink) {
			break
		}
		if c.alone(v) && !c.joinNeighbour(v) {
			unmatched = append(unmatched, v)
		}
	}
	if c.count > max(target, n/2) {
		c.joinSiblings(unmatched)
	}
	return c.renumbered(), c.count
}

func (c *clustering) alone(v int32) bool { return c.size[v] == c.g.size[v] }

func (c *clustering) fits(v, cluster int32) bool {
	return int64(c.size[cluster]+c.g.size[v]) <= c.maxSize
}

func (c *clustering) join(v, cluster int32) {
	c.of[v] = cluster
	c.size[cluster] += c.size[v]
	c.size[v] = 0
	c.count--
}

// joinNeighbour puts v in the neighbouring cluster with the best rating, if one has room. The rating is the weight
// of v's edges to it over the root of its size, so that large clusters do not take in all around them.
func (c *clustering) joinNeighbour(v int32) bool {
	c.connection.add(c.visit(c.g, v), c.of)
	best, bestRating := int32(none), 0.0
	for _, cluster := range c.connection.groups {
		rating := float64(c.connection.weight[cluster]) / math.Sqrt(float64(c.size[cluster]))
		if rating > bestRating && c.fits(v, cluster) {
			best, bestRating = cluster, rating
		}
	}
	c.connection.clear()
	if best == none {
		return false
	}
	c.join(v, best)
	return true
}

// joinSiblings groups vertices whose heaviest edges lead to the same full cluster, and those without
// edges. Otherwise a star would lose only a few leaves on each level.
func (c *clustering) joinSiblings(unmatched []int32) {
	nowhere := int32(c.g.vertices())
	open := filled(c.g.vertices()+1, none)
	for _, v := range unmatched {
		if !c.alone(v) {
			continue
		}
		favourite, heaviest := nowhere, int64(0)
		for _, a := range c.visit(c.g, v) {
			if a.weight > heaviest {
				favourite, heaviest = c.of[a.to], a.weight
			}
		}
		switch sibling := open[favourite]; {
		case sibling != none && c.fits(v, sibling):
			c.join(v, sibling)
		case sibling == none || c.size[v] < c.size[sibling]:
			open[favourite] = v
		}
	}
}

// renumbered keeps the order of the vertices, and with it whatever locality they had.
func (c *clustering) renumbered() []int32 {
	number := filled(len(c.of), none)
	var next int32
	for v, cluster := range c.of {
		c.spend(1)
		if number[cluster] == none {
			number[cluster] = next
			next++
		}
		c.of[v] = number[cluster]
	}
	return c.of
}
