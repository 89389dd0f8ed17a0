package reach

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// maxVisits bounds the memory of a parentSearch to a few gigabytes. A larger graph allows visitsPerVertex.
const maxVisits, visitsPerVertex = 1 << 25, 8

// parentSearch is the bidirectional search of meeting for automata of any size, in which each visit keeps its parent.
// A message is one state, and a vertex's value is the list of its visits.
//
// Both sides advance one level in each superstep. So the shortest of the walks through the first meeting points is
// a shortest of all. Time and memory are linear in the visits and their edges. Package witness searches from one end
// only, and so visits several times as much to join two given vertices.
type parentSearch struct {
	*plan
	order visitOrder
	// reversed has for each state the moves that enter it.
	reversed []automaton.State
	// backwardBudget is the visits after which only the forward side goes on. It is for long optional
	// repetitions. Forwards they cost no more than a star, since an earlier copy dominates all later ones,
	// but backwards every copy is searched.
	backwardBudget int64
}

// A tag is a state times two, plus its side.
const forward, backward uint32 = 0, 1

// visit is a state of one side at a vertex, with the visit from which the search came.
type visit struct {
	Tag, Depth uint32
	Parent     node
}

// node names a visit in any partition.
type node struct {
	Vertex graph.ID
	Tag    uint32
}

// meetingPoint is where both sides are, on a walk of some length.
type meetingPoint struct {
	At     node
	Length uint32
	Name   string
}

var (
	visits         = pregel.NewAccumulator(pregel.Sum[int64]())
	backwardVisits = pregel.NewAccumulator(pregel.Sum[int64]())
	nearest        = pregel.NewAggregator(pregel.Combine(func(a, b meetingPoint) meetingPoint {
		if cmp.Or(cmp.Compare(a.Length, b.Length), cmp.Compare(a.Name, b.Name), cmp.Compare(a.At.Tag, b.At.Tag)) <= 0 {
			return a
		}
		return b
	}))
)

func (p *plan) meetWithParents() (result outcome, walk []string, err error) {
	const spareVisits, maxAccepting = 1 << 20, 1000
	states := p.automaton.States
	t := &parentSearch{plan: p, order: visitOrder(len(states)), backwardBudget: math.MaxInt64}
	t.reversed = automaton.Reverse(states)
	for _, state := range states {
		if state.Accepting && state.Tail.Length > maxAccepting {
			t.backwardBudget = -1
		} else if state.Tail.Family != 0 {
			t.backwardBudget = min(t.backwardBudget, spareVisits+p.driver.NumVertices())
		}
	}
	values, err := pregel.RunVertices(p.driver, meetPhase, t)
	if err != nil {
		return undecided, nil, err
	}
	result = t.outcomeOf(values, values.Supersteps()-1)
	if result == undecided && values.Supersteps() < p.superstepLimit {
		result = apart
	} else if result == met && p.Witness {
		walk, err = t.traceWalk(values, nearest.Get(values))
	}
	return result, walk, err
}

func (t *parentSearch) isOneSided(s pregel.Scope) bool {
	return backwardVisits.Get(s) > t.backwardBudget
}

func (t *parentSearch) outcomeOf(s pregel.Scope, superstep int) outcome {
	if result := outcomeOf(s, superstep); result == met || !t.isOneSided(s) {
		return result
	}
	return undecided
}

func (*parentSearch) Globals() []pregel.Global {
	return []pregel.Global{events, nearest, visits, backwardVisits}
}

func (t *parentSearch) Start(s *pregel.Start) {
	s.At(t.from)
	s.At(t.to)
}

func (t *parentSearch) AfterSuperstep(m *pregel.Master) {
	switch {
	case t.outcomeOf(m, m.Superstep()) != undecided || m.Superstep()+1 >= t.superstepLimit:
		m.Stop()
	case visits.Get(m) > t.visitLimit:
		m.Fail(fmt.Errorf("the search is over the limit of %d pairs of vertex and automaton state; "+
			"use smaller repetition counts", t.visitLimit))
	}
}

type parentVertex = pregel.Vertex[[]visit, visit]

func (t *parentSearch) Compute(v *parentVertex, inbox []visit) {
	v.Halt()
	if v.Superstep() == 0 && v.ID() == t.from {
		events.Add(v, wentForward)
		v.SendToNeighbors(visit{Tag: forward, Depth: 1, Parent: node{v.ID(), sourceOnly}})
	}
	if v.Superstep() == 0 && v.ID() == t.to {
		for number, state := range t.automaton.States {
			if state.Accepting {
				t.goBackward(v, visit{Tag: 2*uint32(number) + backward})
			}
		}
	}
	// Lower states come first, and so do the earlier copies of a repetition.
	slices.SortFunc(inbox, func(a, b visit) int { return cmp.Compare(a.Tag, b.Tag) })
	for _, message := range slices.CompactFunc(inbox, func(a, b visit) bool { return a.Tag == b.Tag }) {
		if v.Interrupted() {
			return
		}
		if message.Tag%2 == forward {
			t.goForward(v, message)
			continue
		}
		for _, move := range t.reversed[message.Tag/2].Moves {
			if t.alphabet.Spells(v.Slot(), move.Step) {
				t.goBackward(v, visit{2*uint32(move.To) + backward, message.Depth, message.Parent})
			}
		}
	}
}

// visitOrder sorts the visits of a vertex. It is the number of the automaton's states, from which the backward
// side counts down, so that each side adds its visits near the end of the list and not in front of all others.
type visitOrder uint32

func (states visitOrder) rank(tag uint32) uint32 {
	if tag%2 == backward {
		return 2*uint32(states) - tag
	}
	return tag
}

func (states visitOrder) find(known []visit, tag uint32) (position int, found bool) {
	compare := func(v visit, rank uint32) int { return cmp.Compare(states.rank(v.Tag), rank) }
	return slices.BinarySearchFunc(known, states.rank(tag), compare)
}

// record keeps a visit if it is new and the job goes on, and looks for the other side.
func (t *parentSearch) record(v *parentVertex, at visit) bool {
	position, known := t.order.find(v.Value(), at.Tag)
	if known || v.Interrupted() {
		return false
	}
	if other, found := t.order.find(v.Value(), at.Tag^1); found {
		events.Add(v, haveMet)
		nearest.Add(v, meetingPoint{node{v.ID(), at.Tag &^ 1}, at.Depth + v.Value()[other].Depth, v.Name()})
	}
	visits.Add(v, 1)
	v.SetValue(slices.Insert(v.Value(), position, at))
	return true
}

// goForward records that a walk from the source arrives in a state, and sends on the states that follow.
func (t *parentSearch) goForward(v *parentVertex, at visit) {
	state := &t.automaton.States[at.Tag/2]
	if state.Tail.Family != 0 && t.isDominated(v.Value(), state.Tail) || !t.record(v, at) {
		return
	}
	for _, move := range state.Moves {
		if t.alphabet.Spells(v.Slot(), move.Step) && !v.Interrupted() {
			events.Add(v, wentForward)
			v.SendToNeighbors(visit{2*uint32(move.To) + forward, at.Depth + 1, node{v.ID(), at.Tag}})
		}
	}
	for _, to := range state.Free {
		t.goForward(v, visit{2*uint32(to) + forward, at.Depth, at.Parent})
	}
}

// isDominated reports whether the forward side has been here in an earlier copy of the same repetition.
func (t *parentSearch) isDominated(known []visit, tail automaton.Tail) bool {
	return slices.ContainsFunc(known, func(v visit) bool {
		other := t.automaton.States[v.Tag/2].Tail
		return v.Tag%2 == forward && other.Family == tail.Family && other.Rank < tail.Rank
	})
}

// goBackward records that arriving in a state leads to a match, and tells the vertices before this one.
func (t *parentSearch) goBackward(v *parentVertex, at visit) {
	if !t.record(v, at) || t.isOneSided(v) {
		return
	}
	backwardVisits.Add(v, 1)
	events.Add(v, wentBackward)
	v.SendAlong(inEdges, visit{at.Tag, at.Depth + 1, node{v.ID(), at.Tag}})
	for _, from := range t.reversed[at.Tag/2].Free {
		t.goBackward(v, visit{2*uint32(from) + backward, at.Depth, at.Parent})
	}
}
