package derive

import (
	"github.com/superstep-graph/superstep/internal/mem"
	"github.com/superstep-graph/superstep/internal/wire"
	"github.com/superstep-graph/superstep/pregel"
)

// parcel is edges on the wire, three words each.
type parcel = wire.List[uint64]

// edgesPerParcel keeps a frame of 256 parcels at 3 MB.
const edgesPerParcel = 512

// router sends each edge to the partitions that to names, which may be the same.
type router struct {
	edges *List
	to    func(Edge) (first, second int)
}

func (r router) Compute(p *pregel.Partition[struct{}, parcel], inbox []parcel) {
	p.Halt()
	for _, words := range inbox {
		r.edges.Add(mem.View[Edge](mem.Bytes(words))...)
	}
	if p.Superstep() > 0 {
		return
	}
	var leaving List
	leaving.Take(r.edges)
	open := make([]parcel, p.Partitions())
	add := func(to int, e Edge) {
		if to == p.Partition() {
			r.edges.Add(e)
		} else if open[to] = append(open[to], e.Source, e.Label, e.Target); len(open[to]) == 3*edgesPerParcel {
			p.Send(to, open[to])
			open[to] = make(parcel, 0, 3*edgesPerParcel)
		}
	}
	for e := range leaving.All() {
		first, second := r.to(e)
		if add(first, e); second != first {
			add(second, e)
		}
	}
	for to, words := range open {
		if len(words) > 0 {
			p.Send(to, words)
		}
	}
}

func route(d *pregel.Driver, phase string, edges *List, to func(Edge) (first, second int)) error {
	if d.Partitions() == 1 {
		return nil
	}
	_, err := pregel.RunPartitions(d, phase, router{edges, to})
	return err
}

// Route moves each edge to the owner of a key.
func Route(d *pregel.Driver, phase string, edges *List, key func(Edge) uint64) error {
	return route(d, phase, edges, func(e Edge) (int, int) {
		owner := Owner(key(e), d.Partitions())
		return owner, owner
	})
}

// Redirect replaces the targets of edges. Each partition has the replacements for its own keys.
func Redirect(d *pregel.Driver, phase string, edges *List, replacements map[uint64]uint64) error {
	err := Route(d, phase, edges, func(e Edge) uint64 { return e.Target })
	for _, chunk := range edges.chunks {
		for i := 0; i < len(chunk) && len(replacements) > 0; i++ {
			if to, ok := replacements[chunk[i].Target]; ok {
				chunk[i].Target = to
			}
		}
	}
	return err
}
