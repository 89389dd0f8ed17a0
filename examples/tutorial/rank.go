package main

import (
	"math"

	"github.com/superstep-graph/superstep/pregel"
)

// rank is PageRank in which a vertex shares out its rank by the weights of its edges.
type rank struct{}

const damping = 0.85

var (
	deadEnds = pregel.NewAggregator(pregel.Sum[float64]())
	change   = pregel.NewAggregator(pregel.Sum[float64]())
)

func (rank) Globals() []pregel.Global { return []pregel.Global{deadEnds, change} }

func (rank) Combiner() pregel.Combiner[float64] { return pregel.Sum[float64]() }

func (rank) Compute(v *pregel.Vertex[float64, float64], inbox []float64) {
	n := float64(v.NumVertices())
	value := 1 / n
	if v.Superstep() > 0 {
		value = (1 - damping + damping*deadEnds.Get(v)) / n
	}
	for _, share := range inbox {
		value += damping * share
	}
	change.Add(v, math.Abs(value-v.Value()))
	v.SetValue(value)
	if weight := v.TotalWeight(out); weight > 0 {
		v.SendWeighted(out, value/weight, pregel.Times)
	} else {
		deadEnds.Add(v, value)
	}
}

func (rank) AfterSuperstep(m *pregel.Master) {
	m.Report("residual", change.Get(m))
	if change.Get(m) < 1e-9 || m.Superstep() == 200 {
		m.Stop()
	}
}
