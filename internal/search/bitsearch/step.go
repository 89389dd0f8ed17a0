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
	minParallelWork = 1 << 13
	// The edges of this many vertices are fetched together, so that their cache misses overlap.
	fetchTogether = pregel.MaxGathered
)

// marker is one thread's share of a push or a pull.
type marker struct {
	marks  bitset.Set
	isUsed bool
	list   [fetchTogether + 64]pregel.Slot
}

// step takes the frontier, which has size vertices in a state, along a move.
func (tr *traversal) step(from uint32, move *boundMove, size int) {
	to, seen := tr.open(move.To)
	if move.Edges == nil {
		for _, g := range tr.frontier {
			if unseen := g.Bits &^ seen[g.Word]; unseen != 0 {
				to.add(seen, g.Word, unseen)
			}
		}
		return
	}
	edges := 0
	if size > 1 {
		edges = tr.estimateEdges(move.Edges)
	}
	switch work := edges + vertexCost*size; {
	case work < max(minParallelWork, len(tr.threads)*tr.words/2):
		tr.threads[0].each(tr.frontier, move.Edges, func(vertices []pregel.Slot) {
			tr.thread.Gather(vertices, move.Edges, func(neighbors []pregel.Slot, _ []uint8) bool {
				to.enter(seen, neighbors)
				return true
			})
		})
		return
	case tr.words == tr.ownWords && tr.pullCost(move, edges) < work:
		tr.pull(move.Back, bitset.Set(tr.seen[from]), seen)
	default:
		tr.push(move.Edges)
	}
	tr.merge(to, seen)
}

// estimateEdges counts the edges of the frontier from a sample that thins out, since hubs come first.
func (tr *traversal) estimateEdges(along *pregel.Edges) (edges int) {
	for i := 0; i < len(tr.frontier); i += 1 + i/4 {
		const perGroup = 4
		sampled, sum := 0, 0
		for v := range tr.frontier[i].Slots {
			sum += len(tr.thread.Neighbors(v, along))
			sampled++
			if sampled == perGroup {
				break
			}
		}
		edges += sum * bits.OnesCount64(tr.frontier[i].Bits) * min(1+i/4, len(tr.frontier)-i) / sampled
	}
	return edges
}

// pullCost estimates the work of a pull for a step whose frontier has that many edges.
func (tr *traversal) pullCost(move *boundMove, edges int) int {
	unseen := max(move.Targets-tr.states[move.To].expanded, move.Targets/8)
	untilFound := move.Count / max(edges, move.Targets, 1)
	return (tr.thread.Len() - tr.states[move.To].expanded) + unseen*(vertexCost+untilFound)
}

// each shows visit those members of some groups that may have edges, up to fetchTogether at once.
func (m *marker) each(groups []group, along *pregel.Edges, visit func([]pregel.Slot)) {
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

func (tr *traversal) markerOf(t *pregel.Thread) *marker {
	m := &tr.threads[t.ThreadIndex()]
	m.isUsed = true
	if m.marks == nil {
		m.marks = make(bitset.Set, tr.words)
	}
	return m
}

// push marks the neighbours of the frontier.
func (tr *traversal) push(along *pregel.Edges) {
	grain := 1 + len(tr.frontier)/(64*len(tr.threads))
	tr.partition.Parallel(len(tr.frontier), grain, func(t *pregel.Thread, lo, hi int) {
		m := tr.markerOf(t)
		m.each(tr.frontier[lo:hi], along, func(vertices []pregel.Slot) { t.Gather(vertices, along, m.mark) })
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
func (tr *traversal) pull(back *pregel.Edges, sources, seen bitset.Set) {
	const grain = 64
	tr.partition.Parallel(tr.ownWords, grain, func(t *pregel.Thread, lo, hi int) {
		m := tr.markerOf(t)
		var groups [grain]group
		for word := lo; word < hi; word++ {
			groups[word-lo] = group{uint32(word), ^seen[word] & (1<<min(t.Len()-word<<6, 64) - 1)}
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
func (tr *traversal) merge(to *state, seen bitset.Set) {
	for i := range tr.threads {
		m := &tr.threads[i]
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
