package shortest

import (
	"slices"

	"github.com/superstep-graph/superstep/pregel"
)

// Follow goes back along a chain of places, in a superstep for each border, and returns to all copies
// what step has said of each, the earliest first. step runs in the owner of a place, and is told the
// state of the one after it, which for the end is after. At the first it returns the place itself.
func Follow[T any](d *pregel.Driver, phase string, end Place, after uint32, step func(at Place, after uint32) (T, Place)) ([]T, error) {
	f := follower[T]{cursor{At: end, After: after}, step, pregel.NewAggregator(pregel.Combine(func(a, b []link[T]) []link[T] { return slices.Concat(a, b) }))}
	totals, err := pregel.RunPartitions(d, phase, f)
	if err != nil {
		return nil, err
	}
	links := f.links.Get(totals)
	items := make([]T, len(links))
	for _, l := range links {
		items[len(items)-1-l.Behind] = l.Item
	}
	return items, nil
}

type follower[T any] struct {
	end  cursor
	step func(at Place, after uint32) (T, Place)
	// Each partition keeps its links until the chain is complete, since all copies get each total.
	links *pregel.Aggregator[[]link[T]]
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

func (f follower[T]) Globals() []pregel.Global { return []pregel.Global{f.links} }

func (f follower[T]) WhenIdle(m *pregel.Master) {
	if len(f.links.Get(m)) == 0 {
		m.WakeAll()
	}
}

func (f follower[T]) Compute(p *pregel.Partition[[]link[T], cursor], inbox []cursor) {
	p.Halt()
	if p.Superstep() > 0 && len(inbox) == 0 {
		f.links.Add(p, *p.State())
	} else if p.Superstep() == 0 && p.Partition() == f.end.At.Partition() {
		inbox = []cursor{f.end}
	}
	for _, c := range inbox {
		for c.At.Partition() == p.Partition() {
			item, before := f.step(c.At, c.After)
			*p.State() = append(*p.State(), link[T]{c.Behind, item})
			if before == c.At {
				return
			}
			c = cursor{before, c.At.State(), c.Behind + 1}
		}
		p.Send(c.At.Partition(), c)
	}
}

// Least returns to all copies the cheapest of what the partitions have found.
func Least(d *pregel.Driver, phase string, own Found) (least Found, err error) {
	all, err := pregel.AllGather(d, phase, []Found{own})
	for _, found := range all {
		least = Cheaper(least, found)
	}
	return least, err
}
