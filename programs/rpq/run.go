package rpq

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/search/batch"
	"github.com/superstep-graph/superstep/internal/search/partialeval"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// answers counts what a phase finds.
var answers = pregel.NewAccumulator(pregel.Sum[int64]())

var counted = []pregel.Global{answers}

// run carries out a plan in one copy of a job.
type run struct {
	*plan
	driver *pregel.Driver
	// At most one of the streams is set; with neither, answers are only counted.
	pairs     *pregel.Stream[Pair]
	witnesses *pregel.Stream[Witness]
	listener
	scope scope
	// answered, if set, tells the own vertices that an earlier search has found.
	answered func(pregel.Slot) bool
	// wentDeep is set once a search has outlasted the patience. The other starts are likely to as well.
	wentDeep bool
	total    int64
}

// scope narrows a search. The zero value does not.
type scope struct {
	// skips, if set, tells the starts that are left out.
	skips func(pregel.Slot) bool
	// In the pruned states, a vertex is visited only if it has the state among its marks, or with marksBar only if not.
	pruned   stateSet
	marks    *pregel.Values[stateSet]
	marksBar bool
	// bonus is the number of answers that each start has outside the scope.
	bonus int64
}

func (r *run) execute() error {
	if err := r.matchStrangers(); err != nil {
		return err
	}
	if r.starts == 0 || r.goal.bound && len(r.goal.ids) == 0 {
		return nil
	}
	if done, err := r.countAroundPivot(); done || err != nil {
		return err
	}
	if _, ok := partialMethods[r.strategy]; ok {
		if err := r.evaluatePartially(r.strategy); !partialeval.IsOverBudget(err) || !r.chosen {
			return err
		}
	}
	switch {
	case r.strategy == Multiway && len(r.chain.levels) > 1:
		return r.joinMultiway()
	case r.strategy == Join || r.strategy == Multiway:
		return r.tally(batch.Run(r.driver, "two-way-join", counted, func(t *pregel.Thread) batch.Searcher[batchState, arrivals] {
			return cascade{batchSearch{newMachine(r, t)}}
		}))
	}
	return r.passMessages()
}

func (r *run) passMessages() (err error) {
	if r.rare != nil {
		if r.scope, err = r.rare.traceBack(r.driver, r.automaton); err != nil {
			return err
		}
	}
	switch r.method {
	case inBatches:
		return r.searchInBatches()
	case withWitnesses:
		return r.tally(batch.Run(r.driver, "witness-search", counted, func(t *pregel.Thread) batch.Searcher[trail, trailMail] {
			return witnessSearch{newMachine(r, t)}
		}))
	default:
		return r.searchOneByOne()
	}
}

func (r *run) searchInBatches() error {
	return r.tally(batch.Run(r.driver, "batch-search", counted, func(t *pregel.Thread) batch.Searcher[batchState, arrivals] {
		return batchSearch{newMachine(r, t)}
	}))
}

func (r *run) tally(phase pregel.Scope, err error) error {
	if err == nil {
		r.total += answers.Get(phase)
	}
	return err
}

func (r *run) searchOneByOne() error {
	totals, err := pregel.RunPartitions(r.driver, "local-search", probe{r})
	if err := r.tally(totals, err); err != nil {
		return err
	}
	left := outgrown.Get(totals)
	for i, start := range left {
		if r.wentDeep {
			if err := r.evaluateFrom(left[i:], nil); !partialeval.IsOverBudget(err) {
				return err
			}
			r.wentDeep, r.patience = false, 0
		}
		if len(r.automaton.States) <= maxBitStates {
			err = r.searchFrom(start)
		} else {
			err = r.tally(pregel.RunVertices(r.driver, frontierPhase, newWideFrontier(r, start)))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// searchFrom floods the graph from one start. If that outlasts the plan's patience, the search begins
// again by partial evaluation, and passes over the answers that it has already given.
func (r *run) searchFrom(start origin) error {
	f := newFrontier(r, start)
	reached, err := pregel.RunPartitions(r.driver, frontierPhase, f.program())
	if err := r.tally(reached, err); err != nil || abandoned.Get(reached) == 0 {
		return err
	}
	answered := func(v pregel.Slot) bool { return f.matched.Local()[v] }
	err = r.evaluateFrom([]origin{start}, answered)
	if !partialeval.IsOverBudget(err) {
		r.wentDeep = true
		return err
	}
	r.patience, r.answered = 0, answered
	defer func() { r.answered = nil }()
	return r.searchFrom(start)
}

func (r *run) evaluateFrom(starts []origin, answered func(pregel.Slot) bool) error {
	p, again := *r.plan, *r
	again.plan = &p
	p.start = end{bound: true}
	again.answered = answered
	for _, start := range starts {
		p.start.ids = append(p.start.ids, start.ID)
	}
	err := again.evaluatePartially(OnePass)
	r.total = again.total
	return err
}

// isGoal reports whether a match may end at a vertex.
func (r *run) isGoal(id graph.ID) bool {
	if !r.goal.bound {
		return true
	}
	_, found := slices.BinarySearch(r.goal.ids, id)
	return found
}

// isAnswer reports whether a match that ends at an own vertex is an answer that is yet to be given.
func (r *run) isAnswer(id graph.ID, v pregel.Slot) bool {
	return r.isGoal(id) && (r.answered == nil || !r.answered(v))
}

// pair puts the vertex that a search began at and one that it found in the order of the query.
func (r *run) pair(start, found string) Pair {
	if r.backward {
		return Pair{found, start}
	}
	return Pair{start, found}
}

// matchStrangers joins each name that the graph lacks to itself, if the empty path matches.
func (r *run) matchStrangers() error {
	names := r.start.strangers
	if r.goal.bound {
		names = slices.DeleteFunc(slices.Clone(names), func(name string) bool {
			_, found := slices.BinarySearch(r.goal.strangers, name)
			return !found
		})
	}
	if len(names) == 0 || !r.automaton.AcceptsEmpty() {
		return nil
	}
	r.total += int64(len(names))
	_, err := pregel.RunPartitions(r.driver, "empty-path", strangers{r, names})
	return err
}

type strangers struct {
	*run
	names []string
}

func (s strangers) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	if p.Partition() != 0 {
		return
	}
	for _, name := range s.names {
		if s.pairs != nil {
			s.pairs.Emit(p, Pair{name, name})
		} else if s.witnesses != nil {
			s.witnesses.Emit(p, Witness{Pair: Pair{name, name}})
		}
	}
}
