package store

import (
	"iter"
	"math/bits"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/internal/base/sorted"
)

// minEdgesToWarm is the size below which a graph is in the cache anyway.
const minEdgesToWarm = 1 << 17

// Selection is a filter bound to a part: it has turned the names of labels into a mask and numbers. The engine makes
// one for each kind of edges that a program asks for. All threads share it, each with a [Scratch] of its own.
type Selection struct {
	adjacency *Adjacency
	// mask has the bits in Head.Mask of the labels that may pass.
	mask uint32
	// hotBit is the bit of the only label that passes, if that is a frequent one.
	hotBit   uint32
	all      bool
	only     bool
	distinct bool
	labels   []uint32
	slots    int
	edges    int64

	// source is set if adjacency is a view, which has only neighbours and weights. The stored edges behind it
	// are those of source and then of its next, less the loops if their noLoops is set.
	source, next *Selection
	noLoops      bool
	// weightedView is set if the weights come from a view, which is built when they are first asked for.
	weightedView func() *Adjacency
	late         *lateView
}

// Source returns the first selection of stored edges behind this one, which is itself unless it is a view.
// Only such a selection has runs.
func (s *Selection) Source() *Selection {
	if s.source != nil {
		return s.source
	}
	return s
}

// Next returns the source after this one, or nil.
func (s *Selection) Next() *Selection { return s.next }

// SkipsLoops reports whether the loops in the runs of a source must be left out.
func (s *Selection) SkipsLoops() bool { return s.noLoops }

// Edges returns the number of edges that pass in the whole graph.
func (s *Selection) Edges() int64 { return s.edges }

// Scratch is one thread's buffer for neighbour lists that are not contiguous in the graph.
type Scratch struct {
	list    []uint32
	weights []float64
	seen    bitset.Set
	// uncounted is the number of edges that lateView has yet to hear of.
	uncounted int
	// touched keeps the compiler from dropping loads that only warm the cache.
	touched      uint32
	gatherBuffer *gatherBuffer
}

// Select binds a filter to the part. Labels that the graph lacks match nothing.
func (p *Part) Select(f Filter) *Selection {
	s := &Selection{adjacency: p.Side(f.Backward), only: f.Only, distinct: f.Distinct, slots: p.Slots()}
	for _, name := range f.Labels {
		if label, ok := p.Catalog.Label(name); ok {
			s.labels = append(s.labels, label)
		}
	}
	slices.Sort(s.labels)
	s.labels = slices.Compact(s.labels)
	for _, label := range s.labels {
		s.mask |= LabelBit(label)
		s.edges += p.Catalog.Labels[label].Edges
	}
	if !f.Only {
		s.mask = ^s.mask | LabelBit(coldLabel)
		s.edges = p.Catalog.Edges - s.edges
	} else if len(s.labels) == 1 && s.labels[0] < coldLabel && !s.distinct {
		s.hotBit = s.mask
	}
	s.all = s.edges == p.Catalog.Edges && !s.distinct
	return s
}

// MayHave is a quick test that fails for most vertices without a selected edge.
func (s *Selection) MayHave(v uint32) bool { return s.adjacency.Heads[v].Mask&s.mask != 0 }

// MayHaveIn returns MayHave, as bits, for the 64 vertices of a word of a bit set.
func (s *Selection) MayHaveIn(word uint32) (vertices uint64) {
	heads, mask := s.adjacency.Heads[word<<6:], s.mask
	for i, head := range heads[:min(64, len(heads))] {
		vertices |= uint64(min(head.Mask&mask, 1)) << (i & 63)
	}
	return vertices
}

// Adjacency returns the side of the graph that the edges are selected from.
func (s *Selection) Adjacency() *Adjacency { return s.adjacency }

// Whole returns the adjacency if the selection takes all of it, and else nil.
func (s *Selection) Whole() *Adjacency {
	if s.all {
		return s.adjacency
	}
	return nil
}

// WholeWeighted is Whole for a caller that reads the weights.
func (s *Selection) WholeWeighted() *Adjacency {
	if s.weightedView != nil {
		return s.weightedView()
	}
	return s.Whole()
}

// Neighbors returns the far ends of v's selected edges. The result must not be written, and is
// valid until scratch is used again.
func (s *Selection) Neighbors(v uint32, scratch *Scratch) []uint32 {
	a := s.adjacency
	if s.all {
		return a.All(v)
	}
	head := a.Heads[v]
	if head.Mask&s.mask == 0 {
		return nil
	}
	if s.hotBit != 0 {
		r := head.runAt(s.hotBit)
		return a.Neighbors[a.Runs[r].Start:a.Runs[r+1].Start]
	}
	return s.collect(v, scratch)
}

// Warm loads the beginnings of some vertices' selected edges into the cache. Its loads do not wait
// for one another, so the misses overlap, which they do not in a loop that handles each vertex.
func (s *Selection) Warm(vertices []uint32, scratch *Scratch) {
	a, sum := s.adjacency, uint32(0)
	if len(a.Neighbors) < minEdgesToWarm {
		return
	}
	last, firstBit := uint32(len(a.Neighbors)-1), s.mask&-s.mask
	if s.all {
		for _, v := range vertices {
			sum += a.Neighbors[min(a.Start[v], last)]
		}
	} else {
		for _, v := range vertices {
			// A vertex without such edges reads the first run of all, which is in the cache.
			head := a.Heads[v]
			sum += a.Neighbors[min(a.Runs[head.runAt(firstBit)*min(head.Mask&s.mask, 1)].Start, last)]
		}
	}
	scratch.touched += sum
}

// collect joins the selected runs of v, and copies only if they have gaps between them.
func (s *Selection) collect(v uint32, scratch *Scratch) []uint32 {
	if s.late != nil {
		if view := s.late.adjacency(scratch); view != nil {
			return view.All(v)
		}
	}
	a := s.adjacency
	if lo, hi, ok := s.span(a.Heads[v]); ok {
		return a.Neighbors[lo:hi]
	}
	list := scratch.list[:0]
	var lo, hi uint32
	for r := range s.runs(v) {
		if start := a.Runs[r].Start; start != hi {
			list = append(list, a.Neighbors[lo:hi]...)
			lo = start
		}
		hi = a.Runs[r+1].Start
	}
	if len(list) == 0 && !s.distinct {
		return a.Neighbors[lo:hi]
	}
	scratch.list = append(list, a.Neighbors[lo:hi]...) //nolint:gocritic // list is scratch.list
	if s.distinct {
		return scratch.withoutRepeats(s.slots)
	}
	return scratch.list
}

// span returns the positions of a vertex's selected edges, if its mask alone shows them to be
// side by side. There must be some.
func (s *Selection) span(head Head) (lo, hi uint32, ok bool) {
	selected := head.Mask & s.mask
	first := selected & -selected
	beyond := uint32(1) << bits.Len32(selected)
	if beyond == 0 || s.distinct || head.Mask&(beyond-first) != selected {
		return 0, 0, false
	}
	runs := s.adjacency.Runs
	return runs[head.runAt(first)].Start, runs[head.runAt(beyond)].Start, true
}

func (s *Scratch) withoutRepeats(slots int) []uint32 {
	if len(s.seen) < bitset.Words(slots) {
		s.seen = bitset.New(slots)
	}
	s.uncounted += len(s.list)
	kept := s.list[:0]
	for _, w := range s.list {
		if !s.seen.Has(w) {
			s.seen.Add(w)
			kept = append(kept, w)
		}
	}
	for _, w := range kept {
		s.seen.Remove(w)
	}
	return kept
}

// runs yields the selected runs of v in order.
func (s *Selection) runs(v uint32) iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for r, end := s.nextRun(v, 0, true); r < end; r, end = s.nextRun(v, r+1, false) {
			if !yield(r) {
				return
			}
		}
	}
}

// FirstRun returns the first selected run of v, or end if there is none.
func (s *Selection) FirstRun(v uint32) (r, end uint32) {
	if s.all {
		return s.adjacency.Heads[v].FirstRun, s.adjacency.Heads[v+1].FirstRun
	}
	return s.nextRun(v, 0, true)
}

// RunAfter returns the next selected run of v, or the end that FirstRun has returned.
func (s *Selection) RunAfter(v, r uint32) uint32 {
	r++
	if !s.all {
		r, _ = s.nextRun(v, r, false)
	}
	return r
}

// Run returns the edges of a run. The weights are empty if the graph has none.
func (s *Selection) Run(r uint32) (label uint32, neighbors []uint32, weights []float64) {
	a := s.adjacency
	lo, hi := a.Runs[r].Start, a.Runs[r+1].Start
	if len(a.Weights) > 0 {
		weights = a.Weights[lo:hi]
	}
	return a.Runs[r].Label, a.Neighbors[lo:hi], weights
}

// WeightedNeighbors is Neighbors with weights, if the graph has any. A selection without repeats must come
// from [Views.Select].
func (s *Selection) WeightedNeighbors(v uint32, scratch *Scratch) (neighbors []uint32, weights []float64) {
	a := s.adjacency
	if s.weightedView != nil {
		a = s.weightedView()
	}
	if s.all || s.weightedView != nil {
		lo, hi := a.Start[v], a.Start[v+1]
		if len(a.Weights) > 0 {
			weights = a.Weights[lo:hi]
		}
		return a.Neighbors[lo:hi], weights
	}
	if len(a.Weights) == 0 {
		return s.Neighbors(v, scratch), nil
	}
	first, end := s.FirstRun(v)
	if first < end && s.RunAfter(v, first) == end {
		_, neighbors, weights = s.Run(first)
		return neighbors, weights
	}
	scratch.list = scratch.list[:0]
	scratch.weights = scratch.weights[:0]
	for r := first; r < end; r = s.RunAfter(v, r) {
		_, neighbors, weights = s.Run(r)
		scratch.list = append(scratch.list, neighbors...)
		scratch.weights = append(scratch.weights, weights...)
	}
	return scratch.list, scratch.weights
}

// nextRun returns the first selected run of v from r on, or end if there is none.
func (s *Selection) nextRun(v, r uint32, first bool) (next, end uint32) {
	a := s.adjacency
	head, end := a.Heads[v], a.Heads[v+1].FirstRun
	if first {
		r = head.runAt(1 << bits.TrailingZeros32(s.mask|1<<coldLabel))
	}
	for r < end {
		label := a.Runs[r].Label
		if label < coldLabel {
			if s.mask&(1<<label) != 0 {
				break
			}
			r++
			continue
		}
		i, listed := slices.BinarySearch(s.labels, label)
		switch {
		case listed == s.only:
			return r, end
		case !s.only:
			r++
		case i == len(s.labels):
			return end, end
		default:
			r = a.searchRuns(r+1, end, s.labels[i])
		}
	}
	return r, end
}

// Degree returns the number of neighbours that Neighbors would return.
func (s *Selection) Degree(v uint32, scratch *Scratch) int {
	if s.all || s.hotBit != 0 || s.distinct {
		return len(s.Neighbors(v, scratch))
	}
	if !s.MayHave(v) {
		return 0
	}
	if lo, hi, ok := s.span(s.adjacency.Heads[v]); ok {
		return int(hi - lo)
	}
	degree := 0
	for r := range s.runs(v) {
		degree += int(s.adjacency.Runs[r+1].Start - s.adjacency.Runs[r].Start)
	}
	return degree
}

// EdgesOf yields the selected edges of v, repeated neighbours included.
func (s *Selection) EdgesOf(v uint32) iter.Seq[Edge] {
	return func(yield func(Edge) bool) {
		for source := s.Source(); source != nil; source = source.next {
			a := source.adjacency
			for r, end := source.FirstRun(v); r < end; r = source.RunAfter(v, r) {
				for at := a.Runs[r].Start; at < a.Runs[r+1].Start; at++ {
					if source.noLoops && a.Neighbors[at] == v {
						continue
					}
					if !yield(Edge{a.Neighbors[at], a.Runs[r].Label, a.Weight(at)}) {
						return
					}
				}
			}
		}
	}
}

func (s *Selection) hasAny(v uint32) bool {
	if s.all {
		return s.adjacency.Degree(v) > 0
	}
	r, end := s.nextRun(v, 0, true)
	return r < end
}

// Owners returns, in ascending order, the vertices that have a selected edge. The result must
// not be written.
func (s *Selection) Owners() []uint32 {
	var owners []uint32
	// Merging list after list would be quadratic for many.
	if s.only && len(s.labels) > 8 {
		for _, label := range s.labels {
			owners = append(owners, s.adjacency.OwnersOf(label)...)
		}
		slices.Sort(owners)
		return slices.Compact(owners)
	}
	if s.only {
		for _, label := range s.labels {
			owners = sorted.Union(owners, s.adjacency.OwnersOf(label))
		}
		return owners
	}
	for v := range uint32(len(s.adjacency.Heads) - 1) {
		if s.hasAny(v) {
			owners = append(owners, v)
		}
	}
	return owners
}
