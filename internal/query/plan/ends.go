package plan

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/search/batch"
	"github.com/superstep-graph/superstep/internal/search/bitsearch"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// These searches leave their answers in the partitions, by slot, for a join to go on with.

// Ends returns the own vertices that a path leads to from one vertex. If there is a goal, it returns at most that.
func Ends(d *pregel.Driver, e *pathexpr.Expr, from graph.ID, goal *graph.ID) ([]pregel.Slot, error) {
	request := Request{Path: e}
	request.From.End = product.End{Bound: true, IDs: []graph.ID{from}}
	if goal != nil {
		request.To.End = product.End{Bound: true, IDs: []graph.ID{*goal}}
	}
	p, err := New(d, request)
	if err != nil {
		return nil, err
	}
	if goal != nil {
		// The search may run backward, so only its count tells.
		count, err := p.Count()
		if v, own := d.Local().Own(*goal); own && count > 0 {
			return []pregel.Slot{v}, err
		}
		return nil, err
	}
	type padded struct {
		ends []pregel.Slot
		_    [64]byte
	}
	found := make([]padded, d.Threads())
	collect := func(thread int, _ graph.ID, _ uint64, end pregel.Slot) {
		found[thread].ends = append(found[thread].ends, end)
	}
	_, err = p.run(product.Output{BySlot: collect}, nil)
	var ends []pregel.Slot
	for _, f := range found {
		ends = slices.Concat(ends, f.ends)
	}
	return ends, err
}

// MaxStatesFromAnywhere is the largest automaton that AllEnds takes.
const MaxStatesFromAnywhere = product.MaxMarkedStates

// AllEnds returns the own vertices that a path leads to from any vertex. It is one search, from all starts together.
func AllEnds(d *pregel.Driver, e *pathexpr.Expr) (ends []pregel.Slot, err error) {
	a := automaton.Compile(e)
	marks := pregel.NewValues[product.StateSet](d)
	fromAll := product.Search{Automaton: a}
	seeds := func(t *pregel.Thread) []pregel.Slot { return fromAll.Bind(t).Starts(t) }
	marking := bitsearch.Marking{States: a.States, Marks: marks, Seeds: seeds, SeedStates: 1}
	if _, err := marking.Run(d, "trace-back"); err != nil {
		return nil, err
	}
	var accepting product.StateSet
	for i, state := range a.States {
		if state.Accepting {
			accepting |= 1 << i
		}
	}
	for v, reached := range marks.Local() {
		if reached&accepting != 0 {
			ends = append(ends, pregel.Slot(v))
		}
	}
	return ends, nil
}

// EndsOfEach searches from some own vertices of each partition, in batches that follow one another in the list.
// It calls found as a search calls product.Output.BySlot.
func EndsOfEach(
	d *pregel.Driver, e *pathexpr.Expr, starts []pregel.Slot,
	found func(thread int, first graph.ID, starts uint64, end pregel.Slot),
) error {
	_, err := batch.Search(d, product.Search{
		Automaton: automaton.Compile(e),
		OwnStarts: func(*pregel.Thread) []pregel.Slot { return starts },
		Output:    product.Output{BySlot: found},
	})
	return err
}
