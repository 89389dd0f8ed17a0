package shortest

import (
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/pregel"
)

// BlameNegative is for a graph with a negative weight. It returns an error that says where to look.
func BlameNegative(d *pregel.Driver, phase string) error {
	_, err := pregel.RunPartitions(d, phase, findNegative{})
	return err
}

// findNegative fails the job at the partition's first edge with a negative weight.
type findNegative struct{}

func (findNegative) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	out := p.Select(pregel.Out())
	for v := pregel.Slot(0); int(v) < p.Len() && !p.Interrupted(); v++ {
		_, weights := p.WeightedNeighbors(v, out)
		if at := slices.IndexFunc(weights, func(w float64) bool { return w < 0 }); at >= 0 {
			p.Fail(fmt.Errorf("an edge from %q has the negative weight %v; weights must be zero or more",
				p.Name(v), weights[at]))
			return
		}
	}
}
