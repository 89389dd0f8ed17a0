package swrp

import (
	"maps"
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/selectwhere/recursion"
	"github.com/superstep-graph/superstep/pregel"
)

// evalIfThenElse finds the vertices at which each tested function is not empty, which decides every condition
// (Tung 2016, section 3.3.2).
//
// It computes a least fixed point, backwards. A vertex at which the body of a rule gives an edge tells the sources of
// the in-edges that the rule fits, and their bodies may then give one in turn. What is never told is empty, which is
// the right answer on a cycle. A vertex learns of each function once, so the time is linear in the edges.
//
// A body may itself have conditions, so there is a phase for each level, the innermost first.
type evalIfThenElse[B pregel.Integer] struct {
	*machine
	sets *sets[B]
	// initial has the rules whose bodies may hold before any message, and waiting has for each
	// function the rules whose bodies call it.
	initial []test[B]
	waiting [][]test[B]
	fresh   []padded[[]uint32]
}

// test is a rule, as its edges' targets see it.
type test[B pregel.Integer] struct {
	body *code
	move[B]
}

// testedByLevel returns the functions that conditions test, the innermost first.
func testedByLevel(stage *recursion.Term) (byLevel [][]*recursion.Function) {
	levelOf := map[*recursion.Function]int{}
	found := map[int][]*recursion.Function{}
	for t, level := range recursion.Levels(stage) {
		if t.Op == recursion.Call {
			levelOf[t.Function] = level
		}
	}
	for _, f := range recursion.Tested(stage) {
		found[levelOf[f]] = append(found[levelOf[f]], f)
	}
	for _, level := range slices.Sorted(maps.Keys(found)) {
		byLevel = append(byLevel, found[level])
	}
	return byLevel
}

// functionNumbers numbers the tested functions, level by level.
type functionNumbers = map[*recursion.Function]int

// decide sets m.nonEmpty for the vertices of this partition.
func (m *machine) decide() error {
	levels := testedByLevel(m.stage)
	numbers := map[*recursion.Function]int{}
	for i, f := range slices.Concat(levels...) {
		numbers[f] = i
	}
	for _, c := range m.codes {
		c.test = numbers[c.function]
	}
	if len(levels) == 0 {
		return nil
	}
	return byWidth(len(numbers), decideWith[uint8], decideWith[uint32], decideWith[uint64])(m, levels, numbers)
}

func decideWith[B pregel.Integer](m *machine, levels [][]*recursion.Function, numbers functionNumbers) error {
	d := m.driver
	s := newSets[B](d, len(numbers))
	m.nonEmpty = s
	for _, functions := range levels {
		e := &evalIfThenElse[B]{machine: m, sets: s, waiting: make([][]test[B], len(numbers))}
		e.fresh = make([]padded[[]uint32], d.Threads())
		for _, f := range functions {
			for body, along := range m.edgesByBody(f, pregel.In) {
				t := test[B]{body, move[B]{along, s.messages(numbers[f])}}
				if e.await(t, body, numbers[functions[0]], map[*code]bool{}) {
					e.initial = append(e.initial, t)
				}
			}
		}
		if _, err := pregel.RunVertices(d, evalPhase, e); err != nil {
			return err
		}
	}
	return nil
}

// await has a test wait for the functions of this level in c, which are numbered from first on. It
// reports whether c may hold without them.
func (e *evalIfThenElse[B]) await(t test[B], c *code, first int, seen map[*code]bool) (isInitial bool) {
	if seen[c] {
		return false
	}
	seen[c] = true
	parts := c.parts
	switch {
	case c.op == recursion.Edge || c.op == recursion.Call && c.test < first:
		return true
	case c.op == recursion.Call:
		e.waiting[c.test] = append(e.waiting[c.test], t)
	case c.op == recursion.If:
		parts = parts[1:]
	}
	for _, part := range parts {
		isInitial = e.await(t, part, first, seen) || isInitial
	}
	return isInitial
}

func (e *evalIfThenElse[B]) Combiner() pregel.Combiner[B] { return e.sets.combiner() }

func (e *evalIfThenElse[B]) Start(s *pregel.Start) {
	for _, t := range e.initial {
		s.WithEdges(t.along)
	}
}

func (e *evalIfThenElse[B]) Compute(v *pregel.Vertex[struct{}, B], inbox []B) {
	v.Halt()
	if v.Superstep() == 0 {
		e.try(v, e.initial)
	}
	fresh := &e.fresh[v.ThreadIndex()].value
	*fresh = e.sets.admit((*fresh)[:0], v.Slot(), inbox)
	for _, function := range *fresh {
		e.try(v, e.waiting[function])
	}
}

// try tells the predecessors of a vertex of those tests whose bodies give an edge there.
func (e *evalIfThenElse[B]) try(v *pregel.Vertex[struct{}, B], tests []test[B]) {
	for _, t := range tests {
		if e.holds(t.body, v.Slot()) {
			t.send(v)
		}
	}
}
