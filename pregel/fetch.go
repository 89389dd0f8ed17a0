package pregel

import (
	"fmt"

	"github.com/superstep-graph/superstep/internal/wire"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Fetch gives each vertex the value that from has at the vertex that at names for it. It is a phase
// of up to three supersteps, in which a partition asks once for each distinct foreign vertex.
func Fetch[V any](d *Driver, from *Values[V], at *Values[graph.ID]) (*Values[V], error) {
	result := NewValues[V](d)
	_, err := RunPartitions(d, "fetch", fetch[V]{from, at, result})
	return result, err
}

type fetch[V any] struct {
	from   *Values[V]
	at     *Values[graph.ID]
	result *Values[V]
}

// inquiry asks for the values of some vertices, and comes back with them.
type inquiry[V any] struct {
	Asker  int
	IDs    wire.List[graph.ID]
	Values wire.List[V]
}

func (f fetch[V]) Compute(p *Partition[struct{}, inquiry[V]], inbox []inquiry[V]) {
	p.Halt()
	switch p.Superstep() {
	case 0:
		f.ask(p)
	case 1:
		for _, q := range inbox {
			for _, id := range q.IDs {
				q.Values = append(q.Values, f.from.At(id))
			}
			p.Send(q.Asker, q)
		}
	case 2:
		answers := map[graph.ID]V{}
		for _, q := range inbox {
			for i, id := range q.IDs {
				answers[id] = q.Values[i]
			}
		}
		for slot, id := range f.at.local {
			if value, ok := answers[id]; ok {
				f.result.local[slot] = value
			}
		}
	}
}

func (f fetch[V]) ask(p *Partition[struct{}, inquiry[V]]) {
	p.Parallel(len(f.at.local), 1<<14, func(_ *Thread, lo, hi int) {
		for slot := lo; slot < hi; slot++ {
			if source, own := p.part.Own(uint64(f.at.local[slot])); own && int(source) < len(f.from.local) {
				f.result.local[slot] = f.from.local[source]
			}
		}
	})
	asked, wanted := map[graph.ID]bool{}, make([][]graph.ID, p.Partitions())
	for _, id := range f.at.local {
		switch owner, _ := p.Locate(id); {
		case owner >= len(wanted):
			p.Fail(fmt.Errorf("%d is not the id of a vertex", id))
			return
		case owner != p.Partition() && !asked[id]:
			asked[id], wanted[owner] = true, append(wanted[owner], id)
		}
	}
	for owner, ids := range wanted {
		if len(ids) > 0 {
			p.Send(owner, inquiry[V]{Asker: p.Partition(), IDs: ids})
		}
	}
}
