package closest

import (
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/internal/lang/selectwhere/recursion"
	"github.com/superstep-graph/superstep/internal/search/nearest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// addedEdgeBytes is about what an edge takes while a graph is made of it.
const addedEdgeBytes = 64

// rootKey is the key of the root.
const rootKey = 0

// answers has the edges that the searches add to the input in one partition. The finder calls begin before each
// attempt at a batch of origins, and commit once all its searches have succeeded.
type answers struct {
	*finder
	// kept has the edges of the committed batches.
	kept, batch derived.List
	// origins counts those of earlier batches, and edges those in both lists.
	origins, edges int
	// slots is room for copyPassed.
	slots []pregel.Slot
}

// key returns that of a vertex, or with a number from 1 on that of its copy for one origin.
func (a *answers) key(id graph.ID, number int) uint64 {
	if number == 0 && id == a.Root {
		return rootKey
	}
	partition, slot := pregel.SplitID(id)
	return derived.Key(1+uint64(number)<<32+uint64(slot), partition, a.local.Partitions())
}

func (a *answers) originalKey(v pregel.Slot) uint64 { return a.key(a.local.ID(v), 0) }

// copyKey is for the origin at a position in the batch.
func (a *answers) copyKey(position int, v pregel.Slot) uint64 {
	return a.key(a.local.ID(v), a.origins+position+1)
}

func (a *answers) isOverBudget() bool { return int64(a.edges)*addedEdgeBytes > a.Budget }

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

// commit is a phase. It fails in all copies of the job if the answers of any partition are over the budget.
func (a *answers) commit(origins int) error {
	a.kept.Take(&a.batch)
	a.origins += origins
	full, err := pregel.AllGather(a.driver, Phase, []bool{a.isOverBudget()})
	if slices.Contains(full, true) {
		return fmt.Errorf(`the answers to "closest to" need more than their budget of %d MiB; `+
			"bind fewer vertices, build nothing between its two variables, or raise --memory", a.Budget>>20)
	}
	return err
}

// join adds an edge from an origin to one of its closest vertices.
func (a *answers) join(origin graph.ID, entry recursion.Label, closest graph.ID) {
	a.add(a.key(origin, 0), a.Labels[entry], a.key(closest, 0))
}

// choose adds a loop at the copies of the closest vertices of one origin.
func (a *answers) choose(position int, chosen recursion.Label, closest []pregel.Slot) {
	for _, v := range closest {
		a.add(a.copyKey(position, v), a.Labels[chosen], a.copyKey(position, v))
	}
}

// copyPassed copies the vertices and edges that the bindings under one origin have passed.
func (a *answers) copyPassed(position int, entry recursion.Label, bound *nearest.Search) {
	if owner, v := pregel.SplitID(bound.From); owner == a.local.Partition() {
		a.add(a.originalKey(v), a.Labels[entry], a.copyKey(position, v))
	}
	a.slots = a.slots[:0]
	for node := range bound.Reached() {
		if a.isOverBudget() || a.driver.Err() != nil {
			return
		}
		a.slots = append(a.slots, node.Slot())
		if node.State() != nothing && a.terms[node.State()].Op == recursion.Call {
			a.copyEdges(position, node.Slot(), a.terms[node.State()])
		}
	}
	slices.Sort(a.slots)
	for _, v := range slices.Compact(a.slots) {
		a.add(a.copyKey(position, v), a.Labels[a.Original], a.originalKey(v))
	}
}

// copyEdges copies the edges that a call follows from an own vertex.
func (a *answers) copyEdges(position int, v pregel.Slot, call *recursion.Term) {
	for run := range a.out.Runs(v) {
		if isNothing(a.Probe.Body(call, run.Label)) {
			continue
		}
		for i, w := range run.Neighbors {
			a.add(a.copyKey(position, v), a.LabelOf(run.Label, run.Weight(i)), a.copyKey(position, w))
		}
	}
}

// withInput returns the answers together with the edges that they add to.
func (a *answers) withInput() (*derived.List, error) {
	for v := range pregel.Slot(a.local.Len()) {
		source := a.originalKey(v)
		for run := range a.out.Runs(v) {
			for i, w := range run.Neighbors {
				if err := a.driver.Err(); err != nil {
					return nil, err
				}
				label := a.LabelOf(run.Label, run.Weight(i))
				a.kept.Add(derived.Edge{Source: source, Label: label, Target: a.originalKey(w)})
			}
		}
	}
	return &a.kept, nil
}
