package derived

import (
	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel"
)

// PartOf returns the share of the graph that a driver runs on.
func PartOf(d *pregel.Driver) *store.Part { return (*store.Handle)(d.Graph()).Part() }

// AtGhosts returns for each ghost the value that its owner has for it. own returns those of this
// partition's vertices.
func AtGhosts[V any](d *pregel.Driver, phase string, own func(slot uint32) V) (ghosts []V, err error) {
	part := PartOf(d)
	ghosts = make([]V, len(part.Ghosts))
	if part.Count > 1 {
		_, err = pregel.RunPartitions(d, phase, mirror[V]{part, own, ghosts})
	}
	return ghosts, err
}

type mirror[V any] struct {
	part   *store.Part
	own    func(slot uint32) V
	ghosts []V
}

// mirrored has the values of the ghosts of one peer, from a position on.
type mirrored[V any] struct {
	From, First int
	Values      codec.List[V]
}

func (m mirror[V]) Compute(p *pregel.Partition[struct{}, mirrored[V]], inbox []mirrored[V]) {
	const valuesPerMessage = 1024
	p.Halt()
	for _, message := range inbox {
		first, _ := m.part.GhostsOf(message.From)
		copy(m.ghosts[int(first-m.part.GhostBase())+message.First:], message.Values)
	}
	for peer := 0; peer < m.part.Count && p.Superstep() == 0; peer++ {
		for first, slots := 0, m.part.Mirrors(peer); first < len(slots) && !p.Interrupted(); first += valuesPerMessage {
			values := make([]V, min(valuesPerMessage, len(slots)-first))
			for i := range values {
				values[i] = m.own(slots[first+i])
			}
			p.Send(peer, mirrored[V]{m.part.Index, first, values})
		}
	}
}
