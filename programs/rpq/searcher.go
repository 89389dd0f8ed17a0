package rpq

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/query/join"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// searcher runs the path searches of a Match.
type searcher struct{ driver *pregel.Driver }

// listener takes the answers of a run by slot, in place of a stream.
type listener struct {
	// ended is for a search from one start, and batch for others.
	ended func(thread int, end pregel.Slot)
	batch func(t *pregel.Thread, first graph.ID, starts uint64, end pregel.Slot)
	// ownStarts, if there is a batch, replaces those of the plan.
	ownStarts []pregel.Slot
}

func (s searcher) Ends(e *pathexpr.Expr, from graph.ID, goal *graph.ID) ([]pregel.Slot, error) {
	var to end
	if goal != nil {
		to = end{bound: true, ids: []graph.ID{*goal}}
	}
	p, err := planSearch(s.driver, Query{}, e, end{bound: true, ids: []graph.ID{from}}, to, false)
	if err != nil {
		return nil, err
	}
	type padded struct {
		ends []pregel.Slot
		_    [64]byte
	}
	found := make([]padded, s.driver.Threads())
	r := &run{plan: p, driver: s.driver}
	if goal == nil {
		r.ended = func(thread int, end pregel.Slot) { found[thread].ends = append(found[thread].ends, end) }
	}
	err = r.execute()
	if goal != nil && r.total > 0 {
		if v, own := derived.PartOf(s.driver).Own(uint64(*goal)); own {
			return []pregel.Slot{v}, err
		}
	}
	var ends []pregel.Slot
	for _, f := range found {
		ends = slices.Concat(ends, f.ends)
	}
	return ends, err
}

// A marking must have room for the automata of AllEnds.
const _ = uint(maxMarkedStates - join.MaxStatesFromAnywhere)

func (s searcher) AllEnds(e *pathexpr.Expr) (ends []pregel.Slot, err error) {
	a := automaton.Compile(e)
	marks := pregel.NewValues[stateSet](s.driver)
	seeds := func(t *pregel.Thread) []pregel.Slot { return newMachine(&run{plan: &plan{automaton: a}}, t).Starts(t) }
	if _, err := (marking{driver: s.driver, states: a.States, marks: marks, seeds: seeds, seedStates: 1}).run("trace-back"); err != nil {
		return nil, err
	}
	var accepting stateSet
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

func (s searcher) Search(e *pathexpr.Expr, starts []pregel.Slot, found func(*pregel.Thread, graph.ID, uint64, pregel.Slot)) error {
	p := &plan{expr: e, automaton: automaton.Compile(e), method: inBatches}
	return (&run{plan: p, driver: s.driver, listener: listener{batch: found, ownStarts: starts}}).passMessages()
}

func (s searcher) All(e *pathexpr.Expr, sink func([][2]string) error) (int64, error) {
	p, err := planSearch(s.driver, Query{}, e, end{}, end{}, false)
	if err != nil {
		return 0, err
	}
	r := &run{plan: p, driver: s.driver}
	if sink != nil {
		r.pairs = pregel.NewStream(s.driver, func(pairs []Pair) error {
			rows := make([][2]string, len(pairs))
			for i, pair := range pairs {
				rows[i] = [2]string{pair.Source, pair.Target}
			}
			return sink(rows)
		})
	}
	err = r.execute()
	return r.total, err
}
