package store

import (
	"math/bits"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/base/parallel"
)

const (
	// A smaller graph fits in the cache in any order.
	minEdgesToReorder = 1 << 20
	// A sparser graph is much like a tree, whose input order keeps each subtree together.
	minDegreeToReorder = 8
	// A graph is skewed if its vertices of above-average degree hold this share of all edge ends.
	skewedShare = 0.7
)

type degrees struct{ out, in uint32 }

func (d degrees) total() uint64 { return uint64(d.out) + uint64(d.in) }

// numberVertices returns the vertices in the order of their slots. That is the order of first
// appearance, which keeps the locality that the input has, unless the graph is large and skewed.
func numberVertices(bound int, declared []uint32, blocks []*block, threads int) []uint32 {
	a := findAppearances(bound, declared, blocks, threads)
	if a.edges >= minEdgesToReorder && isSkewed(a.edges, endsAtHubs(a.counts, a.edges, uint64(len(a.order)))) {
		return hubsFirst(a.order, a.counts)
	}
	return a.order
}

// appearances lists vertices as they first appear: the declared ones, and then those of each block.
type appearances struct {
	order []uint32
	// before has, for each block, the number of vertices that appeared before it.
	before []int
	counts []degrees
	edges  uint64
}

// findAppearances has each thread go through a segment of the blocks.
func findAppearances(bound int, declared []uint32, blocks []*block, threads int) appearances {
	// A segment needs room for all vertices, so it must have many more edges.
	const edgesPerVertex, maxSegments = 6, 8
	segments := make([]appearances,
		max(1, min(threads, maxSegments, len(blocks), len(blocks)*blockEdges/(edgesPerVertex*bound+1))))
	parallel.Each(threads, len(segments), func(_, i int) {
		segments[i] = appearancesIn(bound, blocks[i*len(blocks)/len(segments):(i+1)*len(blocks)/len(segments)])
	})
	if len(segments) == 1 && len(declared) == 0 {
		return segments[0]
	}
	all := appearances{order: make([]uint32, 0, bound), counts: segments[0].counts}
	isListed := bitset.New(bound)
	list := func(vertices []uint32) {
		for _, v := range vertices {
			if !isListed.Has(v) {
				isListed.Add(v)
				all.order = append(all.order, v)
			}
		}
	}
	list(declared)
	for i, s := range segments {
		for block, end := range append(s.before, len(s.order))[1:] {
			all.before = append(all.before, len(all.order))
			list(s.order[s.before[block]:end])
		}
		all.edges += s.edges
		if i == 0 {
			continue
		}
		for v, c := range s.counts {
			all.counts[v] = degrees{all.counts[v].out + c.out, all.counts[v].in + c.in}
		}
	}
	return all
}

func appearancesIn(bound int, blocks []*block) appearances {
	order := make([]uint32, 0, bound)
	before := make([]int, 0, len(blocks))
	counts := mem.Large[degrees](bound)
	var edges uint64
	for _, b := range blocks {
		edges += uint64(len(b.codes))
		before = append(before, len(order))
		for i := 0; i+1 < len(b.ends); i += 2 {
			source, target := b.ends[i], b.ends[i+1]
			if counts[source] == (degrees{}) {
				order = append(order, source)
			}
			counts[source].out++
			if counts[target] == (degrees{}) {
				order = append(order, target)
			}
			counts[target].in++
		}
	}
	return appearances{order, before, counts, edges}
}

// endsAtHubs adds up the degrees that are above the average of a graph of the given size. A sparse
// graph has no hubs.
func endsAtHubs(counts []degrees, edges, vertices uint64) (ends uint64) {
	average := 2 * edges / max(vertices, 1)
	if average < minDegreeToReorder {
		return 0
	}
	for _, c := range counts {
		if c.total() > average {
			ends += c.total()
		}
	}
	return ends
}

func isSkewed(edges, endsAtHubs uint64) bool {
	return float64(endsAtHubs) >= skewedShare*float64(2*edges)
}

// hubsFirst sorts by the magnitude of the degree, which packs the values that are read most into
// few cache lines, and then by in-degree, which makes the length of a pull loop predictable.
//
// This is degree-based grouping (Faldu, Diamond and Grot, 2019), done by one counting sort in linear time. The sort is
// stable, so vertices of one class keep the locality of the input.
func hubsFirst(order []uint32, counts []degrees) []uint32 {
	const inDegrees, magnitudes = 256, 34
	class := func(v uint32) int {
		return magnitudes*inDegrees - 1 - (bits.Len64(counts[v].total())*inDegrees +
			int(min(counts[v].in, inDegrees-1)))
	}
	next := make([]int, magnitudes*inDegrees+1)
	for _, v := range order {
		next[class(v)+1]++
	}
	for c := 1; c < len(next); c++ {
		next[c] += next[c-1]
	}
	sorted := make([]uint32, len(order))
	for _, v := range order {
		c := class(v)
		sorted[next[c]] = v
		next[c]++
	}
	return sorted
}
