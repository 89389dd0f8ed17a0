// Package multilevel splits a graph into parts of nearly equal size with little weight between them.
//
// It is multilevel k-way partitioning, as in METIS (Karypis and Kumar 1998). A part is one partition of the result,
// and the cut is the weight of the edges between parts. Moving single vertices finds only the nearest local optimum
// of the cut, so there are three steps:
//
//  1. Coarsening (coarsen.go, cluster.go) shrinks the graph, level by level, by merging tightly joined vertices.
//  2. The coarsest graph is split by recursive bisection (initial.go, bisection.go).
//  3. Refinement (kway.go, refine.go, balance.go) carries the split back through the levels and improves it on each.
//     On a coarse level one move shifts a whole region, and on the finest it smooths the border. Since a full part
//     blocks the best moves, each level also lets parts overflow for a while and then evicts what is cheapest.
//
// A partition has the same cut and sizes on a level as on the next finer one. Each level has at most nine tenths
// of the vertices of the last, and takes a bounded number of passes over its edges.
//
// The result depends on the graph alone. Weights become integers, neighbours are sorted, chance
// comes from a fixed seed, and floats are never added, so no processor can fuse or reorder a sum.
package multilevel

import (
	"context"
	"fmt"
	"math"
)

const (
	maxParts = 1 << 16
	// imbalancePercent is how far a part may exceed the mean size.
	imbalancePercent = 3
)

const (
	// The coarsest graph keeps enough vertices for its split to be both even and good.
	coarsestPerPart = 30
	coarsestAtLeast = 200
)

// Edge joins two vertices, in either direction. Weight is what cutting it costs.
type Edge struct {
	A, B   uint32
	Weight float64
}

// Partition returns the part of each of the vertices 0..vertices-1.
//
// No part holds more than 3% above the mean, or than the mean rounded up if that is more, and none
// is empty unless there are more parts than vertices. There may be 1 to 65,536 parts. Weights are
// finite and not negative; those of repeated edges add up, and loops are ignored.
func Partition(ctx context.Context, vertices int, edges []Edge, parts int) ([]uint32, error) {
	if parts < 1 || parts > maxParts {
		return nil, fmt.Errorf("cannot make %d parts: the number must be from 1 to %d", parts, maxParts)
	}
	if vertices < 0 || vertices >= math.MaxInt32 {
		return nil, fmt.Errorf("cannot partition %d vertices: the number must be from 0 to %d",
			vertices, math.MaxInt32-1)
	}
	var result []uint32
	err := perform(ctx, func(r *run) error {
		if err := r.check(vertices, edges); err != nil {
			return err
		}
		result = make([]uint32, vertices)
		if parts == 1 || parts >= vertices {
			for v := range result {
				result[v] = uint32(v % parts)
			}
			return nil
		}
		for v, p := range r.partition(r.build(vertices, edges), parts) {
			result[v] = uint32(p)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}

func (r *run) check(vertices int, edges []Edge) error {
	for _, e := range edges {
		r.spend(1)
		if max(e.A, e.B) >= uint32(vertices) {
			return fmt.Errorf("edge %d-%d has an end beyond the %d vertices", e.A, e.B, vertices)
		}
		if e.Weight < 0 || math.IsNaN(e.Weight) || e.Weight > math.MaxFloat64 {
			return fmt.Errorf("edge %d-%d has weight %v: it must be finite and not negative", e.A, e.B, e.Weight)
		}
	}
	return nil
}

// partition splits g into at least two parts, and fewer than it has vertices.
func (r *run) partition(g *graph, parts int) []int32 {
	mean := (g.totalSize + int64(parts) - 1) / int64(parts)
	limit := max(mean, g.totalSize*(100+imbalancePercent)/(100*int64(parts)))

	levels := r.coarsen(g, max(coarsestAtLeast, coarsestPerPart*parts))
	part := r.splitRecursively(levels.coarsest(), parts, limit, g.effort())
	k := newKway(r, g.vertices(), parts)
	for {
		level := levels.coarsest()
		// Large vertices cannot be packed as evenly as the finest ones.
		k.load(level, part, max(limit, mean+int64(level.largest)-1))
		k.rebalance()
		if level == g {
			break
		}
		k.improve()
		part = levels.uncoarsen(part)
	}
	k.fillEmptyParts()
	k.improve()
	return k.orHubsTogether()
}

// orHubsTogether returns the partition, unless simply filling the parts with the most heavily joined
// vertices first does better. Coarsening joins leaves to their hubs, which can make a dense core look
// too large for one part.
func (k *kway) orHubsTogether() []int32 {
	found := k.part
	cut := k.cut()
	n := k.g.vertices()
	packed := make([]int32, n)
	for i, v := range k.byMagnitude(n, func(v int32) int64 { return k.degrees[v].total() }) {
		packed[v] = int32((n - 1 - i) / int(k.limit))
	}
	k.load(k.g, packed, k.limit)
	k.fillEmptyParts()
	if k.cut() >= cut {
		return found
	}
	k.improve()
	return packed
}
