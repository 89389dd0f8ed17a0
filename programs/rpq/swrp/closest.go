package swrp

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/superstep-graph/superstep/internal/cheapest"
	"github.com/superstep-graph/superstep/internal/derive"
	"github.com/superstep-graph/superstep/internal/swrp/spec"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// The bindings of $s are taken in batches, which grow while their searches hold little.
const (
	firstBatch, greatestBatch = 16, 1 << 13
	littleMemory              = 32 << 20
	defaultBudget             = 1 << 30
)

// errOverBudget makes a batch start again in smaller ones.
var errOverBudget = errors.New("over budget")

// finder answers the conditions "closest to", for each binding of their $s.
type finder struct {
	*run
	// probe has decided the conditions on the bindings, and marks has those under any $s.
	probe    *machine
	marks    stateSets
	bindings *bindingStates
	searcher *cheapest.Searcher
	answers  *answers
	// held is the most bytes that a flood of this batch has taken.
	held int64
}

// findClosest returns the input together with the answers.
func (r *run) findClosest(from *source) (*source, error) {
	work := r.spec.Closest
	f := &finder{run: r, probe: newMachine(from, r.alphabet, work.Probe, false)}
	err := f.probe.decide(r.driver)
	if err == nil {
		f.marks, err = r.mark(f.probe)
	}
	if err != nil {
		return nil, err
	}
	f.bindings, f.searcher = newBindingStates(f.probe), cheapest.New(r.driver)
	f.searcher.Budget = cmp.Or(r.Budget, defaultBudget)
	f.answers = &answers{source: from, labels: r.alphabet.numbers, original: work.Original, budget: f.searcher.Budget}
	for _, region := range work.Regions {
		if err := f.answerRegion(region); err != nil {
			return nil, err
		}
	}
	return r.derivedSource(closestPhase, f.answers.withInput())
}

// isFlagged reports whether the probe calls a flag at an own vertex.
func (f *finder) isFlagged(flag *code, slot uint32) bool {
	return flag != nil && flag.states[atRoot] > 0 && f.marks.has(slot, flag.states[atRoot]-1)
}

func (f *finder) answerRegion(region *spec.Region) error {
	var own, waiting []graph.ID
	part, origin := f.probe.source.part, f.probe.codes[region.Origin]
	for slot := range uint32(part.Len()) {
		if f.isFlagged(origin, slot) {
			own = append(own, graph.ID(part.ID(slot)))
		}
	}
	for size := firstBatch; ; {
		if len(waiting) == 0 {
			var err error
			n := min(len(own), greatestBatch/f.driver.Partitions()+1)
			if waiting, err = derive.Share(f.driver, closestPhase, own[:n]); err != nil || len(waiting) == 0 {
				return err
			}
			own = own[n:]
		}
		batch := waiting[:min(size, len(waiting))]
		switch err := f.answerBatch(region, batch); {
		case errors.Is(err, errOverBudget) && len(batch) > 1:
			size = (len(batch) + 3) / 4
		case errors.Is(err, errOverBudget):
			return fmt.Errorf(`one search for "closest to" needs more than its budget of %d MiB; shorten its paths, or raise --memory`, f.searcher.Budget>>20)
		case err != nil:
			return err
		default:
			if waiting = waiting[len(batch):]; f.held < min(littleMemory, f.searcher.Budget/8) {
				size = min(4*size, 2*greatestBatch)
			}
		}
	}
}

func (f *finder) answerBatch(region *spec.Region, origins []graph.ID) error {
	f.held = 0
	f.answers.begin()
	for _, search := range region.Searches {
		answer := f.answerDirectly
		if region.Copies {
			answer = f.answerInCopies
		}
		if err := answer(region.Entry, search, origins); err != nil {
			return err
		}
	}
	return f.answers.commit(f.driver, len(origins))
}

// answerDirectly joins each origin to its closest vertices. A path such as _* may bind the whole graph
// under each, so bindings are made only within a radius, which grows until the answer is sure. That is
// when the bindings under any origin, which include the missing ones, give no other.
func (f *finder) answerDirectly(entry spec.Label, search *spec.Search, origins []graph.ID) error {
	radius := unlimited
	if search.Loops {
		radius = 2
	}
	for ; len(origins) > 0; radius += radius / 2 {
		bound, nearest, err := f.nearestWithin(search, origins, radius)
		if err != nil {
			return err
		}
		hoped, err := f.nearestOfAny(search, bound, nearest)
		if err != nil {
			return err
		}
		var unsure []graph.ID
		for i, origin := range origins {
			if bound[i].Cut && (nearest[i].Goals == 0 || hoped[i].Outcome != nearest[i].Outcome) {
				unsure = append(unsure, origin)
			} else {
				f.answers.join(origin, entry, nearest[i].Ties)
			}
		}
		origins = unsure
	}
	return nil
}

func (f *finder) answerInCopies(entry spec.Label, search *spec.Search, origins []graph.ID) error {
	bound, nearest, err := f.nearestWithin(search, origins, unlimited)
	for i := 0; err == nil && i < len(origins); i++ {
		f.answers.copyPassed(i, entry, &bound[i], f.bindings)
		f.answers.choose(i, search.Chosen, nearest[i].Ties)
	}
	return err
}
