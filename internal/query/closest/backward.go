package closest

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/selectwhere/recursion"
	"github.com/superstep-graph/superstep/internal/search/nearest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// answerBackwards answers all the origins that it can by one backward search, and returns the own ones that are left.
//
// That search cannot know which origin a walk is for, so it follows two kinds of walk:
//
//   - A free walk takes any edge and the bindings of any origin, so no answer is nearer than its end.
//   - A bound walk spells the paths of the generators, so it passes only bindings of its own origin.
//
// Every bound walk is also a free one. Where both come to equally many ends at one distance, those are the answer.
func (f *finder) answerBackwards(region *recursion.Region, own []graph.ID) ([]graph.ID, error) {
	search := region.Searches[0]
	r := newReversal(f, search)
	if r.states() > nearest.MaxStates {
		return own, nil
	}
	backward := nearest.BackwardSearch{States: r.states(), Goals: r.goals(), Before: r.before}
	for _, origin := range own {
		_, v := pregel.SplitID(origin)
		backward.Starts = append(backward.Starts,
			nearest.NodeAt(v, r.state(freeWalk, 0)), nearest.NodeAt(v, r.state(firstTerm, 0)))
	}
	found, done, err := f.searcher.Backward(Phase, backward)
	if !done {
		return own, err
	}
	var left []graph.ID
	f.answers.begin()
	for i, origin := range own {
		if err := f.driver.Err(); err != nil {
			return nil, err
		}
		free := found[2*i]
		bound := found[2*i+1]
		// Without a via, each candidate is the end of some bound walk.
		hasNone := bound.Vertices == nil && search.Accepting == 0
		if !hasNone && (free.Distance != bound.Distance || len(free.Vertices) != len(bound.Vertices)) {
			left = append(left, origin)
			continue
		}
		for _, closest := range bound.Vertices {
			f.answers.join(origin, region.Entry, closest)
		}
	}
	return left, f.answers.commit(0)
}

// reversal has the moves of both kinds of walk, backwards. A state is a state of the automaton of "via" together with
// freeWalk, or with the number of the term that a bound walk has come to.
type reversal struct {
	*finder
	search  *recursion.Search
	numbers map[*recursion.Term]int
	terms   []reversedTerm
	// viaBefore has the moves of the automaton of "via", reversed.
	viaBefore [][]recursion.ViaMove
}

// A bound walk begins in firstTerm.
const freeWalk, firstTerm = 0, 1

type reversedTerm struct {
	*recursion.Term
	// users has the terms that lead to this one, and levels those at which it makes a binding.
	users, levels []int
}

func newReversal(f *finder, search *recursion.Search) *reversal {
	r := &reversal{finder: f, search: search, numbers: map[*recursion.Term]int{}, terms: make([]reversedTerm, 1)}
	r.viaBefore = make([][]recursion.ViaMove, len(search.Via))
	for from, moves := range search.Via {
		for _, move := range moves {
			back := recursion.ViaMove{Level: move.Level, To: uint32(from)}
			r.viaBefore[move.To] = append(r.viaBefore[move.To], back)
		}
	}
	r.number(search.Bindings)
	for i := 1; i < len(r.terms); i++ {
		t := r.terms[i].Term
		for _, next := range r.successors(t) {
			n := r.number(next)
			if users := r.terms[n].users; len(users) == 0 || users[len(users)-1] != i {
				r.terms[n].users = append(r.terms[n].users, i)
			}
		}
		for level, flag := range search.Bound {
			if t == flag || t.Op == recursion.Union && slices.Contains(t.Operands, flag) {
				r.terms[i].levels = append(r.terms[i].levels, level)
			}
		}
	}
	return r
}

// successors returns the terms that the probe may go on with.
func (r *reversal) successors(t *recursion.Term) []*recursion.Term {
	switch t.Op {
	case recursion.If:
		return t.Operands[1:]
	case recursion.Call:
		return r.Probe.Bodies(t)
	default:
		return t.Operands
	}
}

func (r *reversal) number(t *recursion.Term) int {
	if r.numbers[t] == 0 {
		r.numbers[t] = len(r.terms)
		r.terms = append(r.terms, reversedTerm{Term: t})
	}
	return r.numbers[t]
}

func (r *reversal) states() int { return len(r.terms) * len(r.viaBefore) }

func (r *reversal) state(term int, via uint32) uint32 { return uint32(term*len(r.viaBefore)) + via }

// goals returns the own candidates under any origin, at the end of either kind of walk.
func (r *reversal) goals() (goals []nearest.Node) {
	flag := r.search.Bound[r.search.Candidate]
	for v := range pregel.Slot(r.local.Len()) {
		if !r.Probe.Calls(flag, v) {
			continue
		}
		goals = append(goals, nearest.NodeAt(v, r.state(freeWalk, r.search.Accepting)))
		if n := r.numbers[flag]; n != 0 {
			goals = append(goals, nearest.NodeAt(v, r.state(n, r.search.Accepting)))
		}
	}
	return goals
}

// before names the predecessors of a vertex in a state.
func (r *reversal) before(frontier *nearest.BackwardFrontier, v pregel.Slot, state uint32) {
	term := int(state) / len(r.viaBefore)
	via := state % uint32(len(r.viaBefore))
	t := &r.terms[term]
	for _, move := range r.viaBefore[via] {
		passesFreely := term == freeWalk && (move.Level == 0 || r.Probe.Calls(r.search.Bound[move.Level], v))
		if passesFreely || slices.Contains(t.levels, move.Level) {
			frontier.Stay(v, r.state(term, move.To))
		}
	}
	if term == freeWalk {
		frontier.Step(frontier.Neighbors(v, r.in), state)
	}
	for _, user := range t.users {
		if u := r.terms[user].Term; u.Op == recursion.Call {
			for run := range r.in.Runs(v) {
				if r.Probe.Body(u, run.Label) == t.Term {
					frontier.Step(run.Neighbors, r.state(user, via))
				}
			}
		} else if u.Op != recursion.If || r.Probe.Branch(u, v) == t.Term {
			frontier.Stay(v, r.state(user, via))
		}
	}
}
