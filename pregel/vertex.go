package pregel

import (
	"errors"
	"fmt"
	"iter"
	"math"

	"github.com/superstep-graph/superstep/internal/engine/messages"
	"github.com/superstep-graph/superstep/internal/engine/mutation"
	"github.com/superstep-graph/superstep/internal/engine/wakeup"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Vertex is a program's view of one vertex during one call of Compute.
//
// # Changing the graph
//
// Changes take effect between this superstep and the next, after its messages have followed the
// old edges. Whoever asked for them, they are applied in this order: edges are removed, vertices
// are removed, vertices are added, edges are added. A superstep that changes anything costs as much
// as building the graph, so make many changes at once. The graph passed to Run is never changed.
type Vertex[V, M any] struct {
	step
	slot   uint32
	halted bool
	values []V
	out    *messages.Outbox[M]
	// inbox is a copy of the combined message, so that Compute cannot damage a cumulative one.
	inbox              [1]M
	requests           mutation.Requests[V]
	computed, received int64
	// alarms and postponed have the requests of this superstep to run again.
	alarms, postponed []wakeup.Request
	random            vertexRandom
	// tracedSends is set while a traced vertex computes.
	tracedSends *messageList
	_           [64]byte
}

// ID returns the id of the vertex.
func (v *Vertex[V, M]) ID() graph.ID { return graph.ID(store.MakeID(v.part.Index, v.slot)) }

// Slot returns the position of the vertex in its partition, as for [Values.Local] and [LocalGraph].
func (v *Vertex[V, M]) Slot() Slot { return v.slot }

// Name returns the name of the vertex.
func (v *Vertex[V, M]) Name() string { return v.part.Names.At(v.slot) }

// Labels returns the labels of the vertex.
func (v *Vertex[V, M]) Labels() []string { return v.part.Labels(v.slot) }

// HasLabel reports whether the vertex has a label.
func (v *Vertex[V, M]) HasLabel(label string) bool { return v.part.HasLabel(v.slot, label) }

// Property returns a property of the vertex. The name is matched in any case, unless one fits exactly.
func (v *Vertex[V, M]) Property(name string) (string, bool) { return v.part.Property(v.slot, name) }

// Value returns the value of the vertex.
func (v *Vertex[V, M]) Value() V { return v.values[v.slot] }

// SetValue sets the value of the vertex.
func (v *Vertex[V, M]) SetValue(value V) { v.values[v.slot] = value }

// Halt lets the vertex sleep from the next superstep on, until a message wakes it.
func (v *Vertex[V, M]) Halt() { v.halted = true }

// Halted reports whether Halt has been called in this call of Compute.
func (v *Vertex[V, M]) Halted() bool { return v.halted }

// Fail ends the job with an [Error] that wraps err. Compute should return.
func (v *Vertex[V, M]) Fail(err error) { v.phase.fail(v.Name(), err) }

// OutDegree returns the number of out-edges.
func (v *Vertex[V, M]) OutDegree() int { return v.part.Out.Degree(v.slot) }

// InDegree returns the number of in-edges.
func (v *Vertex[V, M]) InDegree() int { return v.part.In.Degree(v.slot) }

// Degree returns the number of selected edges.
func (v *Vertex[V, M]) Degree(along Selector) int {
	return v.out.Channel(along.key).Edges.Degree(v.slot, &v.out.Scratch)
}

// TotalWeight returns the sum of the weights of the selected edges.
func (v *Vertex[V, M]) TotalWeight(along Selector) (total float64) {
	neighbors, weights := v.out.Channel(along.key).Edges.WeightedNeighbors(v.slot, &v.out.Scratch)
	if len(weights) == 0 {
		return float64(len(neighbors))
	}
	for _, weight := range weights {
		total += weight
	}
	return total
}

// OutEdges yields all out-edges.
func (v *Vertex[V, M]) OutEdges() iter.Seq[graph.Edge] { return v.Edges(Selector{}) }

// Edges yields the selected edges.
func (v *Vertex[V, M]) Edges(along Selector) iter.Seq[graph.Edge] {
	return func(yield func(graph.Edge) bool) {
		part, self := v.part, v.slot
		own, firstID := Slot(part.Len()), JoinID(part.Index, 0)
		for s := v.out.Channel(along.key).Edges.Source(); s != nil; s = s.Next() {
			skipsLoops := s.SkipsLoops()
			for r, end := s.FirstRun(self); r < end; r = s.RunAfter(self, r) {
				label, neighbors, weights := s.Run(r)
				edge := graph.Edge{Label: part.Catalog.Labels[label].Name, Weight: 1}
				for i, w := range neighbors {
					edge.Neighbor = firstID + graph.ID(w)
					if w >= own {
						edge.Neighbor = graph.ID(part.ID(w))
					}
					if i < len(weights) {
						edge.Weight = weights[i]
					}
					if (!skipsLoops || w != self) && !yield(edge) {
						return
					}
				}
			}
		}
	}
}

// AppendNeighbors appends the far ends of the selected edges to ids.
func (v *Vertex[V, M]) AppendNeighbors(ids []graph.ID, along Selector) []graph.ID {
	for _, slot := range v.out.Channel(along.key).Edges.Neighbors(v.slot, &v.out.Scratch) {
		ids = append(ids, graph.ID(v.part.ID(slot)))
	}
	return ids
}

// SendToNeighbors sends a message along every out-edge. The call takes constant time.
func (v *Vertex[V, M]) SendToNeighbors(message M) { v.out.Broadcast(v.out.Out, v.slot, message) }

// SendAlong sends a message along every selected edge. It is much faster than a SendTo for each.
func (v *Vertex[V, M]) SendAlong(along Selector, message M) {
	v.out.Broadcast(v.out.Channel(along.key), v.slot, message)
}

// SendTo sends a message to any vertex. A message to one that has been removed is dropped, and one to
// [graph.NoVertex] ends the job with an error.
func (v *Vertex[V, M]) SendTo(target graph.ID, message M) {
	if v.tracedSends != nil {
		v.traceSend(target, message)
	}
	if !v.out.Send(uint64(target), message) {
		v.Fail(notAVertex("a message was sent to", target))
	}
}

// AddVertex adds a vertex, which is active in the next superstep. If the name is in use, nothing
// happens. If several ask for one name, the first request of the first by CompareNames counts.
// To connect the new vertex, put the ids of its neighbours in its value and let it add the edges.
func (v *Vertex[V, M]) AddVertex(name string, value V) {
	if name == "" {
		v.Fail(errors.New("a new vertex has an empty name"))
		return
	}
	v.requests.AddVertices = append(v.requests.AddVertices, mutation.Vertex[V]{Name: name, Value: value, By: v.Name()})
}

// RemoveVertex removes a vertex with its edges and its messages. Its id is never used again.
func (v *Vertex[V, M]) RemoveVertex(id graph.ID) {
	if id == graph.NoVertex {
		v.Fail(notAVertex("the vertex to remove is", id))
		return
	}
	v.requests.RemoveVertices = append(v.requests.RemoveVertices, uint64(id))
}

// AddEdge adds an edge with a finite weight, even if there is one like it. If either end is gone
// by then, nothing happens.
func (v *Vertex[V, M]) AddEdge(source graph.ID, label string, target graph.ID, weight float64) {
	if math.IsNaN(weight) || math.IsInf(weight, 0) {
		v.Fail(fmt.Errorf("a new edge has the weight %v, which is not finite", weight))
		return
	}
	if source == graph.NoVertex || target == graph.NoVertex {
		v.Fail(notAVertex("an end of a new edge is", graph.NoVertex))
		return
	}
	v.requests.AddEdges = append(v.requests.AddEdges, mutation.Edge{Source: uint64(source), Target: uint64(target), Label: label, Weight: weight})
}

// RemoveEdges removes all edges with this source, label and target, if there are any.
func (v *Vertex[V, M]) RemoveEdges(source graph.ID, label string, target graph.ID) {
	if source == graph.NoVertex || target == graph.NoVertex {
		v.Fail(notAVertex("an end of an edge to remove is", graph.NoVertex))
		return
	}
	v.requests.RemoveEdges = append(v.requests.RemoveEdges, mutation.Edge{Source: uint64(source), Target: uint64(target), Label: label})
}
