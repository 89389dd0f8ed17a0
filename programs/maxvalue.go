package programs

import (
	"fmt"
	"strconv"

	"github.com/superstep-graph/superstep/pregel"
)

// MaxValue gives each vertex the greatest number that can reach it along the edges. A vertex starts
// with its integer property "value" or, lacking that, with its name, which must then be an integer.
func MaxValue() pregel.Job[*pregel.Values[int64]] { return pregel.Single(maxvalue{}) }

// A vertex that learns of a greater number passes it on. When nobody does, all have halted.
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
