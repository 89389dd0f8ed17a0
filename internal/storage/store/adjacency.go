package store

import (
	"iter"
	"math/bits"

	"github.com/superstep-graph/superstep/internal/base/mem"
)

// Labels are numbered by falling frequency. Those below coldLabel have a bit each in Head.Mask,
// which finds their edges without a search; all others share the top bit.
const coldLabel = 31

// Adjacency holds the edges of one direction in compressed sparse row (CSR) form, sorted by vertex, then label, then
// neighbour. The edges of one vertex with one label are a run, and Heads and Runs index those. For the edges 0 -a-> 1,
// 0 -a-> 2, 0 -b-> 1 and 2 -b-> 0, where a is label 0 and b is label 1:
//
//	Start       0 3 3 4
//	Neighbors   1 2 1 0
//	Runs        {a, 0} {b, 2} {b, 3} {-, 4}
//	Heads       {0, 0b11} {2, 0b00} {2, 0b10} {3, -}
//	OwnerStart  0 1 3
//	Owners      0 0 2
//
// The run of a frequent label is found in constant time, by counting the bits of the mask below the label's own. That
// of any other takes a binary search among the runs of the vertex.
type Adjacency struct {
	// Start has the position of each vertex's first edge, and then the number of edges.
	Start     []uint32
	Neighbors []uint32
	// Weights is empty if the graph has none.
	Weights []float64
	// Heads and Runs each end in a sentinel.
	Heads []Head
	Runs  []Run
	// Owners lists for each label, from OwnerStart[label] on, the vertices with a run of it.
	OwnerStart []uint32
	Owners     []uint32
}

// Head leads from a vertex to its runs.
type Head struct{ FirstRun, Mask uint32 }

// Run gives the label and first position of edges that last until the next run's.
type Run struct{ Label, Start uint32 }

// Edge is an edge as one of its ends sees it.
type Edge struct {
	Neighbor, Label uint32
	Weight          float64
}

// LabelBit returns the bit that stands for a label in Head.Mask.
func LabelBit(label uint32) uint32 { return 1 << min(label, coldLabel) }

// All returns the neighbours of v by any label.
func (a *Adjacency) All(v uint32) []uint32 { return a.Neighbors[a.Start[v]:a.Start[v+1]] }

// Degree returns the number of v's edges.
func (a *Adjacency) Degree(v uint32) int { return int(a.Start[v+1] - a.Start[v]) }

// Weight returns the weight of the edge at a position.
func (a *Adjacency) Weight(position uint32) float64 {
	if len(a.Weights) == 0 {
		return 1
	}
	return a.Weights[position]
}

// Edges yields all edges of v.
func (a *Adjacency) Edges(v uint32) iter.Seq[Edge] {
	return func(yield func(Edge) bool) {
		for r := a.Heads[v].FirstRun; r < a.Heads[v+1].FirstRun; r++ {
			for at := a.Runs[r].Start; at < a.Runs[r+1].Start; at++ {
				if !yield(Edge{a.Neighbors[at], a.Runs[r].Label, a.Weight(at)}) {
					return
				}
			}
		}
	}
}

// PrefetchHead starts to load what PrefetchEdges needs.
func (a *Adjacency) PrefetchHead(v uint32) {
	mem.Prefetch(&a.Heads[v])
	mem.Prefetch(&a.Start[v])
}

// PrefetchEdges starts to load the first runs and edges of v.
func (a *Adjacency) PrefetchEdges(v uint32) {
	mem.Prefetch(&a.Runs[a.Heads[v].FirstRun])
	if int(a.Start[v]) < len(a.Neighbors) {
		mem.Prefetch(&a.Neighbors[a.Start[v]])
	}
}

// RunOf returns the positions of v's edges with a label.
func (a *Adjacency) RunOf(v, label uint32) (lo, hi uint32) {
	head := a.Heads[v]
	bit := LabelBit(label)
	if head.Mask&bit == 0 {
		return 0, 0
	}
	r := head.runAt(bit)
	if end := a.Heads[v+1].FirstRun; label >= coldLabel {
		r = a.searchRuns(r, end, label)
		if r == end || a.Runs[r].Label != label {
			return 0, 0
		}
	}
	return a.Runs[r].Start, a.Runs[r+1].Start
}

// OwnersOf returns, in ascending order, the vertices that have an edge with the label.
func (a *Adjacency) OwnersOf(label uint32) []uint32 {
	return a.Owners[a.OwnerStart[label]:a.OwnerStart[label+1]]
}

// runAt returns the first run of a vertex whose label's bit is not below the given one.
func (h Head) runAt(bit uint32) uint32 {
	return h.FirstRun + uint32(bits.OnesCount32(h.Mask&(bit-1)))
}

// searchRuns returns the first run in [lo, hi) whose label is at least the given one, or hi.
func (a *Adjacency) searchRuns(lo, hi, label uint32) uint32 {
	for lo < hi {
		if mid := lo + (hi-lo)/2; a.Runs[mid].Label < label {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	return lo
}
