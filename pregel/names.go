package pregel

import (
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/inspect"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

var idFinder inspect.Finder[graph.ID]

// Names has the names of the vertices whose ids a partition's values hold.
type Names struct {
	part    *store.Part
	foreign map[graph.ID]string
}

// Of returns the name of a vertex. It has none for [graph.NoVertex].
func (n *Names) Of(id graph.ID) (name string, ok bool) {
	if slot, own := n.part.Own(uint64(id)); own {
		return n.part.Names.At(slot), true
	}
	name, ok = n.foreign[id]
	return name, ok
}

// NamesIn finds the name for each [graph.ID] in the values, also within structs, slices and maps. It warns
// if an id is neither a vertex's nor NoVertex. It is a phase of up to three supersteps, in which a partition
// asks once for each distinct foreign vertex. It calls EndCheckpoints, so it belongs at the end of a job.
func NamesIn[V any](d *Driver, values *Values[V]) (*Names, error) {
	d.EndCheckpoints()
	limit := d.env.MaxSupersteps
	d.env.MaxSupersteps = 0
	defer func() { d.env.MaxSupersteps = limit }()
	names := &Names{part: values.part, foreign: map[graph.ID]string{}}
	totals, err := RunPartitions(d, "names", naming[V]{values.local, names})
	if err != nil {
		return nil, err
	}
	if unknownIDs.Get(totals) != 0 {
		d.Warn("some values hold a graph.ID that is not the id of a vertex, and has no name")
	}
	return names, nil
}

type naming[V any] struct {
	values []V
	*Names
}

// nameRequest asks for the names of some vertices, and comes back with them. No vertex has the empty name.
type nameRequest struct {
	Asker int
	IDs   List[graph.ID]
	Names []string
}

var unknownIDs = NewAccumulator(Or[uint8]())

func (naming[V]) Globals() []Global { return []Global{unknownIDs} }

func (n naming[V]) Compute(p *Partition[struct{}, nameRequest], inbox []nameRequest) {
	p.Halt()
	if p.Superstep() == 0 {
		n.ask(p)
	}
	for _, request := range inbox {
		if p.Superstep() == 1 {
			n.answer(p, request)
			continue
		}
		for i, name := range request.Names {
			if name != "" {
				n.foreign[request.IDs[i]] = name
			}
		}
	}
}

func (n naming[V]) ask(p *Partition[struct{}, nameRequest]) {
	const idsPerRequest = 1024
	wanted := make([][]graph.ID, p.Partitions())
	asked := map[graph.ID]bool{}
	note := func(id graph.ID) {
		_, own := n.part.Own(uint64(id))
		owner, _ := p.Locate(id)
		switch {
		case own || id == graph.NoVertex || asked[id]:
		case owner >= len(wanted) || owner == p.Partition():
			unknownIDs.Add(p, 1)
		default:
			asked[id] = true
			wanted[owner] = append(wanted[owner], id)
		}
	}
	for slot := 0; slot < len(n.values) && !p.Interrupted(); slot++ {
		if n.part.Removed.Contains(uint32(slot)) {
			continue
		}
		if err := idFinder.Visit(&n.values[slot], note); err != nil {
			p.Fail(fmt.Errorf("the value of vertex %q: %w", n.part.Names.At(uint32(slot)), err))
		}
	}
	for owner, ids := range wanted {
		for chunk := range slices.Chunk(ids, idsPerRequest) {
			p.Send(owner, nameRequest{Asker: p.Partition(), IDs: chunk})
		}
	}
}

func (n naming[V]) answer(p *Partition[struct{}, nameRequest], request nameRequest) {
	for _, id := range request.IDs {
		name, ok := n.Of(id)
		if !ok {
			unknownIDs.Add(p, 1)
		}
		request.Names = append(request.Names, name)
	}
	p.Send(request.Asker, request)
}

// notAVertex is the error for an id that no vertex has.
func notAVertex(what string, id graph.ID) error {
	if id == graph.NoVertex {
		return fmt.Errorf("%s graph.NoVertex", what)
	}
	return fmt.Errorf("%s %d, which is not the id of a vertex", what, id)
}
