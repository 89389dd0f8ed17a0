package programs

import "github.com/superstep-graph/superstep/pregel"

// LCC gives each vertex its local clustering coefficient: the share of the ordered pairs of its
// neighbours, in either direction, that an edge joins. Loops and repeated edges do not count.
//
// It is the coefficient of Watts and Strogatz (1998), in the directed form of LDBC Graphalytics, and costs what
// [Triangles] does. If v has the neighbours b and c, and of b→c and c→b only one is an edge, v gets 1/2.
func LCC() pregel.Job[*pregel.Values[float64]] {
	return func(d *pregel.Driver) (*pregel.Values[float64], error) {
		count, err := countTriangles(d, "lcc", true)
		if err != nil {
			return nil, err
		}
		return pregel.RunVertices(d, "lcc", coefficient{count})
	}
}

type coefficient struct{ *triangleCount }

func (c coefficient) Compute(v *pregel.Vertex[float64, struct{}], _ []struct{}) {
	if joined := c.counts.At(v.ID()); joined > 0 {
		neighbors := float64(c.degrees.At(v.ID()))
		v.SetValue(float64(joined) / neighbors / (neighbors - 1))
	}
	v.Halt()
}
