package pregel

import (
	"fmt"

	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Start collects the vertices that are active in superstep 0 of a [Starting] program.
type Start struct {
	part  *store.Part
	views *store.Views
	wake  func(slot uint32)
	err   error
}

// At makes a vertex active.
func (s *Start) At(id graph.ID) {
	if slot, own := s.part.Own(uint64(id)); own {
		s.wake(slot)
	} else if id == graph.NoVertex {
		s.err = notAVertex("the start is", id)
	} else if peer, _ := store.SplitID(uint64(id)); peer == s.part.Index || peer >= s.part.Count {
		s.err = fmt.Errorf("the start %d is not the id of a vertex", id)
	}
}

// WithEdges makes every vertex active that has a selected edge.
func (s *Start) WithEdges(along Selector) {
	for _, slot := range s.views.Select(along.filter(), false).Owners() {
		s.wake(slot)
	}
}

// Where makes every vertex active for which a function returns true. It can read [Values] with the id.
func (s *Start) Where(active func(id graph.ID) bool) {
	for slot := range uint32(s.part.Len()) {
		if !s.part.Removed.Contains(slot) && active(JoinID(s.part.Index, slot)) {
			s.wake(slot)
		}
	}
}
