package swrp

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/internal/lang/selectwhere/recursion"
	"github.com/superstep-graph/superstep/internal/search/nearest"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// The bindings of $s are taken in batches, which grow while their searches hold little.
const (
	firstBatch, greatestBatch = 16, 1 << 13
	littleMemory              = 32 << 20
)

// More than fewOrigins share bytesPerEdge for their searches. Past that, one search of the whole graph is cheaper.
const fewOrigins, bytesPerEdge, leastShare = 4, 512, 2048

var (
	// errOverBudget makes a batch start again in smaller ones.
	errOverBudget = errors.New("over budget")
	errOverShare  = errors.New("over its share")
)

// finder answers the conditions "closest to", for each binding of their $s.
type finder struct {
	*run
	// probe has decided the conditions on the bindings, and marks has those under any $s.
	probe    *machine
	marks    stateSets
	bindings *bindingStates
	searcher *nearest.Searcher
	answers  *answers
	// held is the most bytes that a flood of this batch has taken.
	held   int64
	budget int64
}

// findClosest returns the input together with the answers.
func (r *run) findClosest(from *source) (*source, error) {
	work := r.spec.Closest
	f := &finder{run: r, probe: r.newMachine(from, work.Probe, false)}
	err := f.probe.decide(r.driver)
	if err == nil {
		f.marks, err = r.mark(f.probe)
	}
	if err != nil {
		return nil, err
	}
	f.bindings = newBindingStates(f.probe, work.Regions)
	f.searcher = nearest.New(r.driver, r.Budget)
	f.budget = f.searcher.Budget
	f.answers = &answers{source: from, labels: r.alphabet.numbers, original: work.Original, budget: f.budget}
	for _, region := range work.Regions {
		if err := f.answerRegion(region); err != nil {
			return nil, err
		}
	}
	edges, err := f.answers.withInput(r.driver)
	if err != nil {
		return nil, err
	}
	return r.derivedSource(closestPhase, edges)
}

// isFlagged reports whether the probe calls a flag at an own vertex.
func (f *finder) isFlagged(flag *code, slot uint32) bool {
	return flag != nil && flag.states[atRoot] > 0 && f.marks.has(slot, flag.states[atRoot]-1)
}

// flagsOf returns the flag of each level, or nil where the probe never calls one.
func (f *finder) flagsOf(search *recursion.Search) (flags []*code) {
	for _, flag := range search.Bound {
		flags = append(flags, f.probe.codes[flag])
	}
	return flags
}

// answerRegion searches from each origin as long as that is cheap, and then tries one search for all.
func (f *finder) answerRegion(region *recursion.Region) error {
	var own []graph.ID
	part, origin := f.probe.source.part, f.probe.codes[region.Origin]
	for slot := range uint32(part.Len()) {
		if f.isFlagged(origin, slot) {
			own = append(own, graph.ID(part.ID(slot)))
		}
	}
	origins, err := derived.Sum(f.driver, closestPhase, len(own))
	if err != nil {
		return err
	}
	if origins > fewOrigins && !region.Copies {
		share := cmp.Or(f.originShare, max(bytesPerEdge*f.driver.NumEdges()/origins, leastShare))
		own, err = f.answerApart(region, own, share)
		if errors.Is(err, errOverShare) {
			own, err = f.answerTogether(region, own)
		}
		if err != nil {
			return err
		}
	}
	_, err = f.answerApart(region, own, f.budget)
	return err
}

// answerApart searches from each origin. If that takes more than a share of bytes for each, it
// returns errOverShare with the own origins that are left.
func (f *finder) answerApart(region *recursion.Region, own []graph.ID, share int64) ([]graph.ID, error) {
	defer func() { f.searcher.Budget = f.budget }()
	var waiting []graph.ID
	for size := firstBatch; ; {
		if len(waiting) == 0 {
			var err error
			n := min(len(own), greatestBatch/f.driver.Partitions()+1)
			waiting, err = derived.Share(f.driver, closestPhase, own[:n])
			if err != nil || len(waiting) == 0 {
				return nil, err
			}
			own = own[n:]
		}
		batch := waiting[:min(size, len(waiting))]
		f.searcher.Budget = f.budget
		if share < f.budget/int64(len(batch)) {
			f.searcher.Budget = share * int64(len(batch))
		}
		switch err := f.answerBatch(region, batch); {
		case errors.Is(err, errOverBudget) && f.searcher.Budget < f.budget:
			return slices.Concat(own, f.ownOf(waiting)), errOverShare
		case errors.Is(err, errOverBudget) && len(batch) > 1:
			size = (len(batch) + 3) / 4
		case errors.Is(err, errOverBudget):
			return nil, fmt.Errorf(`one search for "closest to" needs more than its budget of %d MiB; shorten its paths, or raise --memory`, f.budget>>20)
		case err != nil:
			return nil, err
		default:
			waiting = waiting[len(batch):]
			if f.held < min(littleMemory, f.budget/8) {
				size = min(4*size, 2*greatestBatch)
			}
		}
	}
}

func (f *finder) ownOf(vertices []graph.ID) (own []graph.ID) {
	for _, v := range vertices {
		if owner, _ := store.SplitID(uint64(v)); owner == f.probe.source.part.Index {
			own = append(own, v)
		}
	}
	return own
}

func (f *finder) answerBatch(region *recursion.Region, origins []graph.ID) error {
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
func (f *finder) answerDirectly(entry recursion.Label, search *recursion.Search, origins []graph.ID) error {
	radius := unlimited
	if search.Loops {
		radius = 1
	}
	for ; len(origins) > 0; radius += (radius + 1) / 2 {
		bound, found, err := f.nearestWithin(search, origins, radius)
		if err != nil {
			return err
		}
		hoped, err := f.nearestOfAny(search, bound, found)
		if err != nil {
			return err
		}
		var unsure []graph.ID
		for i, origin := range origins {
			if err := f.driver.Err(); err != nil {
				return err
			}
			if bound[i].Cut && (found[i].Goals == 0 || hoped[i].Outcome != found[i].Outcome) {
				unsure = append(unsure, origin)
				continue
			}
			for _, v := range found[i].Ties {
				f.answers.join(origin, entry, graph.ID(f.probe.source.part.ID(v)))
			}
		}
		origins = unsure
	}
	return nil
}

func (f *finder) answerInCopies(entry recursion.Label, search *recursion.Search, origins []graph.ID) error {
	bound, found, err := f.nearestWithin(search, origins, unlimited)
	for i := 0; err == nil && i < len(origins); i++ {
		f.answers.copyPassed(i, entry, &bound[i], f.bindings)
		f.answers.choose(i, search.Chosen, found[i].Ties)
		err = f.driver.Err()
	}
	return err
}
