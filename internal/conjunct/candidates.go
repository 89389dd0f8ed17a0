package conjunct

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/bitset"
	"github.com/superstep-graph/superstep/internal/derive"
	"github.com/superstep-graph/superstep/pregel"
)

// findCandidates searches from the constants, and reports whether each variable has some candidates left.
func (c *conjunction) findCandidates(d *pregel.Driver, paths Paths) (some bool, err error) {
	for _, v := range c.variables {
		for _, a := range v.anchors {
			ends, err := paths.Ends(a.path, a.from, v.at)
			if err != nil {
				return false, err
			}
			if v.admits != nil {
				ends = slices.DeleteFunc(ends, func(end pregel.Slot) bool { return !v.admits.Has(end) })
			}
			v.admits = bitset.New(1 + derive.PartOf(d).Len())
			for _, end := range ends {
				v.admits.Add(end)
			}
			v.candidates = slices.AppendSeq(ends[:0], v.admits.All())
			if v.size, err = sumOver(d, len(ends)); err != nil || v.size == 0 {
				return false, err
			}
		}
	}
	return true, nil
}

type addend int

var sum = pregel.NewAggregator(pregel.Sum[int64]())

func sumOver(d *pregel.Driver, own int) (float64, error) {
	totals, err := pregel.RunPartitions(d, "candidates", addend(own))
	if err != nil {
		return 0, err
	}
	return float64(sum.Get(totals)), nil
}

func (addend) Globals() []pregel.Global { return []pregel.Global{sum} }

func (a addend) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	sum.Add(p, int64(a))
	p.Halt()
}
