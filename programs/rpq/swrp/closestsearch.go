package swrp

import (
	"math"

	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/internal/lang/selectwhere/recursion"
	"github.com/superstep-graph/superstep/internal/search/nearest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

const unlimited = math.MaxInt / 2

func (f *finder) flood(waves []nearest.Wave, expand func(*nearest.Front, pregel.Slot, uint32)) error {
	held, err := f.searcher.Flood(closestPhase, waves, expand)
	f.held = max(f.held, held)
	if err == nil && held > f.searcher.Budget {
		return errOverBudget
	}
	return err
}

// nearestWithin makes the bindings under each origin by paths up to a length, and finds the nearest
// candidates among them.
func (f *finder) nearestWithin(search *recursion.Search, origins []graph.ID, radius int) (bound, found []nearest.Wave, err error) {
	bound = make([]nearest.Wave, len(origins))
	found = make([]nearest.Wave, len(origins))
	for i, origin := range origins {
		bound[i] = nearest.Wave{From: origin, State: f.bindings.of(search.Bindings), Limit: radius}
	}
	if err := f.flood(bound, f.bindings.expand); err != nil {
		return nil, nil, err
	}
	var flags []uint32
	for _, flag := range search.Bound {
		flags = append(flags, f.bindings.of(flag))
	}
	// Without a candidate, a search would go through all that its origin reaches.
	hopeful, err := derived.Share(f.driver, closestPhase, f.withCandidates(bound, flags[search.Candidate]))
	if err != nil {
		return nil, nil, err
	}
	for i, origin := range origins {
		found[i].From = origin
	}
	for _, i := range hopeful {
		found[i].Limit = unlimited
		if bound[i].Cut {
			found[i].Limit = radius
		}
	}
	err = f.walk(search, found, func(wave, level int, v pregel.Slot) bool {
		return flags[level] != nothing && bound[wave].Has(v, flags[level])
	})
	return bound, found, err
}

// withCandidates returns the waves that have reached a flag at an own vertex other than their origin.
func (f *finder) withCandidates(bound []nearest.Wave, flag uint32) (hopeful []int) {
	for i := range bound {
		for v, state := range bound[i].Reached() {
			if state == flag && graph.ID(f.probe.source.part.ID(v)) != bound[i].From {
				hopeful = append(hopeful, i)
				break
			}
		}
	}
	return hopeful
}

// nearestOfAny searches again where bindings are missing, as if each origin had those of all. It ends
// at once where nothing has been found, since there is no answer to confirm.
func (f *finder) nearestOfAny(search *recursion.Search, bound, found []nearest.Wave) ([]nearest.Wave, error) {
	hoped := make([]nearest.Wave, len(bound))
	needed := false
	for i := range hoped {
		hoped[i].From = bound[i].From
		if bound[i].Cut && found[i].Goals > 0 {
			hoped[i].Limit, needed = found[i].Distance, true
		}
	}
	var err error
	if needed {
		flags := f.flagsOf(search)
		err = f.walk(search, hoped, func(_, level int, v pregel.Slot) bool { return f.isFlagged(flags[level], v) })
	}
	return hoped, err
}

// walk sends waves along all edges, in the states of VIA, to the nearest candidates.
func (f *finder) walk(search *recursion.Search, waves []nearest.Wave, isBound func(wave, level int, v pregel.Slot) bool) error {
	part := f.probe.source.part
	return f.flood(waves, func(front *nearest.Front, v pregel.Slot, state uint32) {
		atOrigin := graph.ID(part.ID(v)) == waves[front.Index].From
		if state == search.Accepting && !atOrigin && isBound(front.Index, search.Candidate, v) {
			front.Goal(v)
			return
		}
		waits := state == search.Accepting
		for _, move := range search.Via[state] {
			if move.Level == 0 && atOrigin || move.Level > 0 && isBound(front.Index, move.Level, v) {
				front.Stay(v, move.To)
			} else {
				waits = true
			}
		}
		if waits {
			for _, neighbor := range part.Out.Neighbors[part.Out.Start[v]:part.Out.Start[v+1]] {
				front.Step(neighbor, state)
			}
		}
	})
}
