package pregel

import (
	"fmt"

	"github.com/superstep-graph/superstep/pregel/graph"
)

// Fetch gives each vertex the value that from has at the vertex that at names for it. It is a phase
// of up to three supersteps, in which a partition asks once for each distinct foreign vertex.
// For [graph.NoVertex] it gives the zero value, with NoVertex for each id in it.
func Fetch[V any](d *Driver, from *Values[V], at *Values[graph.ID]) (*Values[V], error) {
	if !sameNumbering(from.part, d.part) || !sameNumbering(at.part, d.part) {
		return nil, fmt.Errorf("fetch: %w", errOtherGraph)
	}
	result := NewValues[V](d)
	_, err := RunPartitions(d, "fetch", fetch[V]{from, at, result})
	return result, err
}

type fetch[V any] struct {
	from   *Values[V]
	at     *Values[graph.ID]
	result *Values[V]
}

// fetchRequest asks for the values of some vertices, and comes back with them.
type fetchRequest[V any] struct {
	Asker  int
	IDs    List[graph.ID]
	Values List[V]
}

func (f fetch[V]) Compute(p *Partition[struct{}, fetchRequest[V]], inbox []fetchRequest[V]) {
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
			if value, ok := answers[id]; ok && slot < len(f.result.local) {
				f.result.local[slot] = value
			}
		}
	}
}

func (f fetch[V]) ask(p *Partition[struct{}, fetchRequest[V]]) {
	var absent V
	_ = idFinder.Replace(&absent, func(graph.ID) graph.ID { return graph.NoVertex }) // A zero value has no cycle.
	p.Parallel(min(len(f.at.local), len(f.result.local)), 1<<14, func(_ *Thread, lo, hi int) {
		for slot := lo; slot < hi; slot++ {
			id := f.at.local[slot]
			if source, own := p.part.Own(uint64(id)); own && int(source) < len(f.from.local) {
				f.result.local[slot] = f.from.local[source]
			} else if id == graph.NoVertex {
				f.result.local[slot] = absent
			}
		}
	})
	asked := map[graph.ID]bool{}
	wanted := make([][]graph.ID, p.Partitions())
	for _, id := range f.at.local {
		switch owner, _ := p.Locate(id); {
		case id == graph.NoVertex:
		case owner >= len(wanted):
			p.Fail(fmt.Errorf("%d is not the id of a vertex", id))
			return
		case owner != p.Partition() && !asked[id]:
			asked[id] = true
			wanted[owner] = append(wanted[owner], id)
		}
	}
	for owner, ids := range wanted {
		if len(ids) > 0 {
			p.Send(owner, fetchRequest[V]{Asker: p.Partition(), IDs: ids})
		}
	}
}
