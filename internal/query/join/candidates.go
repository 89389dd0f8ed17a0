package join

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	pathplan "github.com/superstep-graph/superstep/internal/query/plan"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

func (a anchor) ends(d *pregel.Driver, goal *graph.ID) ([]pregel.Slot, error) {
	if a.from == nil {
		return pathplan.AllEnds(d, a.path)
	}
	return pathplan.Ends(d, a.path, *a.from, goal)
}

// findCandidates searches along the anchors, and reports whether each variable has some candidates left.
func (c *conjunction) findCandidates(d *pregel.Driver) (some bool, err error) {
	for _, v := range c.variables {
		for _, a := range v.anchors {
			ends, err := a.ends(d, v.at)
			if err != nil {
				return false, err
			}
			if v.admits != nil {
				ends = slices.DeleteFunc(ends, func(end pregel.Slot) bool { return !v.admits.Has(end) })
			}
			v.admits = bitset.New(1 + d.Local().Len())
			for _, end := range ends {
				v.admits.Add(end)
			}
			v.candidates = slices.AppendSeq(ends[:0], v.admits.All())
			size, err := pregel.AllReduce(d, "candidates", int64(len(ends)), pregel.Sum[int64]())
			if err != nil || size == 0 {
				return false, err
			}
			v.size = float64(size)
		}
	}
	return true, nil
}
