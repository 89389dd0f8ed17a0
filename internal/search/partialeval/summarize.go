package partialeval

import (
	"math"
	"slices"

	"github.com/superstep-graph/superstep/pregel"
)

// maxInlined is the most exits that are copied into each node that leads to them. More get a junction.
const maxInlined = 4

// node is an own vertex in a state.
type node struct {
	v     pregel.Slot
	state uint32
}

// summarizer finds the exits of each entry: the nodes beyond the border that it leads to. All nodes of a strongly
// connected component have the same, so it runs the algorithm of Tarjan (1972), with a stack of its own in place of
// recursion. Invariant: when a component is closed, so are all that it leads to, and it takes over their exits.
// Each node and edge is looked at once.
type summarizer struct {
	*pregel.Thread
	own, goal pregel.Slot
	// expand calls enter and leave for all that follows a node.
	expand func(n node)
	mapped bool
	result summary

	entries []node
	// marks has 0 for a new node and its place on the stack for an open one. For a closed one it has the flag done
	// and the place of its exits in sets. The flag listed is on the entries.
	marks pages
	// sets holds lists of exits, each after its length.
	sets []key

	calls []call
	// open has the nodes of unfinished components, next the nodes that they have yet to look at, and
	// exits what they have found.
	open, next []node
	exits      []key
	// unchecked counts the nodes and edges since the budget was last looked at. overrun is set once it is spent.
	budget    int64
	unchecked int
	overrun   bool
}

const (
	done   = 1 << 31
	listed = 1 << 30
	// placeMask leaves a mark's place.
	placeMask = listed - 1
	noGoal    = math.MaxUint32
)

// call is a node that is being explored, with the heights of the stacks when it began.
type call struct{ place, low, next, exits uint32 }

// summarize returns the local graph, or nil if it is over the budget.
func (e *evaluation) summarize(t *pregel.Thread, task Task) *summary {
	s := &summarizer{Thread: t, own: pregel.Slot(t.Len()), goal: noGoal, sets: []key{0}, marks: pages{slots: t.Len()}}
	if e.Goal != nil {
		if owner, v := t.Locate(*e.Goal); owner == t.Partition() {
			s.goal = v
		}
	} else if t.Partitions() == 1 {
		return &s.result
	}
	s.mapped = e.Method == Simultaneous
	if s.mapped {
		s.expand = newSimultaneous(s, task.(Spelling), task.States()).expand
	} else {
		s.expand = func(n node) { s.follow(n, task.Moves(t, n.v, n.state)) }
	}
	for _, v := range e.starts {
		s.list(node{v, 0})
	}
	s.budget = min(e.Budget, placeMask*8)
	if !s.listInputs(task, e.Method) {
		return nil
	}
	for i := 0; i < len(s.entries); i++ { //nolint:intrange // The list grows.
		n := s.entries[i]
		if !s.explore(n) {
			return nil
		}
		if exits := s.exitsOf(*s.marks.at(n)); len(exits) > 0 || e.Method == EveryState {
			s.result.add(keyOf(t.ID(n.v), n.state), exits)
		}
	}
	return &s.result
}

// mayGoOn counts some nodes or edges as work, and is false once the budget is spent or the job has ended.
func (s *summarizer) mayGoOn(work int) bool {
	const workBetweenChecks = 1 << 10
	s.unchecked += work
	if s.unchecked >= workBetweenChecks {
		s.unchecked = 0
		s.overrun = s.overrun || !s.fits() || s.Interrupted()
	}
	return !s.overrun
}

func (s *summarizer) fits() bool {
	words := cap(s.entries) + cap(s.sets) + 2*cap(s.calls) + cap(s.open) + cap(s.next) + cap(s.exits)
	return s.marks.bytes+8*int64(words) <= s.budget && s.result.linkedSize() <= s.budget
}

// listInputs lists the nodes at which a search may come in from another partition.
func (s *summarizer) listInputs(p Product, method Method) bool {
	inputsBy := map[*pregel.Edges][]pregel.Slot{}
	inputs := func(edges *pregel.Edges) []pregel.Slot {
		vertices, known := inputsBy[edges]
		if !known && s.Partitions() > 1 {
			for _, v := range edges.Owners() {
				if slices.ContainsFunc(s.Neighbors(v, edges), func(w pregel.Slot) bool { return w >= s.own }) {
					vertices = append(vertices, v)
				}
			}
			inputsBy[edges] = vertices
		}
		return vertices
	}
	entrances := p.Entrances(s.Thread)
	if method == EveryState {
		entrances = inEveryState(entrances, p.States())
	}
	for _, entrance := range entrances {
		if s.mapped {
			entrance.To = 0
		}
		for _, v := range inputs(entrance.Edges) {
			s.list(node{v, entrance.To})
		}
		if !s.fits() || s.Interrupted() {
			return false
		}
	}
	return true
}

func inEveryState(entrances []Move, states int) (all []Move) {
	seen := map[*pregel.Edges]bool{}
	for _, entrance := range entrances {
		for state := 0; state < states && !seen[entrance.Edges]; state++ {
			all = append(all, Move{entrance.Edges, uint32(state)})
		}
		seen[entrance.Edges] = true
	}
	return all
}

func (s *summarizer) list(n node) {
	if mark := s.marks.at(n); *mark&listed == 0 {
		*mark |= listed
		s.entries = append(s.entries, n)
	}
}

func (s *summarizer) follow(n node, moves []Move) {
	for _, move := range moves {
		if move.Edges == nil {
			s.enter(node{n.v, move.To})
			continue
		}
		neighbors := s.Neighbors(n.v, move.Edges)
		if !s.mayGoOn(1 + len(neighbors)) {
			return
		}
		for _, w := range neighbors {
			if s.isBeyond(w) {
				s.leave(w, move.To)
			} else {
				s.enter(node{w, move.To})
			}
		}
	}
}

func (s *summarizer) isBeyond(v pregel.Slot) bool { return v >= s.own || v == s.goal }

func (s *summarizer) enter(n node) { s.next = append(s.next, n) }

// leave records an exit. One to an own vertex makes that an input.
func (s *summarizer) leave(v pregel.Slot, state uint32) {
	s.exits = append(s.exits, keyOf(s.ID(v), state))
	if v >= s.own {
		return
	}
	if s.mapped {
		state = 0
	}
	s.list(node{v, state})
}

func (s *summarizer) exitsOf(mark uint32) []key {
	place := mark & placeMask
	return s.sets[place+1:][:s.sets[place]]
}

func (s *summarizer) begin(n node, mark *uint32) {
	s.open = append(s.open, n)
	place := uint32(len(s.open))
	*mark |= place
	s.calls = append(s.calls, call{place, place, uint32(len(s.next)), uint32(len(s.exits))})
	s.expand(n)
}

// explore closes all components that a node leads to, and reports whether that was within the budget.
func (s *summarizer) explore(root node) bool {
	if mark := s.marks.at(root); *mark&done == 0 {
		s.begin(root, mark)
	}
	for s.mayGoOn(1) && len(s.calls) > 0 {
		top := &s.calls[len(s.calls)-1]
		if len(s.next) == int(top.next) {
			s.end()
			continue
		}
		n := s.next[len(s.next)-1]
		s.next = s.next[:len(s.next)-1]
		switch mark := s.marks.at(n); {
		case *mark&done != 0:
			s.exits = append(s.exits, s.exitsOf(*mark)...)
		case *mark&placeMask != 0:
			top.low = min(top.low, *mark&placeMask)
		default:
			s.begin(n, mark)
		}
	}
	s.exits = s.exits[:0]
	return !s.overrun
}

// end returns from the last call. If that closes a component, its exits stay on the stack for the caller.
func (s *summarizer) end() {
	c := s.calls[len(s.calls)-1]
	s.calls = s.calls[:len(s.calls)-1]
	if c.low < c.place {
		caller := &s.calls[len(s.calls)-1]
		caller.low = min(caller.low, c.low)
		return
	}
	exits, place := s.exits[c.exits:], 0
	slices.Sort(exits)
	exits = slices.Compact(exits)
	if len(exits) > maxInlined {
		name := junction | key(s.Partition())<<32 | key(len(s.result.Rows))
		s.result.add(name, exits)
		exits = append(exits[:0], name)
	}
	if len(exits) > 0 {
		place = len(s.sets)
		s.sets = append(append(s.sets, key(len(exits))), exits...)
	}
	for _, n := range s.open[c.place-1:] {
		mark := s.marks.at(n)
		*mark = *mark&listed | done | uint32(place)
	}
	s.open, s.exits = s.open[:c.place-1], s.exits[:int(c.exits)+len(exits)]
}
