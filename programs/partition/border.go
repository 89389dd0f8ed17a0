package partition

import (
	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/pregel"
)

// border has the values of the vertices of one partition that are neighbours of another's.
type border[V any] struct {
	From   int
	Values codec.List[V]
}

// sendBorders sends each peer the values of its neighbours in this partition.
func sendBorders[V any](d *pregel.Driver, values *pregel.Values[V], send func(peer int, b border[V])) {
	part := derived.PartOf(d)
	for peer := range part.Count {
		if peer != part.Index {
			send(peer, border[V]{part.Index, pick(values.Local(), part.Mirrors(peer))})
		}
	}
}

// bySlot returns the value in every slot, those of foreign neighbours included.
func bySlot[V any](d *pregel.Driver, values *pregel.Values[V], borders []border[V]) []V {
	part := derived.PartOf(d)
	all := make([]V, part.Slots())
	copy(all, values.Local())
	for _, b := range borders {
		first, _ := part.GhostsOf(b.From)
		copy(all[first:], b.Values)
	}
	return all
}
