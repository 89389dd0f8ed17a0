package generate

import (
	"cmp"
	"context"
	"fmt"
	"math/bits"
)

const (
	maxScale      = 36
	maxEdgeFactor = 1 << 16
	// A label is drawn from the bits of one word.
	maxLabels = 64
)

// RMAT is the recursive matrix generator (Chakrabarti, Zhan and Faloutsos, 2004), with the odds of the Graph500
// benchmark. An edge picks a quadrant of the adjacency matrix with the odds 57:19:19:5, then a quadrant of that, and
// so on, which takes O(Scale) time and makes the degrees skewed. Loops and repeated edges occur.
//
// Names are integers below 2^Scale, scrambled so that their order gives no locality, and the likeliest end of an edge
// is named 0. A name that no edge draws is not in the graph.
type RMAT struct {
	// Scale is from 1 to 36.
	Scale int
	// EdgeFactor, from 1 to 65536, times 2^Scale is the number of edges.
	EdgeFactor int
	// Labels is from 0, for none, to 64. Label lK is on a share of 2^-(K+1) of the edges, and the
	// last takes the rest.
	Labels int
	Seed   uint64
}

// Validate reports an option that is out of range.
func (g RMAT) Validate() error {
	return cmp.Or(
		checkRange("the scale", g.Scale, 1, maxScale),
		checkRange("the edge factor", g.EdgeFactor, 1, maxEdgeFactor),
		checkRange("the number of labels", g.Labels, 0, maxLabels),
	)
}

// Edges returns the number of edges, or zero if the options are not valid.
func (g RMAT) Edges() int64 {
	if g.Validate() != nil {
		return 0
	}
	return int64(g.EdgeFactor) << g.Scale
}

// Weighted is false: every edge weighs 1.
func (RMAT) Weighted() bool { return false }

// Generate validates the options and sends the edges to sink.
func (g RMAT) Generate(ctx context.Context, sink Sink) error {
	if err := g.Validate(); err != nil {
		return err
	}
	labels := make([][]byte, max(g.Labels, 1))
	for k := range g.Labels {
		labels[k] = fmt.Appendf(nil, "l%d", k)
	}
	r := newRandom(g.Seed)
	out := emitter{ctx: ctx, sink: sink}
	cells := newCellTable()
	names := newScrambler(r, g.Scale)
	for left := g.Edges(); left > 0 && out.err == nil; left-- {
		source, target := cells.draw(r, g.Scale)
		label := labels[min(bits.TrailingZeros64(r.next()), len(labels)-1)]
		out.edge(vertex{number: names.apply(source)}, label, vertex{number: names.apply(target)}, 1)
	}
	return out.err
}

// cellTable makes two choices of a quadrant of the adjacency matrix at once. Each cell occurs in
// proportion to its odds.
type cellTable [100 * 100]struct{ row, column uint8 }

func newCellTable() *cellTable {
	quadrant := func(percentile int) (row, column uint8) {
		switch {
		case percentile < 57:
			return 0, 0
		case percentile < 57+19:
			return 0, 1
		case percentile < 57+19+19:
			return 1, 0
		}
		return 1, 1
	}
	var t cellTable
	for i := range t {
		outerRow, outerColumn := quadrant(i / 100)
		innerRow, innerColumn := quadrant(i % 100)
		t[i].row, t[i].column = outerRow<<1|innerRow, outerColumn<<1|innerColumn
	}
	return &t
}

// draw returns a cell of the matrix with 2^scale rows.
func (t *cellTable) draw(r *random, scale int) (row, column uint64) {
	// Three choices use 40 bits of a word, which leaves no bias to speak of.
	const choicesPerWord = 3
	for levels := 0; levels < scale; levels += 2 * choicesPerWord {
		rest := r.next()
		for range choicesPerWord {
			var i uint64
			i, rest = bits.Mul64(rest, uint64(len(t)))
			row, column = row<<2|uint64(t[i].row), column<<2|uint64(t[i].column)
		}
	}
	mask := uint64(1)<<scale - 1
	return row & mask, column & mask
}
