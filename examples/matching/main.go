// Matching is the superstep command with one more program, which pairs the vertices of a bipartite graph until no
// edge joins two without a partner. The sources of the edges are the left side, and their targets the right.
//
//	go run ./examples/matching run matching examples/films/ratings.csv
package main

import (
	"errors"
	"slices"

	"github.com/superstep-graph/superstep/cli"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/registry"
)

// matching is the randomized maximal matching of the Pregel paper (Malewicz et al., 2010, section 5.3).
// A vertex holds its partner. A round has four supersteps:
//
//  0. Each free left vertex asks all its neighbours.
//  1. Each free right vertex grants one request, and denies the others.
//  2. Each left vertex accepts one grant. If it got only denials, it asks again in the next round.
//  3. Each right vertex whose grant was accepted records its partner.
//
// A left vertex that gets no answer has no free neighbour, and is done. Cost: O(E) for each round.
type matching struct{}

type message struct {
	From    graph.ID
	Name    string
	Granted bool
}

type vertex = pregel.Vertex[graph.ID, message]

var rightNeighbors = pregel.Out().Distinct()

func (matching) Initial() graph.ID { return graph.NoVertex }

func (matching) Compute(v *vertex, inbox []message) {
	v.Halt()
	if v.Value() != graph.NoVertex {
		return
	}
	own := message{From: v.ID(), Name: v.Name()}
	switch v.Superstep() % 4 {
	case 0:
		if v.OutDegree() > 0 && v.InDegree() > 0 {
			v.Fail(errors.New("it is both a source and a target, but every edge must lead from left to right"))
			return
		}
		v.SendAlong(rightNeighbors, own)
	case 1:
		chosen := choose(v, inbox)
		for _, request := range inbox {
			own.Granted = request.From == chosen
			v.SendTo(request.From, own)
		}
	case 2:
		grants := slices.DeleteFunc(slices.Clone(inbox), func(answer message) bool { return !answer.Granted })
		if len(grants) == 0 {
			v.SleepUntil(v.Superstep() + 2)
			return
		}
		v.SetValue(choose(v, grants))
		v.SendTo(v.Value(), own)
	case 3:
		v.SetValue(inbox[0].From)
	}
}

// choose draws one of the senders. It sorts them by name, because ids and the order of an inbox depend on the
// partitions.
func choose(v *vertex, messages []message) graph.ID {
	sorted := slices.SortedFunc(slices.Values(messages), func(a, b message) int { return v.CompareNames(a.Name, b.Name) })
	return sorted[v.Rand().IntN(len(sorted))].From
}

func main() {
	cli.Main(registry.Vertex("matching", "the partner in a maximal matching", matching{}).WithColumn("partner"))
}
