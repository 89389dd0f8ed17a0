package derived

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/base/hashtable"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Plan says what graph to make. Its vertices have no names, and the labels of its edges are a few
// classes, by which programs select them. The label itself is the edge's weight.
type Plan struct {
	// Edges are used up.
	Edges *List
	// Vertices has keys of this partition that must be vertices even if no edge has them.
	Vertices []uint64
	Classes  []string
	// Classify returns a position in Classes. If it is nil there is one class, and labels are dropped.
	Classify func(label uint64) uint32
}

// Graph is a partition's share of a derived graph.
type Graph struct {
	part *store.Part
	// Keys has the key in each slot, those of ghosts too.
	Keys  []uint64
	slots hashtable.Numbering[uint64]
}

// Slot returns that of one of the partition's own keys. Those of Plan.Vertices come first, in order.
func (g *Graph) Slot(key uint64) uint32 { return g.slots.Number(key) }

// Build makes a graph, and has the driver go on with it.
//
// Each edge first goes to the owners of both its ends. Then each partition gives its keys dense numbers, which are
// their slots, and asks the owners of the other keys for theirs. With two partitions and the edge 4→7, partition 0
// gives 4 a slot and asks partition 1 for that of 7, and partition 1 does the reverse.
//
// Cost: five supersteps, and time and memory in proportion to the edges.
func Build(d *pregel.Driver, phase string, plan Plan) (*Graph, error) {
	count := d.Partitions()
	if err := shuffle(d, phase, plan.Edges, func(e Edge) (int, int) { return Owner(e.Source, count), Owner(e.Target, count) }); err != nil {
		return nil, err
	}
	b := &builder{Plan: plan, ghosts: make([]hashtable.Numbering[uint64], count), ghostSlots: make([][]uint64, count)}
	totals, err := pregel.RunPartitions(d, phase, b)
	if err != nil {
		return nil, err
	}
	if b.part == nil {
		b.part = store.Empty(-1, count, &store.Catalog{Labels: make([]store.LabelCounts, len(plan.Classes))})
	}
	b.part.Catalog = store.MergeCatalogs(catalogs.Get(totals))
	d.SetGraph((*graph.Graph)(store.NewHandle(b.part)))
	return &b.Graph, nil
}

// builder numbers the keys, asks the owners of ghosts for their slots, and sorts the edges.
type builder struct {
	Plan
	Graph
	// ghosts has the keys of each peer that edges here have, and ghostSlots their slots there.
	ghosts     []hashtable.Numbering[uint64]
	ghostSlots [][]uint64
}

// slotRequest has keys, from a position in the asker's list on, and comes back with their slots.
type slotRequest struct {
	From, First int
	Words       pregel.List[uint64]
}

var catalogs = pregel.NewAggregator(pregel.Concat[*store.Catalog]())

func (*builder) Globals() []pregel.Global { return []pregel.Global{catalogs} }

func (b *builder) Compute(p *pregel.Partition[struct{}, slotRequest], inbox []slotRequest) {
	switch p.Superstep() {
	case 0:
		b.number(p)
	case 1:
		for _, q := range inbox {
			if p.Interrupted() {
				return
			}
			slots := make([]uint64, len(q.Words))
			for i, key := range q.Words {
				slots[i] = uint64(b.Slot(key))
			}
			p.Send(q.From, slotRequest{p.Partition(), q.First, slots})
		}
	default:
		for _, answer := range inbox {
			copy(b.ghostSlots[answer.From][answer.First:], answer.Words)
		}
		p.Halt()
		if err := b.assemble(p); err != nil {
			p.Fail(err)
		}
	}
}

// number replaces each key by its owner and its number here.
func (b *builder) number(p *pregel.Partition[struct{}, slotRequest]) {
	const keysPerRequest = 1024
	own := p.Partition()
	count := p.Partitions()
	for _, key := range b.Vertices {
		if p.Interrupted() {
			return
		}
		b.Slot(key)
	}
	replace := func(key uint64) uint64 {
		if count > 1 && Owner(key, count) != own {
			return store.MakeID(Owner(key, count), b.ghosts[Owner(key, count)].Number(key))
		}
		return store.MakeID(own, b.Slot(key))
	}
	var lastKey, lastID uint64
	for _, chunk := range b.Edges.chunks {
		for i, e := range chunk {
			if i == 0 || e.Source != lastKey {
				lastKey, lastID = e.Source, replace(e.Source)
			}
			chunk[i] = Edge{lastID, e.Label, replace(e.Target)}
		}
		if p.Interrupted() {
			return
		}
	}
	for peer, table := range b.ghosts {
		b.ghostSlots[peer] = make([]uint64, table.Len())
		for first := 0; first < table.Len(); first += keysPerRequest {
			p.Send(peer, slotRequest{own, first, table.Keys()[first:min(first+keysPerRequest, table.Len())]})
		}
	}
}

func (b *builder) assemble(p *pregel.Partition[struct{}, slotRequest]) (err error) {
	id := func(numbered uint64) uint64 {
		if peer, n := store.SplitID(numbered); peer != p.Partition() {
			return store.MakeID(peer, uint32(b.ghostSlots[peer][n]))
		}
		return numbered
	}
	nameless := store.Names{Strings: store.Strings{Ends: make([]uint64, b.slots.Len())}, Index: make([]uint32, 1)}
	assembly := store.NewAssembly(p.Partition(), p.Partitions(), store.Vertices{Names: nameless})
	for i, chunk := range b.Edges.chunks {
		if p.Interrupted() {
			assembly.Close()
			return nil
		}
		for _, e := range chunk {
			if b.Classify == nil {
				assembly.Add(id(e.Source), id(e.Target), 0, 1)
			} else {
				assembly.Add(id(e.Source), id(e.Target), b.Classify(e.Label), float64(e.Label))
			}
		}
		b.Edges.chunks[i] = nil
	}
	if b.part, err = assembly.Finish(len(b.Classes), b.Classify != nil, p.Threads()); err != nil {
		return err
	}
	b.Keys = append(b.slots.Keys(), make([]uint64, b.part.Slots()-b.part.Len())...)
	for peer, table := range b.ghosts {
		for n, key := range table.Keys() {
			if p.Interrupted() {
				return nil
			}
			ghost, _ := slices.BinarySearch(b.part.Ghosts, id(store.MakeID(peer, uint32(n))))
			b.Keys[int(b.part.GhostBase())+ghost] = key
		}
	}
	catalogs.Add(p, []*store.Catalog{b.part.LocalCatalog(b.Classes, b.Classify != nil)})
	return nil
}
