// Package bisimulation finds the coarsest bisimulation of a graph, by partition refinement (Paige and Tarjan 1987).
//
// Blocks of vertices are split until each is stable: its members all have an edge into any given block,
// or none has. The blocks are gathered in groups, which the paper calls compound blocks. The invariant is that every
// block is stable against every group. Each round takes from a group a block that is at most half of it, and splits
// by that block and, with the help of counts, by the rest. So a vertex takes part in at most log n rounds, and n
// vertices with m edges take O((n + m) log n) time.
//
// For example, say that a group has the blocks B and C, and that x has edges into B alone, y into both, and z into C
// alone. The round for B first splits {x, y, z} into {x, y} and {z}. All of x's edges into the group lead into B,
// which the counts show without a look at C, so {x, y} is split too.
package bisimulation

import (
	"context"
	"slices"
)

// Edge is an edge without a label.
type Edge struct{ From, To int32 }

type block struct {
	// The members are at these positions, the marked ones first.
	start, marked, end int32
	group              int32
}

type refiner struct {
	// members has the vertices block by block, and positions is its inverse.
	members, positions, blockOf []int32
	blocks                      []block
	// touched has the blocks in which splitBy has marked a member.
	touched []int32
	// groups lists the blocks of each, and compound those that have several.
	groups   [][]int32
	compound []int32

	// The edges are sorted by target. Each refers to the count of its source's edges into its target's group.
	starts, sources, countOf []int32
	counts, freeCounts       []int32
}

// Coarsest returns a class for each vertex. Two have the same if they are of the same kind, and have
// edges into the same classes. Kinds are numbered from 0. It fails only if ctx ends.
func Coarsest(ctx context.Context, kinds []int32, edges []Edge) (classes []int32, err error) {
	n := int32(len(kinds))
	if n == 0 {
		return nil, nil
	}
	r := &refiner{
		positions: make([]int32, n),
		blockOf:   make([]int32, n),
		blocks:    []block{{end: n}},
		groups:    [][]int32{{0}},
		counts:    make([]int32, n),
	}
	byKind, ends := bucket(int(slices.Max(kinds))+1, int(n), func(v int) int32 { return kinds[v] })
	r.members = slices.Clone(byKind)
	for position, v := range r.members {
		r.positions[v] = int32(position)
	}
	for kind := range len(ends) - 1 {
		r.splitBy(byKind[ends[kind]:ends[kind+1]])
	}
	if ctx.Err() != nil {
		return nil, context.Cause(ctx)
	}
	r.sources, r.starts = bucket(int(n), len(edges), func(i int) int32 { return edges[i].To })
	for at, i := range r.sources {
		r.sources[at] = edges[i].From
		r.counts[edges[i].From]++
	}
	r.countOf = slices.Clone(r.sources)
	r.splitBy(r.sources)
	if err := r.refine(ctx); err != nil {
		return nil, err
	}
	return r.blockOf, nil
}

// bucket returns the numbers below n in the order of their keys, and where each key's begin.
func bucket(keys, n int, key func(int) int32) (sorted, starts []int32) {
	sorted = make([]int32, n)
	starts = make([]int32, keys+2)
	for i := range n {
		starts[key(i)+2]++
	}
	for k := range keys {
		starts[k+2] += starts[k+1]
	}
	for i := range n {
		sorted[starts[key(i)+1]] = int32(i)
		starts[key(i)+1]++
	}
	return sorted, starts[:keys+1]
}

// splitBy separates some vertices from the others of their blocks.
func (r *refiner) splitBy(vertices []int32) {
	for _, v := range vertices {
		b, at := &r.blocks[r.blockOf[v]], r.positions[v]
		if at < b.marked {
			continue
		}
		if b.marked == b.start {
			r.touched = append(r.touched, r.blockOf[v])
		}
		other := r.members[b.marked]
		r.members[at], r.members[b.marked] = other, v
		r.positions[other], r.positions[v] = at, b.marked
		b.marked++
	}
	for _, i := range r.touched {
		b := &r.blocks[i]
		if b.marked == b.end {
			b.marked = b.start
			continue
		}
		split := block{b.start, b.start, b.marked, b.group}
		number := int32(len(r.blocks))
		b.start = b.marked
		for _, v := range r.members[split.start:split.end] {
			r.blockOf[v] = number
		}
		r.blocks = append(r.blocks, split)
		r.groups[split.group] = append(r.groups[split.group], number)
		if len(r.groups[split.group]) == 2 {
			r.compound = append(r.compound, split.group)
		}
	}
	r.touched = r.touched[:0]
}

// takeSmallBlock gives a block of a compound group one of its own, and returns its members.
func (r *refiner) takeSmallBlock() []int32 {
	group := r.compound[len(r.compound)-1]
	blocks := r.groups[group]
	last := len(blocks) - 1
	if a, b := r.blocks[blocks[last-1]], r.blocks[blocks[last]]; a.end-a.start < b.end-b.start {
		blocks[last-1], blocks[last] = blocks[last], blocks[last-1]
	}
	r.groups[group] = blocks[:last]
	if last == 1 {
		r.compound = r.compound[:len(r.compound)-1]
	}
	taken := &r.blocks[blocks[last]]
	taken.group = int32(len(r.groups))
	r.groups = append(r.groups, []int32{blocks[last]})
	return r.members[taken.start:taken.end]
}

func (r *refiner) newCount() int32 {
	if last := len(r.freeCounts) - 1; last >= 0 {
		count := r.freeCounts[last]
		r.freeCounts = r.freeCounts[:last]
		return count
	}
	r.counts = append(r.counts, 0)
	return int32(len(r.counts) - 1)
}

func (r *refiner) refine(ctx context.Context) error {
	// intoBlock has, plus one, the count of each vertex's edges into the block in hand.
	intoBlock := make([]int32, len(r.members))
	var predecessors, onlyOfBlock []int32
	for len(r.compound) > 0 {
		predecessors, onlyOfBlock = predecessors[:0], onlyOfBlock[:0]
		for _, target := range r.takeSmallBlock() {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			for edge := r.starts[target]; edge < r.starts[target+1]; edge++ {
				source, intoRest := r.sources[edge], r.countOf[edge]
				if intoBlock[source] == 0 {
					intoBlock[source] = r.newCount() + 1
					predecessors = append(predecessors, source)
				}
				r.countOf[edge] = intoBlock[source] - 1
				r.counts[r.countOf[edge]]++
				r.counts[intoRest]--
				if r.counts[intoRest] == 0 {
					onlyOfBlock = append(onlyOfBlock, source)
					r.freeCounts = append(r.freeCounts, intoRest)
				}
			}
		}
		for _, source := range predecessors {
			intoBlock[source] = 0
		}
		r.splitBy(predecessors)
		r.splitBy(onlyOfBlock)
	}
	return nil
}
