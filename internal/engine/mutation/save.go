package mutation

import (
	"errors"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// Saved is a part that programs have changed, as far as it cannot be loaded from the input again.
// Checkpoints store it, so its fields must stay.
type Saved struct {
	// Added has the names of the vertices after those of the input.
	Added            []string
	Removed          codec.Packed[uint64]
	Sources, Targets codec.Packed[uint64]
	Labels           codec.Packed[uint32]
	Weights          codec.Packed[float64]
}

// eachEdge calls visit once for each edge that has an end in the part.
func eachEdge(p *store.Part, visit func(source, target uint64, e store.Edge)) {
	for v := range uint32(p.Len()) {
		for e := range p.Out.Edges(v) {
			visit(p.ID(v), p.ID(e.Neighbor), e)
		}
		for e := range p.In.Edges(v) {
			if e.Neighbor >= p.GhostBase() {
				visit(p.ID(e.Neighbor), p.ID(v), e)
			}
		}
	}
}

// Save describes a part that was made from input.
func Save(input, changed *store.Part) *Saved {
	s := &Saved{Removed: codec.Packed[uint64](changed.Removed)}
	for v := input.Len(); v < changed.Len(); v++ {
		s.Added = append(s.Added, changed.Names.At(uint32(v)))
	}
	eachEdge(changed, func(source, target uint64, e store.Edge) {
		s.Sources = append(s.Sources, source)
		s.Targets = append(s.Targets, target)
		s.Labels = append(s.Labels, e.Label)
		s.Weights = append(s.Weights, e.Weight)
	})
	return s
}

// Restore undoes Save.
func (s *Saved) Restore(input *store.Part, catalog *store.Catalog, threads int) (*store.Part, error) {
	malformed := errors.New("the saved graph is malformed")
	if n := len(s.Sources); len(s.Targets) != n || len(s.Labels) != n || len(s.Weights) != n {
		return nil, malformed
	}
	vertices := input.Detached()
	vertices.Names = withNames(&input.Names, s.Added)
	vertices.Removed = bitset.Set(s.Removed)
	exists := func(id uint64) bool {
		part, slot := store.SplitID(id)
		return part < input.Count && (part != input.Index || int(slot) < vertices.Len())
	}
	assembly := store.NewAssembly(input.Index, input.Count, vertices)
	for i, source := range s.Sources {
		target := s.Targets[i]
		isHere := int(source>>32) == input.Index || int(target>>32) == input.Index
		if !isHere || !exists(source) || !exists(target) || int(s.Labels[i]) >= len(catalog.Labels) {
			return nil, malformed
		}
		assembly.Add(source, target, s.Labels[i], s.Weights[i])
	}
	part, err := assembly.Finish(len(catalog.Labels), catalog.Weighted, threads)
	if err != nil {
		return nil, err
	}
	part.Catalog = catalog
	return part, nil
}
