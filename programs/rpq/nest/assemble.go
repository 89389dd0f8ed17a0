package nest

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/base/memlimit"
	"github.com/superstep-graph/superstep/internal/base/spill"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

var errTooLarge = fmt.Errorf("the nested graph is over the limit of %d vertices, %d edges or %d edge labels",
	store.MaxVertices, int64(store.MaxEdges), store.MaxLabels)

// assembly lays out what a builder has collected, as a stored graph with an index of members. The operand is the
// graph that was nested. It orders everything by name, so the graph is the same to the byte however the work
// was shared.
type assembly struct {
	*Builder
	ctx   context.Context
	part  *store.Part
	index *store.Nesting
	// result holds the large arrays of the part.
	result *spill.Space
	// slots has each node's slot in the nested graph, ranks each edge label's number there, and
	// positions each link's in the index.
	slots, ranks, positions []uint32
}

// Build returns the nested graph and empties the builder. A large one lies in temporary files until it is closed.
func (b *Builder) Build(ctx context.Context) (*graph.Graph, error) {
	defer b.Reset()
	switch {
	case b.err != nil:
		return nil, b.err
	case len(b.rest) > 0:
		return nil, errMalformed
	case len(b.nodes) > store.MaxVertices:
		return nil, errTooLarge
	}
	a := &assembly{Builder: b, ctx: ctx, result: new(spill.Space)}
	a.index = &store.Nesting{Backward: []uint32{b.backward}}
	a.part = &store.Part{Count: 1, Nesting: a.index, Release: a.result.Free}
	vertices, inOperand := a.layOutVertices()
	a.layOutLinks(vertices, inOperand)
	if a.interrupted() {
		return nil, context.Cause(ctx)
	}
	var labels []string
	labels, a.ranks = store.RankLabels(b.labelCounts)
	for _, step := range []func() error{a.layOutOut, a.layOutIn, a.layOutHeld} {
		if err := step(); err != nil {
			_ = a.result.Free() // The files are only temporary.
			return nil, err
		}
	}
	a.part.Catalog = a.part.LocalCatalog(labels, true)
	return (*graph.Graph)(store.NewHandle(a.part)), nil
}

func (a *assembly) interrupted() bool { return a.ctx.Err() != nil }

// byName returns the numbers of some names, in the order of the names, or none if it is interrupted.
func (a *assembly) byName(names []string) []uint32 {
	order := make([]uint32, len(names))
	for i := range order {
		order[i] = uint32(i)
	}
	memlimit.SortFunc(order, func(x, y uint32) int { return strings.Compare(names[x], names[y]) }, a.interrupted)
	if a.interrupted() {
		return nil
	}
	return order
}

// layOutVertices returns the nodes in the order of their slots, and each node's slot in the operand.
func (a *assembly) layOutVertices() (vertices, inOperand []uint32) {
	var nested, operand vertexTable
	a.slots = make([]uint32, len(a.nodes))
	inOperand = make([]uint32, len(a.nodes))
	for _, number := range a.byName(a.names.names) {
		node := a.nodes[number]
		if node.operand != nil {
			inOperand[number] = operand.add(*node.operand)
		}
		// A member is a vertex too if an edge that was kept ends at it.
		if node.nested != nil || node.hasEdges {
			bare := &vertexData{name: a.names.names[number]}
			a.slots[number] = nested.add(*cmp.Or(node.nested, node.operand, bare))
			vertices = append(vertices, number)
		}
	}
	nested.Names, operand.Names = store.NewNames(nested.Names.Strings), store.NewNames(operand.Names.Strings)
	edgeless := store.Adjacency{Start: make([]uint32, operand.Len()+1)}
	edgeless.Index(nil, 0)
	a.index.Operand = &store.Part{Count: 1, Vertices: operand.Vertices, Out: edgeless, In: edgeless}
	a.part.Vertices = nested.Vertices
	a.index.Operand.Catalog = a.index.Operand.LocalCatalog(nil, false)
	return vertices, inOperand
}

func (a *assembly) layOutLinks(vertices, inOperand []uint32) {
	index := a.index
	labels := make([]uint32, len(a.linkLabels.names))
	for rank, label := range a.byName(a.linkLabels.names) {
		labels[label] = uint32(rank)
		index.Labels.Append(a.linkLabels.names[label])
	}
	a.positions = make([]uint32, len(a.links))
	index.VertexStart = make([]uint32, 1, len(vertices)+1)
	index.Links = make([]store.Link, 0, len(a.links))
	index.Weights = make([]float64, 0, len(a.links))
	var order []uint32
	for _, number := range vertices {
		if a.interrupted() {
			return
		}
		order = order[:0]
		for i := range a.nodes[number].links {
			order = append(order, a.nodes[number].first+i)
		}
		slices.SortFunc(order, func(i, j uint32) int {
			x, y := a.links[i], a.links[j]
			return cmp.Or(
				cmp.Compare(inOperand[x.member], inOperand[y.member]),
				cmp.Compare(labels[x.label], labels[y.label]),
				cmp.Compare(x.weight, y.weight))
		})
		for _, i := range order {
			link := a.links[i]
			a.positions[i] = uint32(len(index.Links))
			index.Links = append(index.Links, store.Link{
				Container: inOperand[number], Member: inOperand[link.member], Label: labels[link.label],
			})
			index.Weights = append(index.Weights, link.weight)
		}
		index.VertexStart = append(index.VertexStart, uint32(len(index.Links)))
	}
}

func (a *assembly) layOutOut() (err error) {
	// Until layOutHeld, it has the address of each edge in the edgeLog.
	if a.index.EdgeStart, err = spill.Make[uint64](a.result, a.edges+1); err != nil {
		return err
	}
	return a.layOutSide(&a.part.Out, sourceWord, targetWord, a.index.EdgeStart)
}

func (a *assembly) layOutIn() error { return a.layOutSide(&a.part.In, targetWord, sourceWord, nil) }

// layOutSide deals the edges to one of their ends, and notes their addresses if there is room for that.
func (a *assembly) layOutSide(side *store.Adjacency, near, far int, addresses []uint64) (err error) {
	var temporary spill.Space
	defer func() { err = cmp.Or(err, temporary.Free()) }()
	labels, err := spill.Make[uint32](&temporary, a.edges)
	if err != nil {
		return err
	}
	if side.Neighbors, err = spill.Make[uint32](a.result, a.edges); err != nil {
		return err
	}
	if side.Weights, err = spill.Make[float64](a.result, a.edges); err != nil {
		return err
	}
	next := make([]uint32, a.part.Len()+2)
	for _, e := range a.loggedEdges() {
		next[a.slots[e[near]]+2]++
	}
	for i := 2; i < len(next); i++ {
		next[i] += next[i-1]
	}
	for address, e := range a.loggedEdges() {
		at := &next[a.slots[e[near]]+1]
		side.Neighbors[*at] = a.slots[e[far]]
		labels[*at] = a.ranks[e[labelWord]]
		side.Weights[*at] = e.weight()
		if addresses != nil {
			addresses[*at] = address
		}
		*at++
		if uint32(address) == 0 && a.interrupted() {
			return context.Cause(a.ctx)
		}
	}
	side.Start = next[:a.part.Len()+1]
	if err := a.sortSide(side, labels, addresses); err != nil {
		return err
	}
	side.Index(labels, len(a.ranks))
	return nil
}

// sortSide orders the edges of each vertex.
func (a *assembly) sortSide(side *store.Adjacency, labels []uint32, addresses []uint64) error {
	type sorted struct {
		key, address uint64
		weight       float64
	}
	var edges []sorted
	for v := range a.part.Len() {
		if a.interrupted() {
			return context.Cause(a.ctx)
		}
		edges = edges[:0]
		for at := side.Start[v]; at < side.Start[v+1]; at++ {
			e := sorted{key: uint64(labels[at])<<32 | uint64(side.Neighbors[at]), weight: side.Weights[at]}
			if addresses != nil {
				e.address = addresses[at]
			}
			edges = append(edges, e)
		}
		slices.SortFunc(edges, func(x, y sorted) int {
			if x.key != y.key {
				return cmp.Compare(x.key, y.key)
			} else if x.weight != y.weight || addresses == nil {
				return cmp.Compare(x.weight, y.weight)
			}
			// A kept edge may look just like a nested one.
			return cmp.Compare(a.loggedAt(x.address)[linksWord], a.loggedAt(y.address)[linksWord])
		})
		for i, e := range edges {
			at := int(side.Start[v]) + i
			labels[at] = uint32(e.key >> 32)
			side.Neighbors[at] = uint32(e.key)
			side.Weights[at] = e.weight
			if addresses != nil {
				addresses[at] = e.address
			}
		}
	}
	return nil
}

func (a *assembly) layOutHeld() (err error) {
	index := a.index
	if index.Held, err = spill.Make[uint32](a.result, a.held); err != nil {
		return err
	}
	held := index.Held[:0]
	for at, address := range index.EdgeStart[:a.edges] {
		if at%lastBlock == 0 && a.interrupted() {
			return context.Cause(a.ctx)
		}
		e := a.loggedAt(address)
		first := len(held)
		for i, ordinal := range e[headWords : headWords+int(e[linksWord])] {
			end := &a.nodes[e[targetWord]]
			if uint32(i) < e[sourceLinksWord] {
				end = &a.nodes[e[sourceWord]]
			}
			if ordinal >= end.links {
				return errMalformed
			}
			held = append(held, a.positions[end.first+ordinal])
		}
		slices.SortFunc(held[first:], func(x, y uint32) int {
			return cmp.Or(cmp.Compare(index.Links[x].Member, index.Links[y].Member), cmp.Compare(x, y))
		})
		index.EdgeStart[at] = uint64(first)
	}
	index.EdgeStart[a.edges] = uint64(len(held))
	return nil
}
