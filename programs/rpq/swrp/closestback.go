package swrp

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/selectwhere/recursion"
	"github.com/superstep-graph/superstep/internal/search/nearest"
	"github.com/superstep-graph/superstep/internal/search/shortest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// answerTogether answers all the origins that it can by one search backwards, and returns the own ones
// that are left. That search follows two kinds of walk. A free one takes any edge and the bindings of
// any origin, so no answer is nearer than its end. A bound one spells the paths of the generators, so
// it passes only bindings of its own origin. Where both come to the same ends, those are the answer.
func (f *finder) answerTogether(region *recursion.Region, own []graph.ID) ([]graph.ID, error) {
	search := region.Searches[0]
	r := newReversal(f, search)
	if r.states() > shortest.MaxStates {
		return own, nil
	}
	drain := nearest.Drain{States: r.states(), Goals: r.goals(), Before: r.before}
	for _, origin := range own {
		drain.Starts = append(drain.Starts, shortest.At(origin, r.state(freeWalk, 0)), shortest.At(origin, r.state(firstTerm, 0)))
	}
	outlets, done, err := f.searcher.Drain(closestPhase, drain)
	if !done {
		return own, err
	}
	var left []graph.ID
	f.answers.begin()
	for i, origin := range own {
		if err := f.driver.Err(); err != nil {
			return nil, err
		}
		free, bound := outlets[2*i], outlets[2*i+1]
		// Without a via, each candidate is the end of some bound walk.
		hasNone := bound.Goals == nil && search.Accepting == 0
		if !hasNone && (free.Distance != bound.Distance || len(free.Goals) != len(bound.Goals)) {
			left = append(left, origin)
			continue
		}
		for _, closest := range bound.Goals {
			f.answers.join(origin, region.Entry, closest)
		}
	}
	return left, f.answers.commit(f.driver, 0)
}

// reversal has the moves of both kinds of walk, backwards. A state is a state of VIA together with
// freeWalk, or with the number of the term that a bound walk has come to.
type reversal struct {
	*finder
	search  *recursion.Search
	numbers map[*code]int
	terms   []reversedTerm
	// flags has the one of each level, and viaBefore the moves of VIA turned round.
	flags     []*code
	viaBefore [][]recursion.ViaMove
}

// A bound walk begins in firstTerm.
const freeWalk, firstTerm = 0, 1

type reversedTerm struct {
	*code
	// users has the terms that lead to this one, and levels those at which it makes a binding.
	users, levels []int
}

func newReversal(f *finder, search *recursion.Search) *reversal {
	r := &reversal{finder: f, search: search, numbers: map[*code]int{}, terms: make([]reversedTerm, 1), viaBefore: make([][]recursion.ViaMove, len(search.Via))}
	r.flags = f.flagsOf(search)
	for from, moves := range search.Via {
		for _, move := range moves {
			r.viaBefore[move.To] = append(r.viaBefore[move.To], recursion.ViaMove{Level: move.Level, To: uint32(from)})
		}
	}
	r.number(f.probe.codes[search.Bindings])
	for i := 1; i < len(r.terms); i++ {
		c := r.terms[i].code
		for _, next := range c.successors() {
			n := r.number(next)
			if users := r.terms[n].users; len(users) == 0 || users[len(users)-1] != i {
				r.terms[n].users = append(r.terms[n].users, i)
			}
		}
		for level, flag := range r.flags {
			if c == flag || c.op == recursion.Union && slices.Contains(c.parts, flag) {
				r.terms[i].levels = append(r.terms[i].levels, level)
			}
		}
	}
	return r
}

// successors returns the terms that a probe may go on with.
func (c *code) successors() []*code {
	switch c.op {
	case recursion.If:
		return c.parts[1:]
	case recursion.Call:
		bodies := []*code{c.otherwise}
		for _, r := range c.rules {
			bodies = append(bodies, r.body)
		}
		return bodies
	default:
		return c.parts
	}
}

func (r *reversal) number(c *code) int {
	if r.numbers[c] == 0 {
		r.numbers[c] = len(r.terms)
		r.terms = append(r.terms, reversedTerm{code: c})
	}
	return r.numbers[c]
}

func (r *reversal) states() int { return len(r.terms) * len(r.viaBefore) }

func (r *reversal) state(term int, via uint32) uint32 { return uint32(term*len(r.viaBefore)) + via }

func (r *reversal) goals() (goals []shortest.Place) {
	part, flag := r.probe.source.part, r.flags[r.search.Candidate]
	for v := range uint32(part.Len()) {
		if id := graph.ID(part.ID(v)); r.isFlagged(flag, v) {
			goals = append(goals, shortest.At(id, r.state(freeWalk, r.search.Accepting)))
			if n := r.numbers[flag]; n != 0 {
				goals = append(goals, shortest.At(id, r.state(n, r.search.Accepting)))
			}
		}
	}
	return goals
}

func (r *reversal) before(back *nearest.Back, v pregel.Slot, state uint32) {
	in := &r.probe.source.part.In
	term := int(state) / len(r.viaBefore)
	via := state % uint32(len(r.viaBefore))
	t := &r.terms[term]
	for _, move := range r.viaBefore[via] {
		if slices.Contains(t.levels, move.Level) || term == freeWalk && (move.Level == 0 || r.isFlagged(r.flags[move.Level], v)) {
			back.Stay(v, r.state(term, move.To))
		}
	}
	if term == freeWalk {
		for e := range in.Edges(v) {
			back.Step(e.Neighbor, state)
		}
	}
	for _, user := range t.users {
		if c := r.terms[user].code; c.op == recursion.Call {
			for e := range in.Edges(v) {
				if c.bodyFor(e.Label) == t.code {
					back.Step(e.Neighbor, r.state(user, via))
				}
			}
		} else if c.op != recursion.If || r.probe.branch(c, v) == t.code {
			back.Stay(v, r.state(user, via))
		}
	}
}
