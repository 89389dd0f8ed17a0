package shortest

import (
	"github.com/superstep-graph/superstep/internal/search/backtrace"
	"github.com/superstep-graph/superstep/pregel"
)

// Predecessor is called in the owner of a place on a chain, with the state of the place after it. It returns what is
// to be said of the place, and the place before it. At the first place of the chain it returns that place itself.
type Predecessor[T any] func(at Place, after uint32) (T, Place)

// Follow goes back along a chain of places, and returns to all copies what predecessor has said of each, the
// earliest first. The end is told the state after.
func Follow[T any](d *pregel.Driver, phase string, end Place, after uint32, predecessor Predecessor[T]) ([]T, error) {
	collected, err := backtrace.Trace[cursor, numbered[T]]{
		From:  []cursor{{At: end, After: after}},
		Owner: func(c cursor) int { return c.At.Partition() },
		Step: func(_ *pregel.Thread, c cursor) (numbered[T], cursor, bool) {
			item, before := predecessor(c.At, c.After)
			return numbered[T]{c.FromEnd, item}, cursor{before, c.At.State(), c.FromEnd + 1}, before != c.At
		},
	}.Run(d, phase)
	if err != nil {
		return nil, err
	}
	items := make([]T, len(collected))
	for _, n := range collected {
		items[len(items)-1-n.FromEnd] = n.Item
	}
	return items, nil
}

// cursor is a place on a chain. FromEnd counts the places after it.
type cursor struct {
	At      Place
	After   uint32
	FromEnd int
}

// numbered is an item with the FromEnd of its place.
type numbered[T any] struct {
	FromEnd int
	Item    T
}

// Least returns to all copies the cheapest of what the partitions have found.
func Least(d *pregel.Driver, phase string, own Found) (Found, error) {
	return pregel.AllReduce(d, phase, own, pregel.Combine(Cheaper))
}
