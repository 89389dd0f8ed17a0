package fragment

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// itemsPerBatch bounds a frame.
const itemsPerBatch = 1 << 14

// batch has vertices in the order of their slots in a fragment, and edges between such slots.
type batch struct {
	Vertices []vertex
	Ends     codec.Packed[uint32]
	Labels   codec.Packed[uint32]
	Weights  codec.Packed[float64]
}

type vertex struct {
	Name   string
	Own    bool
	Labels []uint32
	Values []string
}

// Collect returns the fragment of the chosen vertices on one host, and nil on the others. Each host numbers the
// vertices that it adds, and sends them with their edges. That takes time linear in the graph, and room for the
// fragment twice.
func (s Share) Collect(to int, chosen func(slot uint32) bool) (*Fragment, error) {
	p := s.Base
	member := make([]bool, p.Len())
	for v := range member {
		member[v] = chosen(uint32(v))
	}
	member, err := WithGhosts(s, member)
	if err != nil {
		return nil, err
	}
	included := neighborhood(p, member)
	slots, err := s.number(included)
	if err != nil {
		return nil, err
	}
	out := sender{Share: s, to: to}
	b := batch{}
	sendIfFull := func() {
		if len(b.Vertices)+len(b.Labels) >= itemsPerBatch {
			out.send(b)
			b = batch{}
		}
	}
	for _, v := range included {
		b.Vertices = append(b.Vertices, describe(p, v, member[v]))
		sendIfFull()
		for e := range p.Out.Edges(v) {
			if member[v] || member[e.Neighbor] {
				b.Ends = append(b.Ends, slots[v], slots[e.Neighbor])
				b.Labels = append(b.Labels, e.Label)
				if p.Catalog.Weighted {
					b.Weights = append(b.Weights, e.Weight)
				}
				sendIfFull()
			}
		}
	}
	if s.Env.Master == nil {
		out.send(b)
	}
	batches, err := out.deliver()
	if err != nil || s.Env.Partition != to {
		return nil, err
	}
	return assemble(p, batches, s.Env.Threads)
}

// sender sends batches to one host, which may be this one. They arrive in the order of their senders, and then of
// sending. No collective fits, since those go through the master.
type sender struct {
	Share
	to int
	// kept has the batches if there are no links.
	kept []batch
	err  error
}

func (s *sender) send(b batch) {
	if s.Env.Worker == nil {
		s.kept = append(s.kept, b)
	} else if s.err == nil {
		_, s.err = s.Env.Send(s.Context, s.to, &b)
	}
}

// deliver is a barrier, which returns the batches for this host.
func (s *sender) deliver() ([]batch, error) {
	if s.err != nil {
		return nil, s.err
	}
	_, frames, err := bsp.Gather(s.Context, s.Env, true)
	if err != nil || len(frames) == 0 {
		return s.kept, err
	}
	return codec.DecodeAll[batch](frames)
}

// neighborhood lists the own vertices that are members or next to one.
func neighborhood(p *store.Part, member []bool) (included []uint32) {
	isMember := func(v uint32) bool { return member[v] }
	for v := range uint32(p.Len()) {
		if member[v] || slices.ContainsFunc(p.Out.All(v), isMember) || slices.ContainsFunc(p.In.All(v), isMember) {
			included = append(included, v)
		}
	}
	return included
}

// number gives the listed vertices of all hosts consecutive numbers, and returns those by slot.
func (s Share) number(listed []uint32) ([]uint32, error) {
	counts, _, err := bsp.Gather(s.Context, s.Env, len(listed))
	if err != nil {
		return nil, err
	}
	first := 0
	numbers := make([]uint32, s.Base.Len())
	for _, count := range counts[:max(s.Env.Partition, 0)] {
		first += count
	}
	for i, v := range listed {
		numbers[v] = uint32(first + i)
	}
	return WithGhosts(s, numbers)
}

func describe(p *store.Part, v uint32, own bool) vertex {
	d := vertex{Name: p.Names.At(v), Own: own}
	if own {
		d.Labels = p.LabelsOf(v)
		for i := range p.Properties {
			d.Values = append(d.Values, p.Properties[i].At(v))
		}
	}
	return d
}

func assemble(base *store.Part, batches []batch, threads int) (*Fragment, error) {
	vertices := base.Blank()
	none := make([]string, len(base.Properties))
	count := 0
	for _, b := range batches {
		count += len(b.Vertices)
	}
	f := &Fragment{Own: bitset.New(count)}
	for _, b := range batches {
		for _, v := range b.Vertices {
			if v.Own {
				f.Own.Add(uint32(vertices.Len()))
			} else {
				v.Values = none
			}
			if err := vertices.Append(v.Name, v.Labels, v.Values); err != nil {
				return nil, err
			}
		}
	}
	assembly := store.NewAssembly(0, 1, store.Join([]store.Vertices{vertices}))
	catalog := base.Catalog
	for _, b := range batches {
		for i, label := range b.Labels {
			weight := 1.0
			if catalog.Weighted {
				weight = b.Weights[i]
			}
			assembly.Add(uint64(b.Ends[2*i]), uint64(b.Ends[2*i+1]), label, weight)
		}
	}
	var err error
	if f.Part, err = assembly.Finish(len(catalog.Labels), catalog.Weighted, threads); err != nil {
		return nil, err
	}
	// With the catalog of the whole graph, a query is read and planned here as it is there.
	f.Catalog = catalog
	return f, nil
}
