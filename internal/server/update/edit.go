package update

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// lookup is what one part has of the vertices that a change names.
type lookup struct {
	Vertices int
	Names    []string
	Slots    []uint32
}

func lookUpIn(p *store.Part, c *Change) lookup {
	s := lookup{Vertices: p.Len()}
	look := func(name string) {
		if slot, ok := p.Lookup(name); ok {
			s.Names = append(s.Names, name)
			s.Slots = append(s.Slots, slot)
		}
	}
	for _, e := range c.RemoveEdges {
		look(e.Source)
		look(e.Target)
	}
	for _, name := range c.RemoveVertices {
		look(name)
	}
	for _, v := range c.SetVertices {
		look(v.Name)
	}
	return s
}

// edit is one part on its way from old to new. Every part works out the new ids of all.
type edit struct {
	*Change
	old *store.Part
	// oldIDs and ids have the vertices that the change names, before and after it.
	oldIDs, ids map[string]uint64
	// removed has the slots that go in each part, in ascending order.
	removed      [][]uint32
	anyRemoved   bool
	created      []int
	fresh        []bool
	vertexLabels []string
}

func newEdit(old *store.Part, c *Change, parts []lookup) *edit {
	e := &edit{
		Change: c, old: old, oldIDs: map[string]uint64{}, ids: map[string]uint64{},
		removed: make([][]uint32, len(parts)), vertexLabels: old.LabelNames,
	}
	for part, s := range parts {
		for i, name := range s.Names {
			e.oldIDs[name] = store.MakeID(part, s.Slots[i])
		}
	}
	for _, name := range c.RemoveVertices {
		if id, ok := e.oldIDs[name]; ok {
			part, slot := store.SplitID(id)
			e.removed[part] = append(e.removed[part], slot)
			e.anyRemoved = true
		}
	}
	for part := range parts {
		slices.Sort(e.removed[part])
		parts[part].Vertices -= len(e.removed[part])
	}
	for i, v := range c.SetVertices {
		id, exists := e.oldIDs[v.Name]
		if exists {
			id, exists = e.renumber(id)
		}
		e.fresh = append(e.fresh, !exists)
		if !exists {
			owner := store.HashOwner(v.Name, len(parts))
			id = store.MakeID(owner, uint32(parts[owner].Vertices))
			parts[owner].Vertices++
			if owner == old.Index {
				e.created = append(e.created, i)
			}
		}
		e.ids[v.Name] = id
	}
	return e
}

func (e *edit) renumber(old uint64) (id uint64, kept bool) {
	if !e.anyRemoved {
		return old, true
	}
	below, gone := slices.BinarySearch(e.removed[old>>32], uint32(old))
	return old - uint64(below), !gone
}

func (e *edit) isOwn(id uint64) bool { return int(id>>32) == e.old.Index }

// apply leaves the catalog to the caller.
func (e *edit) apply(labels []string, weighted bool, threads int) (after Applied, err error) {
	if e.old.Index < 0 {
		return Applied{
			Part: store.Empty(e.old.Index, e.old.Count, &store.Catalog{Labels: make([]store.LabelCounts, len(labels))}),
		}, nil
	}
	after.Removed = e.removed[e.old.Index]
	after.Created = e.created
	after.Fresh = e.fresh
	vertices := e.vertices()
	dropped := e.droppedEdges()
	added := e.addedEdges(labels)
	if e.anyRemoved || len(e.created)+len(dropped)+len(added) > 0 || weighted != e.old.Catalog.Weighted {
		after.Part, err = e.assemble(vertices, dropped, added).Finish(len(labels), weighted, threads)
		return after, err
	}
	after.Part = &store.Part{
		Index: e.old.Index, Count: e.old.Count, Vertices: vertices, Out: e.old.Out, In: e.old.In, Ghosts: e.old.Ghosts,
		Hierarchy: e.old.Hierarchy,
	}
	for _, side := range []*store.Adjacency{&after.Out, &after.In} {
		if fresh := len(labels) + 1 - len(side.OwnerStart); fresh > 0 {
			side.OwnerStart = slices.Concat(side.OwnerStart, slices.Repeat([]uint32{uint32(len(side.Owners))}, fresh))
		}
	}
	return after, nil
}

type numberedEdge struct {
	source, target uint64
	label          uint32
}

// droppedEdges goes by old ids. A graph of triples has each once, so there a new edge replaces its like.
func (e *edit) droppedEdges() map[numberedEdge]bool {
	dropped := map[numberedEdge]bool{}
	edges := e.RemoveEdges
	if e.old.Catalog.RDF {
		edges = slices.Concat(edges, e.AddEdges)
	}
	for _, edge := range edges {
		source, hasSource := e.oldIDs[edge.Source]
		target, hasTarget := e.oldIDs[edge.Target]
		label, ok := e.old.Catalog.Label(edge.Label)
		if ok && hasSource && hasTarget && (e.isOwn(source) || e.isOwn(target)) {
			dropped[numberedEdge{source, target, label}] = true
		}
	}
	return dropped
}

// addedEdges goes by new ids, and has the weights.
func (e *edit) addedEdges(labels []string) map[numberedEdge][]float64 {
	added := map[numberedEdge][]float64{}
	fresh := map[string]uint32{}
	for number := len(e.old.Catalog.Labels); number < len(labels); number++ {
		fresh[labels[number]] = uint32(number)
	}
	for _, edge := range e.AddEdges {
		label, known := e.old.Catalog.Label(edge.Label)
		if !known {
			label = fresh[edge.Label]
		}
		key := numberedEdge{e.ids[edge.Source], e.ids[edge.Target], label}
		if e.old.Catalog.RDF {
			delete(added, key)
		}
		if e.isOwn(key.source) || e.isOwn(key.target) {
			added[key] = append(added[key], edge.weight())
		}
	}
	return added
}

func (e *edit) assemble(
	vertices store.Vertices, dropped map[numberedEdge]bool, added map[numberedEdge][]float64,
) *store.Assembly {
	assembly := store.NewAssembly(e.old.Index, e.old.Count, vertices)
	touched := bitset.New(e.old.Len())
	ownEnd := func(source, target uint64) uint32 {
		if e.isOwn(source) {
			return uint32(source)
		}
		return uint32(target)
	}
	for edge := range dropped {
		touched.Add(ownEnd(edge.source, edge.target))
	}
	eachEdge(e.old, func(source, target uint64, edge store.Edge) {
		from, hasFrom := e.renumber(source)
		to, hasTo := e.renumber(target)
		isDropped := touched.Has(ownEnd(source, target)) && dropped[numberedEdge{source, target, edge.Label}]
		if hasFrom && hasTo && !isDropped {
			assembly.Add(from, to, edge.Label, edge.Weight)
		}
	})
	for edge, weights := range added {
		for _, weight := range weights {
			assembly.Add(edge.source, edge.target, edge.label, weight)
		}
	}
	return assembly
}

// eachEdge visits once each edge that has an end in a part.
func eachEdge(p *store.Part, visit func(source, target uint64, edge store.Edge)) {
	for v := range uint32(p.Len()) {
		own := p.ID(v)
		for edge := range p.Out.Edges(v) {
			visit(own, p.ID(edge.Neighbor), edge)
		}
		if len(p.Ghosts) == 0 {
			continue
		}
		for edge := range p.In.Edges(v) {
			if edge.Neighbor >= p.GhostBase() {
				visit(p.ID(edge.Neighbor), own, edge)
			}
		}
	}
}
