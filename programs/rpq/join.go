package rpq

import (
	"math"

	"github.com/superstep-graph/superstep/internal/search/batch"
	"github.com/superstep-graph/superstep/pregel"
)

// cascade is the cascaded two-way join. The relation of search states (start, vertex, state) is joined
// with the edges that the automaton allows, once in each superstep. The new tuples go to the partition
// of their vertex, which is the key of the next join, and those that it has seen before are dropped.
// A batch holds the tuples of 64 starts that differ in nothing else as one.
type cascade struct{ batchSearch }

func (c cascade) Begin(w *batch.Worker[arrivals], b *batchState, starts []pregel.Slot) {
	x := exploration{budget: math.MaxInt}
	b.seed(w.Thread, c.machine, starts, &x)
	c.shuffle(w.Thread, b, &x, w.Send)
}

func (c cascade) Resume(w *batch.Worker[arrivals], b *batchState, inbox []arrivals) {
	c.step(w.Thread, b, inbox, w.Send)
}

func (c cascade) step(t *pregel.Thread, b *batchState, inbox []arrivals, send sender) {
	x := exploration{budget: math.MaxInt}
	b.next = append(b.next[:0], b.Kept...)
	b.receive(t, c.machine, inbox, &x)
	b.pass(t, c.machine, &x)
	c.shuffle(t, b, &x, send)
}

// shuffle ends a join.
func (c cascade) shuffle(t *pregel.Thread, b *batchState, x *exploration, send sender) {
	b.Kept = b.Kept[:0]
	for _, position := range b.next {
		if b.Table.Visits[position].Vertex < c.own {
			b.Kept = append(b.Kept, position)
		} else {
			x.border = append(x.border, position)
		}
	}
	b.settle(t, c.machine, x, send)
	if len(b.Kept) > 0 {
		// An empty message keeps the search going here.
		send(t.Partition(), arrivals{})
	}
}
