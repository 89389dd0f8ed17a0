package plan

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/search/batch"
	"github.com/superstep-graph/superstep/internal/search/bitsearch"
	"github.com/superstep-graph/superstep/internal/search/multiway"
	"github.com/superstep-graph/superstep/internal/search/partialeval"
	"github.com/superstep-graph/superstep/internal/search/product"
	"github.com/superstep-graph/superstep/internal/search/witness"
	"github.com/superstep-graph/superstep/pregel"
)

// run carries out a plan in one copy of a job.
type run struct {
	*Plan
	search product.Search
	// walks is set for the method withWitnesses.
	walks witness.Sink
	total int64
}

func (p *Plan) run(out product.Output, walks witness.Sink) (int64, error) {
	search := product.Search{Automaton: p.automaton, From: p.start.End, To: p.goal.End, Output: out}
	r := &run{Plan: p, search: search, walks: walks}
	err := r.execute()
	return r.total, err
}

// add takes the results of a search.
func (r *run) add(answers int64, err error) error {
	r.total += answers
	return err
}

func (r *run) execute() error {
	if err := r.matchUnknown(); err != nil {
		return err
	}
	if r.starts == 0 || r.goal.Bound && len(r.goal.IDs) == 0 {
		return nil
	}
	if done, err := r.countAroundPivot(); done || err != nil {
		return err
	}
	switch r.strategy {
	case Multiway:
		return r.add(multiway.Search(r.driver, r.search, r.chain, r.budget))
	case Join:
		return r.add(batch.Join(r.driver, r.search))
	case Suciu, OnePass, IterAcc:
		// A strategy that the user has not asked for must not fail for its budget.
		if err := r.evaluatePartially(r.search, r.strategy); !partialeval.IsOverBudget(err) || !r.chosen {
			return err
		}
	}
	return r.passMessages()
}

func (r *run) evaluatePartially(s product.Search, strategy Strategy) error {
	return r.add(partialeval.Search(r.driver, s, partialMethods[strategy], string(strategy), r.budget))
}

// passMessages is the strategy Pregel.
func (r *run) passMessages() (err error) {
	if r.rare != nil {
		r.search.Pruning, err = r.rare.traceBack(r.driver, r.automaton)
		if err != nil {
			return err
		}
	}
	switch r.method {
	case inBatches:
		return r.add(batch.Search(r.driver, r.search))
	case withWitnesses:
		return r.add(witness.Search(r.driver, r.search, r.walks))
	default:
		return r.searchOneByOne()
	}
}

func (r *run) searchOneByOne() error {
	count, left, err := batch.Probe(r.driver, &r.search)
	if err := r.add(count, err); err != nil {
		return err
	}
	limit := r.superstepLimit
	for i, start := range left {
		wentDeep, err := r.searchFrom(start, &limit)
		if err != nil {
			return err
		}
		if !wentDeep || i == len(left)-1 {
			continue
		}
		// The other starts are likely to go deep too, and can share one partial evaluation.
		err = r.evaluatePartially(startingAt(r.search, left[i+1:]...), OnePass)
		if !partialeval.IsOverBudget(err) {
			return err
		}
		limit = partialeval.NoLimit
	}
	return nil
}

// searchFrom searches from one start by messages, and reports whether partial evaluation had to take over. That begins
// again, and passes over the answers that have been given. If it is over its budget, limit is lifted for good.
func (r *run) searchFrom(start product.Start, limit *int) (wentDeep bool, err error) {
	search := r.search
	byMessages := func(supersteps int) (finished bool, err error) {
		*limit = supersteps
		count, answered, err := bitsearch.From(r.driver, search, start, supersteps)
		search.Answered = answered
		return answered == nil, r.add(count, err)
	}
	partially := func() error {
		err := r.evaluatePartially(startingAt(search, start), OnePass)
		wentDeep = err == nil
		return err
	}
	err = partialeval.Fallback(*limit, byMessages, partially)
	return wentDeep, err
}

// startingAt returns a search with other starts, which are in the order of their ids.
func startingAt(s product.Search, starts ...product.Start) product.Search {
	s.From = product.End{Bound: true}
	for _, start := range starts {
		s.From.IDs = append(s.From.IDs, start.ID)
	}
	return s
}

// matchUnknown joins each name that the graph lacks to itself, if the empty path matches.
func (r *run) matchUnknown() error {
	names := r.start.Unknown
	if r.goal.Bound {
		names = slices.DeleteFunc(slices.Clone(names), func(name string) bool {
			_, found := slices.BinarySearch(r.goal.Unknown, name)
			return !found
		})
	}
	if len(names) == 0 || !r.automaton.AcceptsEmpty() {
		return nil
	}
	r.total += int64(len(names))
	_, err := pregel.RunPartitions(r.driver, "empty-path", emptyPaths{r, names})
	return err
}

// emptyPaths is the program in which partition 0 gives those answers.
type emptyPaths struct {
	*run
	names []string
}

func (e emptyPaths) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	if p.Partition() != 0 {
		return
	}
	for _, name := range e.names {
		if e.search.ByName != nil {
			e.search.ByName.Add(p, []string{name}, 1, name)
		} else if e.walks != nil {
			e.walks.Add(p, []witness.Hop{{Step: witness.Step{Vertex: name}}})
		}
	}
}
