package shortest

import (
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel"
)

// BlameNegative is for a graph with a negative weight. It returns an error that says where to look.
func BlameNegative(d *pregel.Driver, phase string) error {
	_, err := pregel.RunPartitions(d, phase, blame{derived.PartOf(d)})
	return err
}

type blame struct{ part *store.Part }

func (b blame) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	out := &b.part.Out
	if at := slices.IndexFunc(out.Weights, func(w float64) bool { return w < 0 }); at >= 0 {
		next, _ := slices.BinarySearch(out.Start, uint32(at+1))
		p.Fail(fmt.Errorf("an edge from %q has the negative weight %v; weights must be zero or more", p.Name(uint32(next-1)), out.Weights[at]))
	}
}
