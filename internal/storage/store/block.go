package store

import "github.com/superstep-graph/superstep/internal/base/mem"

// blockEdges is the most edges in a block, which lets it number its labels in 16 bits.
const blockEdges = 1 << 16

// block is some edges on their way into a part, at ten bytes each.
type block struct {
	// order places the block among those that other threads made.
	order uint64
	// ends holds each edge's source and then its target.
	ends []uint32
	// codes holds each edge's label as a position in labels.
	codes  []uint16
	labels []uint32
	// weights may be shorter than codes; the remaining edges weigh 1.
	weights []float64
}

func (b *block) weight(i int) float64 {
	if i < len(b.weights) {
		return b.weights[i]
	}
	return 1
}

// add appends an edge's label and weight. Its ends are added apart.
func (b *block) add(code uint16, weight float64) {
	if weight != 1 {
		for len(b.weights) < len(b.codes) {
			b.weights = append(b.weights, 1)
		}
		b.weights = append(b.weights, weight)
	}
	b.codes = append(b.codes, code)
}

func (b *block) renumber(numbers []uint32) {
	for i, v := range b.ends {
		b.ends[i] = numbers[v]
	}
}

// discard gives back the memory of a block that is no longer needed, ahead of its arena.
func (b *block) discard() {
	mem.Discard(b.ends)
	mem.Discard(b.codes)
	mem.Discard(b.weights)
	*b = block{}
}

// frozen returns a copy in the arena with room for the ends, and empties b for reuse.
func (b *block) frozen(arena *mem.Arena) *block {
	c := &block{
		order:   b.order,
		ends:    mem.Allocate[uint32](arena, 2*len(b.codes)),
		codes:   mem.Allocate[uint16](arena, len(b.codes)),
		weights: mem.Allocate[float64](arena, len(b.weights)),
		labels:  b.labels,
	}
	copy(c.ends, b.ends)
	copy(c.codes, b.codes)
	copy(c.weights, b.weights)
	b.ends = b.ends[:0]
	b.codes = b.codes[:0]
	b.weights = b.weights[:0]
	b.labels = nil
	return c
}

// addReversed adds other's edges the other way round. A loop is its own reverse and is left out.
func (b *block) addReversed(other *block) {
	b.labels = other.labels
	for i, code := range other.codes {
		if source, target := other.ends[2*i], other.ends[2*i+1]; source != target {
			b.ends = append(b.ends, target, source)
			b.add(code, other.weight(i))
		}
	}
}
