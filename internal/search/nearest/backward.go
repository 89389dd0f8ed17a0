package nearest

import (
	"cmp"
	"slices"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// MaxStates is the most states that Backward takes. It keeps a table by vertex for each that it reaches.
const MaxStates = 1 << 16

// BackwardSearch is what one partition knows of a call of [Searcher.Backward].
type BackwardSearch struct {
	// States is at most MaxStates.
	States int
	// Goals and Starts are own nodes. No start is given twice.
	Goals, Starts []Node
	// Before names the predecessors of an own vertex in a state. One thread calls it.
	Before func(f *BackwardFrontier, v pregel.Slot, state uint32)
}

// Goals are all the nearest goals of a start, other than its own vertex.
type Goals struct {
	Vertices []graph.ID
	Distance int
}

// Backward returns the nearest goals of each start. It gives up, in all copies of the job alike, if it is over the
// budget or has gone over the product 16 times.
//
// It is a multi-source breadth-first search against the edges, in which each node passes on the goals that reach
// it. A start must not be its own goal, so the nearest goal alone is not enough. The invariant is that a node passes
// on just those goals to which at most one other is nearer. For example, with the goals a, c and d in
//
//	a <-> b -> x -> c -> d
//
// b learns of a at distance 1 and of c at 2, and passes both on, but not d. So the start a hears of itself, which it
// ignores, and of c at distance 3.
//
// Without ties, each node is expanded at most twice. Each tie is carried on its own, which is why there is a limit.
func (s *Searcher) Backward(phase string, search BackwardSearch) (_ []Goals, done bool, err error) {
	const maxPasses = 16
	f := &BackwardFrontier{
		search:    search,
		labels:    make([][]label, search.States),
		results:   make([]Goals, len(search.Starts)),
		outgoing:  make([][]visit, s.driver.Partitions()),
		budget:    s.Budget,
		stepsLeft: maxPasses * int64(search.States) * (1 + s.driver.NumEdges()),
	}
	totals, err := pregel.RunPartitions(s.driver, phase, backward{f})
	if err != nil || givenUp.Get(totals) > 0 {
		return nil, false, err
	}
	return f.results, true, nil
}

// BackwardFrontier is a backward search in one partition. The caller's function gets it with each node, and names
// the predecessors of that node by Stay and Step.
type BackwardFrontier struct {
	*pregel.Thread

	search     BackwardSearch
	firstGhost pregel.Slot
	// labels has a table by slot for each state that has been reached.
	labels  [][]label
	results []Goals
	// goal is the one in hand, and current has the nodes that it has reached in this level. Levels count from 1.
	goal    graph.ID
	current []Node
	level   uint32
	// next has the own visits of the next level, and outgoing those of each other partition.
	next     []visit
	outgoing [][]visit
	// held and budget are in bytes. exhausted is set once held is over the budget, or no steps are left.
	held, budget, stepsLeft int64
	exhausted               bool
}

// visit tells a node of a goal.
type visit struct {
	node Node
	goal graph.ID
}

// label is what a node remembers of the goals that it has passed on.
type label struct {
	first, last graph.ID
	// level is that of last, and start the node's position among the starts. Both count from 1.
	level, start uint32
}

const labelBytes, visitBytes = 24, 16

// admit reports whether a node must pass on a goal, and notes that it has. It relies on all visits of one goal
// in one level coming one after another.
func (l *label) admit(goal graph.ID, level uint32) bool {
	if l.level == 0 {
		l.first = goal
	} else if goal == l.first || goal == l.last || l.first != l.last && level > l.level {
		return false
	}
	l.last = goal
	l.level = level
	return true
}

// Stay reaches an own vertex in another state, at no cost.
func (f *BackwardFrontier) Stay(v pregel.Slot, state uint32) {
	f.current = append(f.current, NodeAt(v, state))
}

// Step reaches the sources of some edges in a state.
func (f *BackwardFrontier) Step(sources []pregel.Slot, state uint32) {
	f.stepsLeft -= int64(len(sources))
	f.held += int64(len(sources)) * visitBytes
	for _, v := range sources {
		if v < f.firstGhost {
			f.next = append(f.next, visit{NodeAt(v, state), f.goal})
			continue
		}
		owner, slot := pregel.SplitID(f.ID(v))
		f.outgoing[owner] = append(f.outgoing[owner], visit{NodeAt(slot, state), f.goal})
	}
}

func (f *BackwardFrontier) labelAt(node Node) *label {
	state := node.State()
	if f.labels[state] == nil {
		f.labels[state] = make([]label, f.Len())
		f.held += int64(f.Len()) * labelBytes
	}
	return &f.labels[state][node.Slot()]
}

// advance makes the visits of one level.
func (f *BackwardFrontier) advance() {
	const visitsPerCheck = 1 << 8
	visits := f.next
	f.next = nil
	f.level++
	for i, v := range visits {
		if i%visitsPerCheck == 0 && f.Interrupted() {
			return
		}
		f.goal = v.goal
		f.current = append(f.current, v.node)
		for len(f.current) > 0 {
			node := f.current[len(f.current)-1]
			f.current = f.current[:len(f.current)-1]
			if l := f.labelAt(node); l.admit(v.goal, f.level) {
				f.stepsLeft--
				f.record(node.Slot(), l)
				f.search.Before(f, node.Slot(), node.State())
			}
			f.exhausted = f.held > f.budget || f.stepsLeft < 0
			if f.exhausted {
				return
			}
		}
	}
	f.held -= int64(len(visits)) * visitBytes
}

// record adds the goal in hand to the result of a node that is a start, unless that has a nearer one.
func (f *BackwardFrontier) record(v pregel.Slot, l *label) {
	if l.start == 0 || f.goal == f.ID(v) {
		return
	}
	result := &f.results[l.start-1]
	distance := int(f.level - 1)
	if result.Vertices == nil || result.Distance == distance {
		result.Vertices = append(result.Vertices, f.goal)
		result.Distance = distance
		f.held += nodeBytes
	}
}

// backward is the partition program of Backward. It takes a superstep for each level, unless there is only one
// partition.
type backward struct{ *BackwardFrontier }

var givenUp = pregel.NewAccumulator(pregel.Max[int64]())

func (backward) Globals() []pregel.Global { return []pregel.Global{givenUp} }

func (b backward) Compute(p *partition, inbox []pregel.List[uint64]) {
	b.Thread = p.Thread
	if p.Superstep() == 0 {
		b.begin()
	}
	for _, words := range inbox {
		b.next = append(b.next, mem.View[visit](mem.Bytes(words))...)
		b.held += int64(len(words)) * nodeBytes
	}
	// A level keeps this order of goals in the next, so one partition needs to sort only once.
	slices.SortFunc(b.next, func(x, y visit) int { return cmp.Compare(x.goal, y.goal) })
	b.level = uint32(p.Superstep())
	for more := givenUp.Get(p) <= 0; more && !b.exhausted; more = p.Partitions() == 1 && len(b.next) > 0 {
		b.advance()
	}
	if b.exhausted || givenUp.Get(p) > 0 {
		givenUp.Add(p, 1)
		p.Halt()
		return
	}
	b.send(p)
	if len(b.next) == 0 {
		p.Halt()
	}
}

func (b backward) begin() {
	b.firstGhost = b.FirstGhost()
	for i, start := range b.search.Starts {
		b.labelAt(start).start = uint32(i + 1)
	}
	for _, goal := range b.search.Goals {
		b.next = append(b.next, visit{goal, b.ID(goal.Slot())})
		b.held += visitBytes
	}
}

func (b backward) send(p *partition) {
	const visitsPerMessage = 1024
	for owner, visits := range b.outgoing {
		for some := range slices.Chunk(visits, visitsPerMessage) {
			p.Send(owner, mem.View[uint64](mem.Bytes(some)))
		}
		b.outgoing[owner] = nil
		b.held -= int64(len(visits)) * visitBytes
	}
}
