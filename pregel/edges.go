package pregel

import (
	"iter"
	"slices"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

// Edges is a [Selector] bound to a partition. Any thread may use it, until a program changes the graph.
type Edges store.Selection

// LocalEdge is an edge as a partition sees it.
type LocalEdge struct {
	Neighbor Slot
	Label    string
	Weight   float64
}

// EdgeRun is the edges of one vertex that have one label. Its slices must not be written.
type EdgeRun struct {
	// Label is a number as for [LocalGraph.EdgeLabelName].
	Label uint32
	// Neighbors has the far end of each edge, in ascending order.
	Neighbors []Slot
	// Weights has the weight of each edge. It is empty if the graph has no weights.
	Weights []float64
}

// Weight returns the weight of the edge at a position, which is 1 in a graph without weights.
func (r *EdgeRun) Weight(i int) float64 {
	if len(r.Weights) == 0 {
		return 1
	}
	return r.Weights[i]
}

func (e *Edges) selection() *store.Selection { return (*store.Selection)(e) }

// Count returns the number of selected edges in the whole graph, repeated ones included.
func (e *Edges) Count() int64 { return e.selection().Edges() }

// Owners returns, in ascending order, the own vertices that have a selected edge. For a selector
// that lists its labels this takes no scan of the partition. The slice must not be written.
func (e *Edges) Owners() []Slot { return e.selection().Owners() }

// MayHave is a quick test that is false for most own vertices without a selected edge, and true
// for all with one.
func (e *Edges) MayHave(v Slot) bool { return e.selection().MayHave(v) }

// Runs yields the selected edges of an own vertex label by label, repeated ones included. It copies nothing.
// With [Both] or [Selector.NoLoops], a label can have several runs.
func (e *Edges) Runs(v Slot) iter.Seq[EdgeRun] {
	return func(yield func(EdgeRun) bool) {
		for s := e.selection().Source(); s != nil; s = s.Next() {
			for r, end := s.FirstRun(v); r < end; r = s.RunAfter(v, r) {
				var run EdgeRun
				run.Label, run.Neighbors, run.Weights = s.Run(r)
				if s.SkipsLoops() {
					var before EdgeRun
					before, run = run.around(v)
					if len(before.Neighbors) > 0 && !yield(before) {
						return
					}
				}
				if len(run.Neighbors) > 0 && !yield(run) {
					return
				}
			}
		}
	}
}

// around returns the edges of a run before and after those to one neighbour.
func (r *EdgeRun) around(v Slot) (before, after EdgeRun) {
	first, _ := slices.BinarySearch(r.Neighbors, v)
	end, _ := slices.BinarySearch(r.Neighbors, v+1)
	before = EdgeRun{Label: r.Label, Neighbors: r.Neighbors[:first]}
	after = EdgeRun{Label: r.Label, Neighbors: r.Neighbors[end:]}
	if len(r.Weights) > 0 {
		before.Weights, after.Weights = r.Weights[:first], r.Weights[end:]
	}
	return before, after
}

// Prefetch starts loading into the cache what leads to the edges of an own vertex, and does not wait for it.
// It is for a search that queues vertices one by one; [Thread.Prefetch] is for those that come in groups.
func (e *Edges) Prefetch(v Slot) { e.selection().Adjacency().PrefetchHead(v) }

// PrefetchRuns starts loading the first edges of an own vertex. It reads what [Edges.Prefetch] loads, so call
// it later: for all queued vertices, before visiting the first of them.
func (e *Edges) PrefetchRuns(v Slot) { e.selection().Adjacency().PrefetchEdges(v) }

// Degree returns the number of neighbours that [Thread.Neighbors] would return, and invalidates its last result.
func (t *Thread) Degree(v Slot, e *Edges) int { return e.selection().Degree(v, &t.scratch) }

// Neighbors returns the far ends of an own vertex's selected edges, ascending for each label and direction. The
// slice must not be written, and is valid until the thread calls Neighbors again.
func (t *Thread) Neighbors(v Slot, e *Edges) []Slot { return e.selection().Neighbors(v, &t.scratch) }

// WeightedNeighbors is [Thread.Neighbors] with the weight of each edge. The weights are
// empty if the graph has none. The slices are valid until the thread calls either method again.
func (t *Thread) WeightedNeighbors(v Slot, e *Edges) (neighbors []Slot, weights []float64) {
	return e.selection().WeightedNeighbors(v, &t.scratch)
}

// MaxGathered is the most vertices that one call of [Thread.Gather] takes.
const MaxGathered = store.MaxGathered

// Gather shows visit the [Thread.Neighbors] of some own vertices, in no order and in a few long pieces. Where
// lists are short, that spares a call and a mispredicted branch for each.
//
// There may be up to [MaxGathered] vertices, and owners has the position among them to which each neighbour
// belongs. visit must neither write nor keep its arguments, nor call Gather or Neighbors. It returns false to
// stop, and so then does Gather.
func (t *Thread) Gather(vertices []Slot, e *Edges, visit func(neighbors []Slot, owners []uint8) bool) bool {
	return e.selection().Gather(vertices, &t.scratch, visit)
}

// Prefetch starts loading the selected edges of some own vertices into the cache. Calling it for a
// few dozen scattered vertices before visiting them can halve the time of the visits.
func (t *Thread) Prefetch(vertices []Slot, e *Edges) {
	e.selection().Warm(vertices, &t.scratch)
}

// Edges yields the selected edges of an own vertex.
func (t *Thread) Edges(v Slot, e *Edges) iter.Seq[LocalEdge] {
	return func(yield func(LocalEdge) bool) {
		labels := t.part.Catalog.Labels
		for edge := range e.selection().EdgesOf(v) {
			if !yield(LocalEdge{edge.Neighbor, labels[edge.Label].Name, edge.Weight}) {
				return
			}
		}
	}
}
