package shortest

import (
	"github.com/superstep-graph/superstep/internal/search/backtrace"
	"github.com/superstep-graph/superstep/pregel"
)

// Follow goes back along a chain of places, in a superstep for each border, and returns to all copies
// what step has said of each, the earliest first. step runs in the owner of a place, and is told the
// state of the one after it, which for the end is after. At the first it returns the place itself.
func Follow[T any](
	d *pregel.Driver, phase string, end Place, after uint32, step func(at Place, after uint32) (T, Place),
) ([]T, error) {
	links, err := backtrace.Trace[cursor, link[T]]{
		From:  []cursor{{At: end, After: after}},
		Owner: func(c cursor) int { return c.At.Partition() },
		Step: func(_ *pregel.Thread, c cursor) (link[T], cursor, bool) {
			item, before := step(c.At, c.After)
			return link[T]{c.Behind, item}, cursor{before, c.At.State(), c.Behind + 1}, before != c.At
		},
	}.Run(d, phase)
	if err != nil {
		return nil, err
	}
	items := make([]T, len(links))
	for _, l := range links {
		items[len(items)-1-l.Behind] = l.Item
	}
	return items, nil
}

type cursor struct {
	At     Place
	After  uint32
	Behind int
}

type link[T any] struct {
	// Behind counts the places after this one.
	Behind int
	Item   T
}

// Least returns to all copies the cheapest of what the partitions have found.
func Least(d *pregel.Driver, phase string, own Found) (least Found, err error) {
	all, err := pregel.AllGather(d, phase, []Found{own})
	for _, found := range all {
		least = Cheaper(least, found)
	}
	return least, err
}
