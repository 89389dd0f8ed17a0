package main

import (
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// standing is the rank of a vertex, and the source of the edge that brings it most.
type standing struct {
	Rank   float64  `json:"rank"`
	Patron graph.ID `json:"patron"`
}

// offer is the rank that a vertex gives for each unit of weight.
type offer struct {
	Name  string
	Share float64
}

type findPatron struct{}

func (findPatron) ReceivesAlong() pregel.Selector { return out }

func (findPatron) Compute(v *pregel.Vertex[standing, offer], _ []offer) {
	v.Halt()
	value := v.Value()
	if v.Superstep() == 0 {
		if weight := v.TotalWeight(out); weight > 0 {
			v.SendAlong(out, offer{v.Name(), value.Rank / weight})
		}
		return
	}
	most, name := -1.0, ""
	for edge, message := range v.Received() {
		gift := message.Share * edge.Weight
		if gift > most || gift == most && v.CompareNames(message.Name, name) < 0 {
			most, name = gift, message.Name
			value.Patron = edge.Neighbor
		}
	}
	v.SetValue(value)
}

func patrons(d *pregel.Driver) (*pregel.Values[standing], error) {
	ranks, err := pregel.RunVertices(d, "rank", rank{})
	if err != nil {
		return nil, err
	}
	standings := pregel.Map(d, ranks, func(r float64) standing { return standing{r, graph.NoVertex} })
	return standings, pregel.Continue(d, "patron", findPatron{}, standings)
}
