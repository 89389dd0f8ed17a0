package swrp

import (
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/internal/lang/selectwhere/recursion"
	"github.com/superstep-graph/superstep/internal/search/nearest"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// addedEdgeBytes is about what an edge takes while a graph is made of it.
const addedEdgeBytes = 64

// answers has the edges that the searches for "closest to" add to the input in one partition.
type answers struct {
	source   *source
	labels   []uint64
	original recursion.Label
	budget   int64
	// batch joins kept once all its searches have succeeded.
	kept, batch derived.List
	// origins counts those of earlier batches, and edges those in both lists.
	origins, edges int
	slots          []uint32
}

// key returns that of a vertex, or with a number from 1 on that of its copy for one origin.
func (a *answers) key(id uint64, number int) uint64 {
	if number == 0 && graph.ID(id) == a.source.root {
		return rootKey
	}
	partition, slot := store.SplitID(id)
	return derived.Key(1+uint64(number)<<32+uint64(slot), partition, a.source.part.Count)
}

func (a *answers) originalKey(slot uint32) uint64 { return a.key(a.source.part.ID(slot), 0) }

// copyKey is for the origin at a position in the batch.
func (a *answers) copyKey(position int, slot uint32) uint64 {
	return a.key(a.source.part.ID(slot), a.origins+position+1)
}

func (a *answers) isOverBudget() bool { return int64(a.edges)*addedEdgeBytes > a.budget }

func (a *answers) add(source, label, target uint64) {
	a.edges++
	if !a.isOverBudget() {
		a.batch.Add(derived.Edge{Source: source, Label: label, Target: target})
	}
}

func (a *answers) begin() {
	a.batch = derived.List{}
	a.edges = a.kept.Len()
}

func (a *answers) commit(d *pregel.Driver, origins int) error {
	a.kept.Take(&a.batch)
	a.origins += origins
	full, err := derived.Share(d, closestPhase, []bool{a.isOverBudget()})
	if slices.Contains(full, true) {
		return fmt.Errorf(`the answers to "closest to" need more than their budget of %d MiB; bind fewer vertices, build nothing between its two variables, or raise --memory`, a.budget>>20)
	}
	return err
}

func (a *answers) join(origin graph.ID, entry recursion.Label, closest graph.ID) {
	a.add(a.key(uint64(origin), 0), a.labels[entry], a.key(uint64(closest), 0))
}

func (a *answers) choose(position int, chosen recursion.Label, closest []pregel.Slot) {
	for _, v := range closest {
		a.add(a.copyKey(position, v), a.labels[chosen], a.copyKey(position, v))
	}
}

// copyPassed copies the vertices and edges that the bindings under one origin have passed.
func (a *answers) copyPassed(position int, entry recursion.Label, bound *nearest.Wave, states *bindingStates) {
	part := a.source.part
	if owner, slot := store.SplitID(uint64(bound.From)); owner == part.Index {
		a.add(a.originalKey(slot), a.labels[entry], a.copyKey(position, slot))
	}
	a.slots = a.slots[:0]
	for v, state := range bound.Reached() {
		if a.isOverBudget() || states.interrupted() {
			return
		}
		a.slots = append(a.slots, v)
		if c := states.byState[state]; c.op == recursion.Call {
			for e := range part.Out.Edges(v) {
				if !c.bodyFor(e.Label).isNothing() {
					a.add(a.copyKey(position, v), a.source.labelOf(e.Label, e.Weight), a.copyKey(position, e.Neighbor))
				}
			}
		}
	}
	slices.Sort(a.slots)
	for _, v := range slices.Compact(a.slots) {
		a.add(a.copyKey(position, v), a.labels[a.original], a.originalKey(v))
	}
}

// withInput returns the answers together with the edges that they add to.
func (a *answers) withInput(d *pregel.Driver) (*derived.List, error) {
	part := a.source.part
	for v := range uint32(part.Len()) {
		for e := range part.Out.Edges(v) {
			if err := d.Err(); err != nil {
				return nil, err
			}
			a.kept.Add(derived.Edge{Source: a.originalKey(v), Label: a.source.labelOf(e.Label, e.Weight), Target: a.originalKey(e.Neighbor)})
		}
	}
	return &a.kept, nil
}
