package store

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/base/parallel"
)

// DropRepeats keeps one of the edges that have the same source, label and target. All edges must weigh 1.
func (d *Draft) DropRepeats() { d.distinct = true }

// dropRepeats follows sortBuckets, which has brought equal edges together. Every run keeps an edge.
func (s *edgeSorter) dropRepeats() {
	parallel.Each(s.threads, len(s.buckets), func(_, i int) {
		b := &s.buckets[i]
		b.end = b.start + len(slices.Compact(s.keys[b.start:b.end]))
	})
	end := 0
	for i := range s.buckets {
		b := &s.buckets[i]
		if b.start > end {
			copy(s.keys[end:], s.keys[b.start:b.end])
			b.start, b.end = end, end+b.end-b.start
		}
		end = b.end
	}
	s.keys = s.keys[:end]
	if s.result.Weights != nil {
		s.result.Weights = s.result.Weights[:end]
	}
}
