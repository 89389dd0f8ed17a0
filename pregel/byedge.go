package pregel

import (
	"errors"
	"iter"

	"github.com/superstep-graph/superstep/internal/engine/messages"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Weighting says how the weight of an edge changes a message that follows it.
type Weighting uint8

// The weightings multiply a message by the weight, or add the weight to it.
const (
	Times = Weighting(messages.Times)
	Plus  = Weighting(messages.Plus)
)

// SendWeighted is [Vertex.SendAlong], with the message changed by the weight of each edge. The message must be a
// float, or an array or slice of floats. A float64 is fastest, with Times under [Sum] or Plus under [Min].
func (v *Vertex[V, M]) SendWeighted(along Selector, message M, by Weighting) {
	channel, err := v.out.Weighted(v.out.Channel(along.key), messages.Weighting(by))
	if err != nil {
		v.Fail(err)
		return
	}
	v.out.Broadcast(channel, v.slot, message)
}

// Receiving is a vertex program that must know which edge each message came along.
//
// What its vertices send with SendAlong and that selector, at most once each in a superstep, is then not in the
// inbox but is read with [Vertex.Received]. The program can have no combiner, and cannot change the graph.
type Receiving interface {
	ReceivesAlong() Selector
}

// Arrival is an edge along which a message has come. Neighbor is the sender.
type Arrival struct {
	graph.Edge
	// Index is the position of the edge among the receiver's [Vertex.Edges] for the reversed selector, and so
	// in its [EdgeValues] for that.
	Index int
}

// Received yields each edge that has brought a message to a [Receiving] program, with the message, in no particular
// order. Repeated edges each bring it. A message is stored once, however many edges it follows.
func (v *Vertex[V, M]) Received() iter.Seq2[Arrival, M] {
	return func(yield func(Arrival, M) bool) {
		if !v.out.ReceivesByEdge() {
			v.Fail(errors.New("a program that calls Received must have the method ReceivesAlong"))
			return
		}
		part := v.part
		labels := part.Catalog.Labels
		for e, message := range v.out.Arrivals(v.slot) {
			v.received++
			edge := graph.Edge{Neighbor: graph.ID(part.ID(e.Neighbor)), Label: labels[e.Label].Name, Weight: e.Weight}
			if !yield(Arrival{edge, e.Index}, *message) {
				return
			}
		}
	}
}
