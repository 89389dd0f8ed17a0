package export

import (
	"bufio"
	"errors"
	"slices"

	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/rpq/uncal"
)

func prepareTree(e *Export) error {
	value, err := e.rootedValue("")
	e.write = func(w *bufio.Writer) error { return value.WriteTree(w) }
	return err
}

func prepareJSON(e *Export) error {
	value, err := e.rootedValue("; any cycle becomes a $ref, which reads back as a plain key")
	e.write = func(w *bufio.Writer) error { return value.WriteJSON(w) }
	return err
}

// rootedValue returns what the root leads to. caveat ends the warning of what a value does not keep.
func (e *Export) rootedValue(caveat string) (*uncal.Graph, error) {
	e.sortVertices()
	reached := slices.DeleteFunc(slices.Clone(e.order), func(v graph.ID) bool {
		return !slices.Contains(e.g.Labels(v), store.RootLabel)
	})
	switch {
	case len(reached) != 1:
		return nil, errors.New(
			"it is not a document or a result with one root; query GRAPH '$db' --root V writes what a vertex leads to")
	case e.options.VertexTable:
		return nil, errors.New("its vertices would have no names for --vertices-out to refer to")
	}
	var (
		builder uncal.Builder
		edges   []graph.Edge
	)
	numbers := map[graph.ID]uint64{reached[0]: 0}
	for i := 0; i < len(reached); i++ {
		edges = e.edgesOf(reached[i], edges)
		for _, edge := range edges {
			if _, seen := numbers[edge.Neighbor]; !seen {
				numbers[edge.Neighbor] = uint64(len(reached))
				reached = append(reached, edge.Neighbor)
			}
			builder.Add(uncal.Edge{Source: uint64(i), Label: edge.Label, Target: numbers[edge.Neighbor]})
		}
	}
	e.warn("%s holds only the edge labels below the root, as queries see them, and no names, repeated edges, "+
		"weights or properties%s", e.title, caveat)
	if lost := len(e.order) - len(reached); lost > 0 {
		e.warn("left out the vertices that the root does not lead to: %d of %d", lost, len(e.order))
	}
	return builder.Graph(), nil
}
