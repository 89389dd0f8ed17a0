package store

import "github.com/superstep-graph/superstep/internal/mem"

// blockEdges is the most edges in a block, which lets it number its labels in 16 bits.
const blockEdges = 1 << 16

// block is a stretch of edges on their way into a part, at ten bytes each.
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

// reversed returns the block's edges the other way round. A loop is its own reverse and is left out.
func (b *block) reversed() *block {
	r := &block{ends: make([]uint32, 0, len(b.ends)), codes: make([]uint16, 0, len(b.codes)), labels: b.labels}
	for i, code := range b.codes {
		if source, target := b.ends[2*i], b.ends[2*i+1]; source != target {
			r.ends = append(r.ends, target, source)
			r.add(code, b.weight(i))
		}
	}
	return r
}

func (b *block) discard() {
	mem.Discard(b.ends)
	mem.Discard(b.codes)
	mem.Discard(b.weights)
	*b = block{}
}
