// Package bisimulation finds the coarsest bisimulation of a graph, by the algorithm of Paige and Tarjan.
//
// Blocks of vertices are split until each is stable: its members all have a link into any given block,
// or none has. The blocks are gathered in groups, against which they are stable already. Each round
// takes from a group a block that is at most half of it, and splits by that block and, with the help of
// counts, by the rest. So a vertex takes part in at most log n rounds.
package bisimulation

import (
	"context"
	"slices"
)

// Link is an edge without a label.
type Link struct{ From, To int32 }

type block struct {
	// The members are at these positions, the marked ones first.
	start, marked, end int32
	group              int32
}

type refiner struct {
	members, positions, blockOf []int32
	blocks                      []block
	touched                     []int32
	// groups lists the blocks of each, and compound those that have several.
	groups   [][]int32
	compound []int32

	// The links are sorted by target. Each refers to the count of its source's links into its target's group.
	starts, sources, countOf []int32
	counts, freeCounts       []int32
}

// Coarsest returns a class for each vertex. Two have the same if they are of the same kind, and have
// links into the same classes. Kinds are numbered from 0. It fails only if ctx ends.
func Coarsest(ctx context.Context, kinds []int32, links []Link) (classes []int32, err error) {
	n := int32(len(kinds))
	if n == 0 {
		return nil, nil
	}
	r := &refiner{positions: make([]int32, n), blockOf: make([]int32, n), blocks: []block{{end: n}}, groups: [][]int32{{0}}, counts: make([]int32, n)}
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
	r.sources, r.starts = bucket(int(n), len(links), func(i int) int32 { return links[i].To })
	for at, i := range r.sources {
		r.sources[at] = links[i].From
		r.counts[links[i].From]++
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

// splitBy parts some vertices from the others of their blocks.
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
		part := block{b.start, b.start, b.marked, b.group}
		number := int32(len(r.blocks))
		b.start = b.marked
		for _, v := range r.members[part.start:part.end] {
			r.blockOf[v] = number
		}
		r.blocks = append(r.blocks, part)
		r.groups[part.group] = append(r.groups[part.group], number)
		if len(r.groups[part.group]) == 2 {
			r.compound = append(r.compound, part.group)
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
	// intoBlock has, plus one, the count of each vertex's links into the block in hand.
	intoBlock := make([]int32, len(r.members))
	var linked, linkedOnlyThere []int32
	for len(r.compound) > 0 {
		linked, linkedOnlyThere = linked[:0], linkedOnlyThere[:0]
		for _, target := range r.takeSmallBlock() {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			for link := r.starts[target]; link < r.starts[target+1]; link++ {
				source, intoRest := r.sources[link], r.countOf[link]
				if intoBlock[source] == 0 {
					intoBlock[source] = r.newCount() + 1
					linked = append(linked, source)
				}
				r.countOf[link] = intoBlock[source] - 1
				r.counts[r.countOf[link]]++
				r.counts[intoRest]--
				if r.counts[intoRest] == 0 {
					linkedOnlyThere = append(linkedOnlyThere, source)
					r.freeCounts = append(r.freeCounts, intoRest)
				}
			}
		}
		for _, source := range linked {
			intoBlock[source] = 0
		}
		r.splitBy(linked)
		r.splitBy(linkedOnlyThere)
	}
	return nil
}
