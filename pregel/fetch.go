package pregel

import (
	"fmt"

	"github.com/superstep-graph/superstep/internal/base/hashtable"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Fetch gives each vertex the value that from has at the vertex that at names for it. It is a phase
// of up to three supersteps, in which a partition asks once for each distinct foreign vertex.
// For [graph.NoVertex] it gives the zero value, with NoVertex for each id in it. Vertices may share the memory
// that a fetched value points to, so it must not be written.
func Fetch[V any](d *Driver, from *Values[V], at *Values[graph.ID]) (*Values[V], error) {
	if !sameNumbering(from.part, d.part) || !sameNumbering(at.part, d.part) {
		return nil, fmt.Errorf("fetch: %w", errOtherGraph)
	}
	return fetchBy(d, "fetch", at, func(_ *Thread, v Slot) V { return from.inSlot(v) })
}

func fetchBy[V any](d *Driver, name string, at *Values[graph.ID], read func(*Thread, Slot) V) (*Values[V], error) {
	result := NewValues[V](d)
	_, err := RunPartitions(d, name, fetch[V]{read, at, result})
	return result, err
}

// fetch asks in superstep 0, answers in 1, and hands out the answers in 2.
type fetch[V any] struct {
	read   func(*Thread, Slot) V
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
		f.readOwn(p)
		f.ask(p)
	case 1:
		for _, request := range inbox {
			request.Values = make([]V, len(request.IDs))
			for i, id := range request.IDs {
				if v, own := p.Own(id); own {
					request.Values[i] = f.read(p.Thread, v)
				}
			}
			p.Send(request.Asker, request)
		}
	case 2:
		f.handOut(p, inbox)
	}
}

func (f fetch[V]) ids() []graph.ID { return f.at.local[:min(len(f.at.local), len(f.result.local))] }

func (f fetch[V]) readOwn(p *Partition[struct{}, fetchRequest[V]]) {
	var absent V
	_ = idFinder.Replace(&absent, func(graph.ID) graph.ID { return graph.NoVertex }) // A zero value has no cycle.
	ids := f.ids()
	p.Parallel(len(ids), valuesPerRange, func(t *Thread, lo, hi int) {
		for slot := lo; slot < hi; slot++ {
			id := ids[slot]
			if source, own := t.Own(id); own {
				f.result.local[slot] = f.read(t, source)
			} else if id == graph.NoVertex {
				f.result.local[slot] = absent
			} else if owner, _ := SplitID(id); owner >= t.Partitions() {
				t.Fail(fmt.Errorf("%d is not the id of a vertex", id))
				return
			}
		}
	})
}

func (f fetch[V]) ask(p *Partition[struct{}, fetchRequest[V]]) {
	if p.Partitions() == 1 {
		return
	}
	var asked hashtable.Numbering[graph.ID]
	wanted := make([][]graph.ID, p.Partitions())
	for _, id := range f.ids() {
		owner, _ := SplitID(id)
		if owner == p.Partition() || owner >= len(wanted) {
			continue
		}
		if _, isNew := asked.Add(id); isNew {
			wanted[owner] = append(wanted[owner], id)
		}
	}
	for owner, ids := range wanted {
		if len(ids) > 0 {
			p.Send(owner, fetchRequest[V]{Asker: p.Partition(), IDs: ids})
		}
	}
}

func (f fetch[V]) handOut(p *Partition[struct{}, fetchRequest[V]], answers []fetchRequest[V]) {
	var answered hashtable.Numbering[graph.ID]
	var values []V
	for _, answer := range answers {
		for _, id := range answer.IDs {
			answered.Add(id)
		}
		values = append(values, answer.Values...)
	}
	ids := f.ids()
	p.Parallel(len(ids), valuesPerRange, func(t *Thread, lo, hi int) {
		for slot := lo; slot < hi; slot++ {
			if _, own := t.Own(ids[slot]); own {
				continue
			}
			if i, ok := answered.Find(ids[slot]); ok {
				f.result.local[slot] = values[i]
			}
		}
	})
}
