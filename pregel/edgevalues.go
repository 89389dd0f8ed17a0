package pregel

import (
	"errors"
	"weak"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// EdgeValues holds a value for each selected edge, which belongs to the vertex that selects it: the source for [Out],
// and the target for [In]. With [Both] each end has its own. Checkpoints hold them, as they do [Values].
// They are valid until a program changes the graph.
type EdgeValues[T any] struct {
	driver *Driver
	part   *store.Part
	along  Selector
	// starts has the position of each vertex's first value, and then their number.
	starts []uint32
	values []T
}

// NewEdgeValues returns a zero value for each selected edge, repeated ones included.
func NewEdgeValues[T any](d *Driver, along Selector) *EdgeValues[T] {
	e := &EdgeValues[T]{driver: d, along: along}
	e.index(d.part)
	e.values = mem.Large[T](int(e.starts[len(e.starts)-1]))
	if d.env.Checkpoints != nil {
		d.history.values = append(d.history.values, trackedEdges[T]{weak.Make(e)})
	}
	return e
}

func (e *EdgeValues[T]) index(part *store.Part) {
	e.part = part
	e.starts = part.EdgeStarts(e.along.filter())
}

var errEdgesChanged = errors.New("edge values are read on another graph than the one that they were made on")

// Of returns the values of an own vertex's edges, to read and write, in the order of [Vertex.Edges].
func (e *EdgeValues[T]) Of(v Slot) []T {
	if e.part != e.driver.part {
		panic(misuse{errEdgesChanged})
	}
	return e.values[e.starts[v]:e.starts[v+1]:e.starts[v+1]]
}

// trackedEdges is to EdgeValues what tracked is to Values.
type trackedEdges[T any] struct{ edges weak.Pointer[EdgeValues[T]] }

func (t trackedEdges[T]) save() ([]byte, error) {
	e := t.edges.Value()
	if e == nil || e.part != e.driver.part {
		return nil, nil
	}
	if err := codec.CheckType[T](); err != nil {
		return nil, err
	}
	return codec.Encode([]List[T]{e.values})
}

func (t trackedEdges[T]) restore(data []byte, part *store.Part) error {
	e := t.edges.Value()
	if e == nil || data == nil {
		return nil
	}
	var lists [1]List[T]
	if err := codec.Decode(data, &lists); err != nil {
		return err
	}
	if e.part != part {
		e.index(part)
	}
	e.values = lists[0]
	if len(e.values) != int(e.starts[part.Len()]) {
		return errors.New("the number of edge values is not that of the edges")
	}
	return nil
}
