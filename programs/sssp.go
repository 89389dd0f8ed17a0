package programs

import (
	"errors"
	"fmt"
	"math"

	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// SSSP gives each vertex the least total weight of a path from a source, or +Inf if there is none.
// It refuses a graph with a negative weight.
func SSSP(source string) pregel.Job[*pregel.Values[float64]] {
	return func(d *pregel.Driver) (*pregel.Values[float64], error) {
		id, err := d.Find(source)
		if err != nil {
			return nil, err
		}
		if d.HasNegativeWeight() {
			return pregel.RunVertices(d, "sssp", blameNegative{})
		}
		distances, err := pregel.RunVertices(d, "sssp", sssp{id})
		if err == nil && overflowed.Get(distances) > 0 {
			return nil, errors.New("sssp: a distance is too large for a 64-bit float")
		}
		return distances, err
	}
}

// sssp is the method of Bellman (1958) and Ford (1956), as in the Pregel paper (Malewicz et al., 2010, figure 5).
//
// A vertex that learns of a shorter path offers it to its neighbours. So after superstep i each holds the least
// weight of a path with at most i edges.
//
// Cost: a superstep for each edge of the longest cheapest path, and O(V·E) in all at worst.
type sssp struct{ source graph.ID }

func (s sssp) Start(start *pregel.Start) { start.At(s.source) }

func (sssp) Initial() float64 { return math.Inf(1) }

func (sssp) Combiner() pregel.Combiner[float64] { return pregel.Min[float64]().Cumulative() }

// overflowed counts the vertices whose distance is stuck at the largest number.
var overflowed = pregel.NewAccumulator(pregel.Sum[int]())

func (sssp) Globals() []pregel.Global { return []pregel.Global{overflowed} }

func (sssp) Compute(v *pregel.Vertex[float64, float64], inbox []float64) {
	v.Halt()
	distance := 0.0
	if v.Superstep() > 0 {
		distance = inbox[0]
	}
	switch {
	case distance >= v.Value():
		return
	case distance == math.MaxFloat64:
		overflowed.Add(v, 1)
	case v.Value() == math.MaxFloat64:
		overflowed.Add(v, -1)
	}
	v.SetValue(distance)
	for edge := range v.OutEdges() {
		v.SendTo(edge.Neighbor, min(distance+edge.Weight, math.MaxFloat64))
	}
}

// blameNegative fails at a vertex with a negative edge, so that the error says where to look.
type blameNegative struct{}

func (blameNegative) Compute(v *pregel.Vertex[float64, struct{}], _ []struct{}) {
	for edge := range v.OutEdges() {
		if edge.Weight < 0 {
			v.Fail(fmt.Errorf("an edge from here has the negative weight %v; weights must be zero or more", edge.Weight))
		}
	}
	v.Halt()
}
