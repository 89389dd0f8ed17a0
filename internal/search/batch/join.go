package batch

import (
	"math"

	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
)

// Join answers a search by a Cascade, as the phase "two-way-join", and returns the number of answers.
func Join(d *pregel.Driver, s product.Search) (int64, error) {
	return product.Total(Run(d, "two-way-join", product.Globals(), func(t *pregel.Thread) Searcher[State, Arrivals] {
		return NewCascade(s.Bind(t))
	}))
}

// Cascade is the Searcher for the cascaded two-way join (Gou, 2016, chapter 4). The relation of tuples (start, vertex,
// state) is joined with the edges that the automaton allows, once in each superstep. The new tuples go to the
// partition of their vertex, which is the key of the next join, and those that it has seen before are dropped.
// A visit holds the tuples of a batch that differ only in their starts.
//
// It takes a superstep for each edge of the longest walk. In return the starts of a batch keep in step, so more of
// them arrive at a node together.
type Cascade struct{ multiSource }

// NewCascade returns the cascade for a partition.
func NewCascade(p *product.Product) Cascade { return Cascade{multiSource{p}} }

// Begin makes the first tuples.
func (c Cascade) Begin(w *Worker[Arrivals], b *State, starts []pregel.Slot) {
	x := exploration{budget: math.MaxInt}
	b.seed(w.Thread, c.Product, starts, &x)
	c.shuffle(w.Thread, b, &x, w.Send)
}

// Resume runs the next join.
func (c Cascade) Resume(w *Worker[Arrivals], b *State, inbox []Arrivals) {
	c.Step(w.Thread, b, inbox, w.Send)
}

// Step joins the tuples that were kept or have arrived with the edges, and sends the new ones.
func (c Cascade) Step(t *pregel.Thread, b *State, inbox []Arrivals, send Sender) {
	x := exploration{budget: math.MaxInt}
	b.next = append(b.next[:0], b.Kept...)
	b.receive(t, c.Product, inbox, &x)
	b.pass(t, c.Product, &x)
	c.shuffle(t, b, &x, send)
}

// shuffle ends a join. It keeps the new tuples of own vertices, and sends the others to their partitions.
func (c Cascade) shuffle(t *pregel.Thread, b *State, x *exploration, send Sender) {
	b.Kept = b.Kept[:0]
	for _, position := range b.next {
		if b.Table.Visits[position].Vertex < c.Own {
			b.Kept = append(b.Kept, position)
		} else {
			x.border = append(x.border, position)
		}
	}
	b.commit(t, c.Product, x, send)
	if len(b.Kept) > 0 {
		// An empty message keeps the search going here.
		send(t.Partition(), Arrivals{})
	}
}
