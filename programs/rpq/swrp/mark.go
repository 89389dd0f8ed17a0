package swrp

import (
	"github.com/superstep-graph/superstep/internal/search/partialeval"
	"github.com/superstep-graph/superstep/pregel"
)

// After narrowSupersteps in a row with fewer than narrowFrontier vertices, mark is on a long path, and
// goes on as markLocal.
const narrowSupersteps, narrowFrontier = 16, 256

// Once that has crossed minCrossings borders, and one more for every edgesPerBarrier edges, partial evaluation
// is cheaper.
const minCrossings, edgesPerBarrier = 32, 24_000

// mark finds the states of each vertex: the functions that are applied to it, and the terms that make a vertex of the
// result there (Tung 2016, section 3.3.1).
//
// It is a breadth-first search from the root of the product of the graph and the states, which takes only the branches
// that the conditions choose. A vertex passes each state on once, when it first gets it. So it sends at most one
// message along each edge for each state, and takes a superstep for each edge of the longest shortest path.
//
// Where such a path is long, it hands over to markLocal, and that to markPartial.
type mark[B pregel.Integer] struct {
	*marking[B]
	// deferred has the messages of the last superstep, if the search is handed over.
	deferred *sets[B]
	fresh    []padded[[]uint32]
}

// marking is what all ways to mark have in common.
type marking[B pregel.Integer] struct {
	*machine
	sets        *sets[B]
	transitions []transition
	first       []B
	// moves and branches are by state.
	moves    [][]move[B]
	branches [][2][]B
}

// narrowFor counts the supersteps in a row that have had a narrow frontier.
var narrowFor = pregel.NewBroadcast(0)

func (r *run) mark(m *machine) (stateSets, error) {
	first, transitions := m.explore()
	if err := r.driver.Err(); err != nil {
		return nil, err
	}
	return byWidth(len(m.states), markWith[uint8], markWith[uint32], markWith[uint64])(r, m, first, transitions)
}

// markWith marks with messages of one width.
func markWith[B pregel.Integer](r *run, m *machine, first []int, transitions []transition) (stateSets, error) {
	d := r.driver
	s := newSets[B](d, len(m.states))
	common := &marking[B]{machine: m, sets: s, transitions: transitions, first: s.messages(first...)}
	for _, t := range transitions {
		var moves []move[B]
		for i, along := range t.along {
			moves = append(moves, move[B]{along, s.messages(t.sent[i]...)})
		}
		common.moves = append(common.moves, moves)
		common.branches = append(common.branches, [2][]B{s.messages(t.branches[0]...), s.messages(t.branches[1]...)})
	}
	if method, ok := partialMethods[r.Strategy]; ok {
		if method == partialeval.Simultaneous && len(m.states) >= partialeval.MaxMappedStates {
			method = partialeval.Pruned
		}
		return s, common.evaluatePartially(r, method, first)
	}
	program := &mark[B]{common, newSets[B](d, len(m.states)), make([]padded[[]uint32], d.Threads())}
	totals, err := pregel.RunVertices(d, markPhase, program)
	if err != nil || narrowFor.Get(totals) < narrowSupersteps {
		return s, err
	}
	local := &markLocal[B]{marking: common, deferred: program.deferred}
	byMessages := func(limit int) (finished bool, err error) {
		local.maxCrossings = limit
		totals, err := pregel.RunPartitions(d, markPhase, local)
		return err == nil && postponed.Get(totals) == 0, err
	}
	// What is marked has been spread up to the borders, so the accessible entries lead to all the rest.
	partially := func() error { return common.evaluatePartially(r, partialeval.Pruned, first) }
	return s, partialeval.Fallback(minCrossings+int(d.NumEdges()/edgesPerBarrier), byMessages, partially)
}

func (m *marking[B]) evaluatePartially(r *run, method partialeval.Method, first []int) error {
	bind := func(t *pregel.Thread) partialeval.Task { return newMarkPartial(m, t, first) }
	_, err := partialeval.Job{Method: method, Phase: markPhase, Budget: r.Budget, Bind: bind}.Run(r.driver)
	return err
}

func (m *mark[B]) Combiner() pregel.Combiner[B] { return m.sets.combiner() }

func (m *mark[B]) Start(s *pregel.Start) { s.At(m.source.root) }

func (*mark[B]) Globals() []pregel.Global { return []pregel.Global{narrowFor} }

func (*mark[B]) AfterSuperstep(m *pregel.Master) {
	switch narrow := narrowFor.Get(m); {
	case m.Idle():
	case m.Active() < narrowFrontier:
		narrowFor.Set(m, narrow+1)
	case narrow > 0:
		narrowFor.Set(m, 0)
	}
}

func (m *mark[B]) Compute(v *pregel.Vertex[struct{}, B], inbox []B) {
	v.Halt()
	if v.Superstep() == 0 {
		inbox = m.first
	}
	slot := v.Slot()
	fresh := &m.fresh[v.ThreadIndex()].value
	if v.Superstep() >= narrowSupersteps && narrowFor.Get(v) == narrowSupersteps {
		*fresh = m.deferred.admit((*fresh)[:0], slot, inbox)
		return
	}
	*fresh = m.admit((*fresh)[:0], slot, inbox)
	for _, state := range *fresh {
		for _, move := range m.moves[state] {
			move.send(v)
		}
	}
}

// admit gives a vertex some states and those of the branches that they take. It returns the new ones.
func (m *marking[B]) admit(room []uint32, slot uint32, messages []B) []uint32 {
	fresh := m.sets.admit(room, slot, messages)
	for i := 0; i < len(fresh); i++ {
		if s := m.states[fresh[i]]; s.role >= innerGuard {
			fresh = m.sets.admit(fresh, slot, m.branches[fresh[i]][m.taken(s, slot)])
		}
	}
	return fresh
}

// taken returns the number of the branch that a guard takes at a vertex.
func (m *machine) taken(guard state, slot uint32) int {
	if m.holds(guard.code.parts[0], slot) {
		return 0
	}
	return 1
}
