package main

import (
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// This is a simple form of the method of Blondel, Guillaume, Lambiotte and Lefebvre (2008).
// Cost: O(V + E) for each round of each level.

type communityJob = pregel.Job[*pregel.Values[graph.ID]]

// alone puts each vertex into a community of its own, and adds up the degrees.
type alone struct{}

var (
	both        = pregel.Both()
	totalDegree = pregel.NewAggregator(pregel.Sum[float64]())
)

func (alone) Globals() []pregel.Global { return []pregel.Global{totalDegree} }

func (alone) Compute(v *pregel.Vertex[graph.ID, struct{}], _ []struct{}) {
	v.SetValue(v.ID())
	totalDegree.Add(v, v.TotalWeight(both))
	v.Halt()
}

// community goes by the id and the name of a vertex. Its volume is the sum of its members' degrees.
type community struct {
	ID     graph.ID
	Name   string
	Volume float64
}

// measure leaves each community at the vertex that it goes by.
type measure struct{ groups *pregel.Values[graph.ID] }

func (measure) Combiner() pregel.Combiner[float64] { return pregel.Sum[float64]() }

func (m measure) Compute(v *pregel.Vertex[community, float64], inbox []float64) {
	if v.Superstep() == 0 {
		v.SendTo(m.groups.At(v.ID()), v.TotalWeight(both))
	} else {
		v.SetValue(community{v.ID(), v.Name(), inbox[0]})
	}
	v.Halt()
}

// move lets each vertex choose among the communities of its neighbours.
type move struct {
	current *pregel.Values[community]
	total   float64
}

var (
	neighbors = pregel.Both().NoLoops()
	unsettled = pregel.NewAggregator(pregel.Sum[int]())
)

func (move) Globals() []pregel.Global { return []pregel.Global{unsettled} }

func (move) ReceivesAlong() pregel.Selector { return neighbors }

func (m move) Compute(v *pregel.Vertex[graph.ID, community], _ []community) {
	v.Halt()
	own := m.current.At(v.ID())
	if v.Superstep() == 0 {
		v.SendAlong(neighbors, own)
		return
	}
	weights := map[community]float64{}
	for edge, c := range v.Received() {
		weights[c] += edge.Weight
	}
	degree := v.TotalWeight(both)
	best, most := own, weights[own]-degree*(own.Volume-degree)/m.total
	for c, weight := range weights {
		gain := weight - degree*c.Volume/m.total
		if gain > most || gain == most && best != own && v.CompareNames(c.Name, best.Name) < 0 {
			best, most = c, gain
		}
	}
	if best != own {
		unsettled.Add(v, 1)
		if v.Rand().IntN(2) == 0 {
			v.SetValue(best.ID)
		}
	}
}

// settle moves vertices until none can gain, or for 50 rounds.
func settle(d *pregel.Driver) (*pregel.Values[graph.ID], error) {
	groups, err := pregel.RunVertices(d, "alone", alone{})
	if err != nil {
		return nil, err
	}
	total := totalDegree.Get(groups)
	for range 50 {
		communities, err := pregel.RunVertices(d, "measure", measure{groups})
		if err != nil {
			return nil, err
		}
		current, err := pregel.Fetch(d, communities, groups)
		if err != nil {
			return nil, err
		}
		if err := pregel.Continue(d, "move", move{current, total}, groups); err != nil {
			return nil, err
		}
		if unsettled.Get(groups) == 0 {
			break
		}
	}
	return groups, nil
}

func louvain(d *pregel.Driver) (*pregel.Values[graph.ID], error) {
	if d.HasNegativeWeight() {
		return nil, errNegative
	}
	groups, err := settle(d)
	if err != nil {
		return nil, err
	}
	vertices := d.NumVertices()
	level, err := pregel.Contract(d, groups, pregel.Sum[float64]())
	if err != nil {
		return nil, err
	}
	var coarse *pregel.Values[graph.ID]
	if d.NumVertices() < vertices {
		coarse, err = louvain(d)
	} else {
		coarse, err = pregel.RunVertices(d, "alone", alone{})
	}
	if err != nil {
		return nil, err
	}
	return pregel.Project(d, level, coarse)
}
