package main

import (
	"errors"
	"math"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

var out = pregel.Out()

// cheapest is the algorithm of Bellman and Ford. A vertex holds the least cost that it has heard of.
type cheapest struct{ source graph.ID }

func (cheapest) Initial() float64 { return math.Inf(1) }

func (c cheapest) Start(s *pregel.Start) { s.At(c.source) }

func (cheapest) Combiner() pregel.Combiner[float64] { return pregel.Min[float64]() }

func (cheapest) Compute(v *pregel.Vertex[float64, float64], inbox []float64) {
	cost := 0.0
	if v.Superstep() > 0 {
		cost = inbox[0]
	}
	if cost < v.Value() {
		v.SetValue(cost)
		v.SendWeighted(out, cost, pregel.Plus)
	}
	v.Halt()
}

var errNegative = errors.New("weights must be zero or more")

func cheapestFrom(name string) pregel.Job[*pregel.Values[float64]] {
	return func(d *pregel.Driver) (*pregel.Values[float64], error) {
		if d.HasNegativeWeight() {
			return nil, errNegative
		}
		source, err := d.Find(name)
		if err != nil {
			return nil, err
		}
		return pregel.RunVertices(d, "cheapest", cheapest{source})
	}
}
