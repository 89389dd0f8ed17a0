package closest

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/selectwhere/recursion"
	"github.com/superstep-graph/superstep/internal/search/nearest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// unlimited is a radius that no search reaches, and that can still grow without overflow.
const unlimited = math.MaxInt / 2

// answerForwards searches from each origin. If that takes more than a share of bytes for each, it
// returns errOverShare with the own origins that are left.
func (f *finder) answerForwards(region *recursion.Region, own []graph.ID, share int64) ([]graph.ID, error) {
	defer func() { f.searcher.Budget = f.Budget }()
	var waiting []graph.ID
	for size := firstBatch; ; {
		if len(waiting) == 0 {
			var err error
			n := min(len(own), greatestBatch/f.driver.Partitions()+1)
			waiting, err = pregel.AllGather(f.driver, Phase, own[:n])
			if err != nil || len(waiting) == 0 {
				return nil, err
			}
			own = own[n:]
		}
		batch := waiting[:min(size, len(waiting))]
		f.searcher.Budget = f.Budget
		if share < f.Budget/int64(len(batch)) {
			f.searcher.Budget = share * int64(len(batch))
		}
		switch err := f.answerBatch(region, batch); {
		case errors.Is(err, errOverBudget) && f.searcher.Budget < f.Budget:
			return slices.Concat(own, f.ownOf(waiting)), errOverShare
		case errors.Is(err, errOverBudget) && len(batch) > 1:
			size = (len(batch) + 3) / 4
		case errors.Is(err, errOverBudget):
			return nil, fmt.Errorf(`one search for "closest to" needs more than its budget of %d MiB; `+
				"shorten its paths, or raise --memory", f.Budget>>20)
		case err != nil:
			return nil, err
		default:
			waiting = waiting[len(batch):]
			if f.held < min(littleMemory, f.Budget/8) {
				size = min(4*size, 2*greatestBatch)
			}
		}
	}
}

func (f *finder) ownOf(vertices []graph.ID) (own []graph.ID) {
	for _, v := range vertices {
		if owner, _ := pregel.SplitID(v); owner == f.local.Partition() {
			own = append(own, v)
		}
	}
	return own
}

// answerBatch answers all conditions of a region for some origins, or none if it fails.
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
	return f.answers.commit(len(origins))
}

// answerDirectly joins each origin to its closest vertices.
//
// A path such as _* may bind the whole graph under each origin, so bindings are made only within a radius. That gives
// too few of them, and the bindings under any origin are too many. If both give the same answer, it is right. For the
// other origins the radius grows by half, as in iterative deepening.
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
		relaxed, err := f.nearestOfAny(search, bound, found)
		if err != nil {
			return err
		}
		var unsure []graph.ID
		for i, origin := range origins {
			if err := f.driver.Err(); err != nil {
				return err
			}
			if bound[i].Cut && (found[i].Goals == 0 || relaxed[i].Outcome != found[i].Outcome) {
				unsure = append(unsure, origin)
				continue
			}
			for _, v := range found[i].Ties {
				f.answers.join(origin, entry, f.local.ID(v))
			}
		}
		origins = unsure
	}
	return nil
}

// answerInCopies is for a query that builds something between the origin and the candidate. It gives each origin
// a copy of all that its bindings pass, and marks the closest vertices there.
func (f *finder) answerInCopies(entry recursion.Label, search *recursion.Search, origins []graph.ID) error {
	bound, found, err := f.nearestWithin(search, origins, unlimited)
	for i := 0; err == nil && i < len(origins); i++ {
		f.answers.copyPassed(i, entry, &bound[i])
		f.answers.choose(i, search.Chosen, found[i].Ties)
		err = f.driver.Err()
	}
	return err
}

// forward runs searches, and returns errOverBudget if they were given up.
func (f *finder) forward(searches []nearest.Search, expand nearest.Expand) error {
	held, err := f.searcher.Forward(Phase, searches, expand)
	f.held = max(f.held, held)
	if err == nil && held > f.searcher.Budget {
		return errOverBudget
	}
	return err
}

// nearestWithin makes the bindings under each origin by paths up to a length, and finds the nearest
// candidates among them.
func (f *finder) nearestWithin(
	search *recursion.Search, origins []graph.ID, radius int,
) (bound, found []nearest.Search, err error) {
	bound = make([]nearest.Search, len(origins))
	found = make([]nearest.Search, len(origins))
	for i, origin := range origins {
		bound[i] = nearest.Search{From: origin, State: f.stateOf(search.Bindings), Limit: radius}
	}
	if err := f.forward(bound, f.expandBindings); err != nil {
		return nil, nil, err
	}
	var flags []uint32
	for _, flag := range search.Bound {
		flags = append(flags, f.stateOf(flag))
	}
	// Without a candidate, a search would go through all that its origin reaches.
	promising, err := pregel.AllGather(f.driver, Phase, f.withCandidates(bound, flags[search.Candidate]))
	if err != nil {
		return nil, nil, err
	}
	for i, origin := range origins {
		found[i].From = origin
	}
	for _, i := range promising {
		found[i].Limit = unlimited
		if bound[i].Cut {
			found[i].Limit = radius
		}
	}
	err = f.searchVia(search, found, func(index, level int, v pregel.Slot) bool {
		return flags[level] != nothing && bound[index].Has(v, flags[level])
	})
	return bound, found, err
}

// withCandidates returns the searches that have reached a flag at an own vertex other than their origin.
func (f *finder) withCandidates(bound []nearest.Search, flag uint32) (promising []int) {
	for i := range bound {
		for node := range bound[i].Reached() {
			if node.State() == flag && f.local.ID(node.Slot()) != bound[i].From {
				promising = append(promising, i)
				break
			}
		}
	}
	return promising
}

// nearestOfAny searches again where bindings are missing, as if each origin had those of all. It ends
// at once where nothing has been found, since there is no answer to confirm.
func (f *finder) nearestOfAny(search *recursion.Search, bound, found []nearest.Search) ([]nearest.Search, error) {
	relaxed := make([]nearest.Search, len(bound))
	needed := false
	for i := range relaxed {
		relaxed[i].From = bound[i].From
		if bound[i].Cut && found[i].Goals > 0 {
			relaxed[i].Limit = found[i].Distance
			needed = true
		}
	}
	var err error
	if needed {
		err = f.searchVia(search, relaxed, func(_, level int, v pregel.Slot) bool {
			return f.Probe.Calls(search.Bound[level], v)
		})
	}
	return relaxed, err
}

// bindingTest reports whether an own vertex is a binding of some level, for the search at a position.
type bindingTest func(index, level int, v pregel.Slot) bool

// searchVia searches along all edges for the nearest candidates, in the states of the automaton of "via". A walk
// takes a move of the automaton as soon as it can, since waiting never helps.
func (f *finder) searchVia(search *recursion.Search, searches []nearest.Search, isBound bindingTest) error {
	return f.forward(searches, func(frontier *nearest.Frontier, v pregel.Slot, state uint32) {
		atOrigin := f.local.ID(v) == searches[frontier.Index].From
		if state == search.Accepting && !atOrigin && isBound(frontier.Index, search.Candidate, v) {
			frontier.Goal(v)
			return
		}
		waits := state == search.Accepting
		for _, move := range search.Via[state] {
			if move.Level == 0 && atOrigin || move.Level > 0 && isBound(frontier.Index, move.Level, v) {
				frontier.Stay(v, move.To)
			} else {
				waits = true
			}
		}
		if waits {
			frontier.Step(frontier.Neighbors(v, f.out), state)
		}
	})
}
