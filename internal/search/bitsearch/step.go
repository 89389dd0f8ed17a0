package bitsearch

import (
	"math/bits"

	"github.com/superstep-graph/superstep/internal/base/bitset"
	"github.com/superstep-graph/superstep/pregel"
)

const (
	// Looking up the edges of a vertex costs about as much as following this many.
	vertexCost = 8
	// Less work than this does not repay waking threads.
	minWideWork = 1 << 13
	// The edges of this many vertices are fetched together, so that their cache misses overlap.
	fetchTogether = pregel.MaxGathered
)

// marker is one thread's share of a wide step.
type marker struct {
	marks  bitset.Set
	isUsed bool
	list   [fetchTogether + 64]pregel.Slot
}

// step takes the frontier, which has size vertices in a state, along a move.
func (f *Flood) step(from uint32, move *Move, size int) {
	to, seen := f.open(move.To)
	if move.Edges == nil {
		for _, g := range f.frontier {
			if unseen := g.Bits &^ seen[g.Word]; unseen != 0 {
				to.add(seen, g.Word, unseen)
			}
		}
		return
	}
	edges := 0
	if size > 1 {
		edges = f.estimateEdges(move.Edges)
	}
	switch work := edges + vertexCost*size; {
	case work < max(minWideWork, len(f.threads)*f.words/2):
		f.threads[0].each(f.frontier, move.Edges, func(vertices []pregel.Slot) {
			f.thread.Gather(vertices, move.Edges, func(neighbors []pregel.Slot, _ []uint8) bool {
				to.enter(seen, neighbors)
				return true
			})
		})
		return
	case f.words == f.ownWords && f.pullCost(move, edges) < work:
		f.pull(move.Back, bitset.Set(f.seen[from]), seen)
	default:
		f.push(move.Edges)
	}
	f.merge(to, seen)
}

// estimateEdges counts the edges of the frontier from a sample that thins out, since hubs come first.
func (f *Flood) estimateEdges(along *pregel.Edges) (edges int) {
	for i := 0; i < len(f.frontier); i += 1 + i/4 {
		const perGroup = 4
		sampled, sum := 0, 0
		for v := range f.frontier[i].Slots {
			sum += len(f.thread.Neighbors(v, along))
			sampled++
			if sampled == perGroup {
				break
			}
		}
		edges += sum * bits.OnesCount64(f.frontier[i].Bits) * min(1+i/4, len(f.frontier)-i) / sampled
	}
	return edges
}

// pullCost estimates the work of turning a step round whose frontier has that many edges.
func (f *Flood) pullCost(move *Move, edges int) int {
	unseen := max(move.Targets-f.states[move.To].passed, move.Targets/8)
	untilFound := move.Count / max(edges, move.Targets, 1)
	return (f.thread.Len() - f.states[move.To].passed) + unseen*(vertexCost+untilFound)
}

// each shows visit those members of some groups that may have edges, up to fetchTogether at once.
func (m *marker) each(groups []Group, along *pregel.Edges, visit func([]pregel.Slot)) {
	n := 0
	for _, g := range groups {
		for rest := g.Bits; rest != 0; rest &= rest - 1 {
			v := g.Word<<6 | uint32(bits.TrailingZeros64(rest))
			// A branch here would be mispredicted half the time.
			has := 0
			if along.MayHave(v) {
				has = 1
			}
			m.list[n], n = v, n+has
		}
		if n >= fetchTogether {
			visit(m.list[:fetchTogether])
			n = copy(m.list[:], m.list[fetchTogether:n])
		}
	}
	if n > 0 {
		visit(m.list[:n])
	}
}

func (f *Flood) markerOf(t *pregel.Thread) *marker {
	m := &f.threads[t.ThreadIndex()]
	m.isUsed = true
	if m.marks == nil {
		m.marks = make(bitset.Set, f.words)
	}
	return m
}

func (f *Flood) push(along *pregel.Edges) {
	f.partition.Parallel(len(f.frontier), 1+len(f.frontier)/(64*len(f.threads)), func(t *pregel.Thread, lo, hi int) {
		m := f.markerOf(t)
		m.each(f.frontier[lo:hi], along, func(vertices []pregel.Slot) { t.Gather(vertices, along, m.mark) })
	})
}

func (m *marker) mark(vertices []pregel.Slot, _ []uint8) bool {
	marks := m.marks
	for _, v := range vertices {
		marks.Add(v)
	}
	return true
}

// pull marks the vertices that are not seen and have a neighbour among the sources. Ghosts have no
// edges to look along, so it is for a partition without any.
func (f *Flood) pull(back *pregel.Edges, sources, seen bitset.Set) {
	const grain = 64
	f.partition.Parallel(f.ownWords, grain, func(t *pregel.Thread, lo, hi int) {
		m := f.markerOf(t)
		var groups [grain]Group
		for word := lo; word < hi; word++ {
			groups[word-lo] = Group{uint32(word), ^seen[word] & (1<<min(t.Len()-word<<6, 64) - 1)}
		}
		m.each(groups[:hi-lo], back, func(vertices []pregel.Slot) {
			t.Prefetch(vertices, back)
			for _, v := range vertices {
				for _, u := range t.Neighbors(v, back) {
					if sources.Has(u) {
						m.marks.Add(v)
						break
					}
				}
			}
		})
	})
}

// merge moves what the threads have marked into a state.
func (f *Flood) merge(to *state, seen bitset.Set) {
	for i := range f.threads {
		m := &f.threads[i]
		if !m.isUsed {
			continue
		}
		for word, marks := range m.marks {
			if unseen := marks &^ seen[word]; unseen != 0 {
				to.add(seen, uint32(word), unseen)
			}
		}
		clear(m.marks)
		m.isUsed = false
	}
}
