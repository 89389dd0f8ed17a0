package shuffle

import (
	"context"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/base/parallel"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// Move returns a copy's part after every vertex has gone, with its edges, to the partition that owner
// names for its slot. Every copy must call it with what Load has returned.
func Move(ctx context.Context, env *bsp.Env, old *store.Part, owner func(slot uint32) int) (*store.Part, error) {
	return communicator{defaultSizes, env, old.Count}.move(ctx, old, owner)
}

func (c communicator) move(ctx context.Context, old *store.Part, owner func(slot uint32) int) (*store.Part, error) {
	if c.env.Master != nil {
		return runMasterCopy(ctx, c, Source{}, nil)
	}
	m := &mover{communicator: c, old: old, ids: make([]uint64, old.Slots())}
	vertices, err := m.moveVertices(ctx, owner)
	if err != nil {
		return nil, err
	}
	if err := m.renameGhosts(ctx); err != nil {
		return nil, err
	}
	assembly := store.NewAssembly(old.Index, old.Count, vertices)
	if err := m.moveEdges(ctx, assembly); err != nil {
		return nil, err
	}
	part, err := assembly.Finish(len(old.Catalog.Labels), old.Catalog.Weighted, parallel.Threads(c.env.Threads))
	if err != nil {
		return nil, c.fail(ctx, err)
	}
	return c.complete(ctx, part, old.Catalog.LabelNames(), old.Catalog.Weighted, old.Catalog.Vocabulary)
}

type mover struct {
	communicator
	old *store.Part
	// ids has the new id of the vertex or ghost in each old slot.
	ids []uint64
	// totals has the number of vertices that each partition gets.
	totals []uint32
}

// packedVertex is a vertex with its labels, and its value of each property.
type packedVertex struct {
	Name   string
	Labels codec.Packed[uint32]
	Values []string
}

// moveVertices gives out new slots in the order of the old partitions, and within each of the old slots.
func (m *mover) moveVertices(ctx context.Context, owner func(slot uint32) int) (store.Vertices, error) {
	if err := m.chooseIDs(ctx, owner); err != nil {
		return store.Vertices{}, err
	}
	old, next := m.old, uint32(0)
	arrived := make([]store.Vertices, m.count)
	for i := range arrived {
		arrived[i] = old.Blank()
	}
	err := exchange(ctx, m.communicator, func(outgoing [][]packedVertex) bool {
		clear(outgoing)
		for room := m.round; room > 0 && int(next) < old.Len(); next++ {
			v := packedVertex{Name: old.Names.At(next), Labels: old.LabelsOf(next)}
			room -= 8 + len(v.Name) + 4*len(v.Labels)
			for i := range old.Properties {
				v.Values = append(v.Values, old.Properties[i].At(next))
				room -= 1 + len(v.Values[i])
			}
			outgoing[owner(next)] = append(outgoing[owner(next)], v)
		}
		return int(next) < old.Len()
	}, func(from int, vertices []packedVertex) error {
		for _, v := range vertices {
			if err := arrived[from].Append(v.Name, v.Labels, v.Values); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return store.Vertices{}, err
	}
	vertices := store.Join(arrived)
	if vertices.Len() != int(m.totals[old.Index]) {
		return vertices, m.fail(ctx, errOutOfStep)
	}
	return vertices, nil
}

func (m *mover) chooseIDs(ctx context.Context, owner func(slot uint32) int) error {
	leaving := make([]uint32, m.count)
	for v := range uint32(m.old.Len()) {
		leaving[owner(v)]++
	}
	reports, _, err := m.allGather(ctx, report{Leaving: leaving}, nil)
	if err != nil {
		return err
	}
	m.totals = make([]uint32, m.count)
	next := make([]uint32, m.count)
	for from, n := range reports {
		if len(n.Leaving) != m.count {
			return m.fail(ctx, errOutOfStep)
		}
		if from == m.old.Index {
			copy(next, m.totals)
		}
		for to, count := range n.Leaving {
			m.totals[to] += count
		}
	}
	for v := range uint32(m.old.Len()) {
		to := owner(v)
		m.ids[v] = store.MakeID(to, next[to])
		next[to]++
	}
	return nil
}

// renameGhosts tells each peer the new ids of its ghosts.
func (m *mover) renameGhosts(ctx context.Context) error {
	sent := 0
	received := make([]int, m.count)
	return exchange(ctx, m.communicator, func(outgoing []codec.Packed[uint64]) (more bool) {
		end := sent + 1 + m.round/8/m.count
		for peer := range outgoing {
			mirrors := m.old.Mirrors(peer)
			outgoing[peer], more = outgoing[peer][:0], more || end < len(mirrors)
			for _, v := range mirrors[min(sent, len(mirrors)):min(end, len(mirrors))] {
				outgoing[peer] = append(outgoing[peer], m.ids[v])
			}
		}
		sent = end
		return more
	}, func(from int, ids codec.Packed[uint64]) error {
		first, count := m.old.GhostsOf(from)
		if received[from]+len(ids) > count {
			return errOutOfStep
		}
		received[from] += copy(m.ids[int(first)+received[from]:], ids)
		return nil
	})
}

// movedEdges are edges between new ids.
type movedEdges struct {
	Ends    codec.Packed[uint64]
	Labels  codec.Packed[uint32]
	Weights codec.Packed[float64]
}

func (e movedEdges) emptied() movedEdges { return movedEdges{e.Ends[:0], e.Labels[:0], e.Weights[:0]} }

// moveEdges sends each out-edge to the owners of its ends. A round may end among the edges of a hub.
func (m *mover) moveEdges(ctx context.Context, assembly *store.Assembly) error {
	const bytesPerEdge = 28
	out, weighted := &m.old.Out, m.old.Catalog.Weighted
	var at, v, run uint32
	return exchange(ctx, m.communicator, func(outgoing []movedEdges) bool {
		for i := range outgoing {
			outgoing[i] = outgoing[i].emptied()
		}
		for room := m.round; room > 0 && int(at) < len(out.Neighbors); at, room = at+1, room-bytesPerEdge {
			for out.Start[v+1] <= at {
				v++
			}
			for out.Runs[run+1].Start <= at {
				run++
			}
			source, target := m.ids[v], m.ids[out.Neighbors[at]]
			add := func(to *movedEdges) {
				to.Ends = append(to.Ends, source, target)
				to.Labels = append(to.Labels, out.Runs[run].Label)
				if weighted {
					to.Weights = append(to.Weights, out.Weight(at))
				}
			}
			add(&outgoing[source>>32])
			if target>>32 != source>>32 {
				add(&outgoing[target>>32])
			}
		}
		return int(at) < len(out.Neighbors)
	}, func(_ int, e movedEdges) error {
		if len(e.Ends) != 2*len(e.Labels) || weighted && len(e.Weights) != len(e.Labels) {
			return errOutOfStep
		}
		for i, label := range e.Labels {
			weight := 1.0
			if weighted {
				weight = e.Weights[i]
			}
			if !m.exists(e.Ends[2*i]) || !m.exists(e.Ends[2*i+1]) || int(label) >= len(m.old.Catalog.Labels) {
				return errOutOfStep
			}
			assembly.Add(e.Ends[2*i], e.Ends[2*i+1], label, weight)
		}
		return nil
	})
}

func (m *mover) exists(id uint64) bool {
	part, slot := store.SplitID(id)
	return part < m.count && slot < m.totals[part]
}
