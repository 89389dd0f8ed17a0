package snapshot

import (
	"slices"
	"sort"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

// cacheLine, in counters, keeps apart those of different threads.
const cacheLine = 32

// side checks that the arrays of one direction, the out-edges or the in-edges, agree with one another.
type side struct {
	*store.Adjacency
	// counts has, for each thread that checked runs, the edges it saw with each label.
	counts [][]uint32
}

func (s *side) labels() int { return len(s.OwnerStart) - 1 }

func (s *side) checkHeads(_, lo, hi int) bool {
	var last uint32
	for _, head := range s.Heads[max(lo-1, 0):hi] {
		if head.FirstRun < last {
			return false
		}
		last = head.FirstRun
	}
	return true
}

// checkRuns takes the vertices whose first run is in [lo, hi). Runs ends in a sentinel, so every
// vertex falls in some block.
func (s *side) checkRuns(thread, lo, hi int) bool {
	if s.counts[thread] == nil {
		s.counts[thread] = make([]uint32, s.labels(), s.labels()+cacheLine)
	}
	firstAt := func(run int) int {
		return sort.Search(len(s.Heads)-1, func(v int) bool { return int(s.Heads[v].FirstRun) >= run })
	}
	first := firstAt(lo)
	end := firstAt(hi)
	return runsFit(s.Heads[first:end+1], s.Start[first:end], s.Runs, s.counts[thread])
}

// runsFit reports whether each vertex's runs begin at its start, are not empty, have ascending
// labels and make up its mask. It adds their lengths to counts.
func runsFit(heads []store.Head, starts []uint32, runs []store.Run, counts []uint32) bool {
	for v, start := range starts {
		own := runs[heads[v].FirstRun : heads[v+1].FirstRun+1]
		if own[0].Start != start {
			return false
		}
		var mask, least uint32
		for r := 1; r < len(own); r++ {
			label, end := own[r-1].Label, own[r].Start
			if label < least || uint(label) >= uint(len(counts)) || end <= start {
				return false
			}
			counts[label] += end - start
			mask |= store.LabelBit(label)
			least, start = label+1, end
		}
		if mask != heads[v].Mask {
			return false
		}
	}
	return true
}

// checkOwners finds a different run for each owner. There are as many owners as runs, so none is
// left out either.
func (s *side) checkOwners(_, lo, hi int) bool {
	label := sort.Search(s.labels(), func(label int) bool { return int(s.OwnerStart[label+1]) > lo })
	for ; int(s.OwnerStart[label]) < hi; label++ {
		first, end := max(int(s.OwnerStart[label]), lo-1), min(int(s.OwnerStart[label+1]), hi)
		if !s.allOwn(s.Owners[first:end], uint32(label)) {
			return false
		}
	}
	return true
}

func (s *side) allOwn(owners []uint32, label uint32) bool {
	heads := s.Heads[:len(s.Heads)-1]
	bit := store.LabelBit(label)
	least, common := uint32(0), bit
	for _, v := range owners {
		if v < least || uint(v) >= uint(len(heads)) {
			return false
		}
		least, common = v+1, common&heads[v].Mask
	}
	if sharesBit := bit == store.LabelBit(label+1); sharesBit {
		return !slices.ContainsFunc(owners, func(v uint32) bool { return !s.hasRun(v, label) })
	}
	return common != 0
}

func (s *side) hasRun(v, label uint32) bool {
	runs := s.Runs[s.Heads[v].FirstRun:s.Heads[v+1].FirstRun]
	r := sort.Search(len(runs), func(r int) bool { return runs[r].Label >= label })
	return r < len(runs) && runs[r].Label == label
}

func (s *side) edgesByLabel() []int64 {
	edges := make([]int64, s.labels())
	for _, counts := range s.counts {
		for label, count := range counts {
			edges[label] += int64(count)
		}
	}
	return edges
}
