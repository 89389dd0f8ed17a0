package fragment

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

// Place returns the part of each own vertex in a new partition set. It complements the other sets, of which others
// has the same: the edges that they cut weigh more, so the multilevel partitioner tends to cut different ones.
func (s Share) Place(count int, others [][]uint8) ([]uint8, error) {
	p := s.Base
	weights := slices.Repeat([]float64{1}, len(p.Out.Neighbors))
	for _, other := range others {
		parts, err := WithGhosts(s, other)
		if err != nil {
			return nil, err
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
		Catalog: &store.Catalog{
			Vertices: whole.Vertices, Edges: whole.Edges, Labels: whole.Labels, TextNames: whole.TextNames,
			Weighted: true,
		},
	}
	weighted.Out.Weights = weights
	found, err := runner.RunJob(s.Context, s.Env, weighted, partition.MultilevelWeighted(count))
	if err != nil {
		return nil, err
	}
	parts := make([]uint8, p.Len())
	for v, part := range found.Local() {
		parts[v] = uint8(part)
	}
	return parts, nil
}
