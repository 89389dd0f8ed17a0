package host

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/dist/runner"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/programs/partition"
)

// cutPenalty is what an edge weighs more for each set that cuts it. Sedge finds 2⁴ to work well.
const cutPenalty = 16

// MaxParts is the most parts in a set.
const MaxParts = 256

func (c *call) place() error {
	p := c.base
	weights := slices.Repeat([]float64{1}, len(p.Out.Neighbors))
	for _, set := range c.Place.Others {
		parts, err := withGhosts(c, c.placements[set])
		if err != nil {
			return err
		}
		for v := range uint32(p.Len()) {
			for at := p.Out.Start[v]; at < p.Out.Start[v+1]; at++ {
				if parts[p.Out.Neighbors[at]] != parts[v] {
					weights[at] += cutPenalty
				}
			}
		}
	}
	whole := p.Catalog
	weighted := &store.Part{
		Index: p.Index, Count: p.Count, Vertices: p.Vertices, Out: p.Out, In: p.In, Ghosts: p.Ghosts,
		Catalog: &store.Catalog{Vertices: whole.Vertices, Edges: whole.Edges, Labels: whole.Labels, TextNames: whole.TextNames, Weighted: true},
	}
	weighted.Out.Weights = weights
	found, err := runner.RunJob(c.ctx, c.env, weighted, partition.MultilevelWeighted(c.Place.Parts))
	if err != nil {
		return err
	}
	next := c.clone()
	parts := make([]uint8, p.Len())
	for v, part := range found.Local() {
		parts[v] = uint8(part)
	}
	next.placements[c.Place.Set] = parts
	return c.keep(c.Version, next)
}
