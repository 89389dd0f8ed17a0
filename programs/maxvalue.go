package programs

import (
	"fmt"
	"strconv"

	"github.com/superstep-graph/superstep/pregel"
)

// MaxValue gives each vertex the greatest number that can reach it along the edges. A vertex starts
// with its integer property "value" or, lacking that, with its name, which must then be an integer.
func MaxValue() pregel.Job[*pregel.Values[int64]] { return pregel.Single(maxvalue{}) }

// maxvalue is the first example of the Pregel paper (Malewicz et al., 2010, figure 2).
//
// A vertex that learns of a greater number passes it on, so after superstep i it holds the greatest
// from at most i edges away. When nobody learns anything, all have halted.
//
// Cost: up to a superstep for each edge of the longest shortest path, each O(E).
type maxvalue struct{}

func (maxvalue) Combiner() pregel.Combiner[int64] { return pregel.Max[int64]() }

func (maxvalue) Compute(v *pregel.Vertex[int64, int64], inbox []int64) {
	v.Halt()
	switch {
	case v.Superstep() == 0:
		text, ok := v.Property("value")
		if !ok {
			text = v.Name()
		}
		number, err := strconv.ParseInt(text, 10, 64)
		if err != nil {
			v.Fail(fmt.Errorf(`%q is not a 64-bit integer; give each vertex an integer name or property "value"`, text))
		}
		v.SetValue(number)
	case inbox[0] > v.Value():
		v.SetValue(inbox[0])
	default:
		return
	}
	v.SendToNeighbors(v.Value())
}
