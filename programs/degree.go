package programs

import "github.com/superstep-graph/superstep/pregel"

// Degrees counts the edges of a vertex.
type Degrees struct {
	In  int `json:"in"`
	Out int `json:"out"`
}

// Degree gives each vertex the number of its edges in each direction. Repeated edges count.
func Degree() pregel.Job[*pregel.Values[Degrees]] { return pregel.Single(degree{}) }

// degree takes one superstep and O(V), and sends nothing.
type degree struct{}

func (degree) Compute(v *pregel.Vertex[Degrees, struct{}], _ []struct{}) {
	v.SetValue(Degrees{v.InDegree(), v.OutDegree()})
	v.Halt()
}

// simple shows a graph without directions, loops and repeated edges.
var simple = pregel.Both().NoLoops().Distinct()

// simpleDegree counts the neighbours in the simple graph.
type simpleDegree struct{}

func (simpleDegree) Compute(v *pregel.Vertex[int32, struct{}], _ []struct{}) {
	v.SetValue(int32(v.Degree(simple)))
	v.Halt()
}
