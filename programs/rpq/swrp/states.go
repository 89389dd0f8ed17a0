package swrp

import (
	"github.com/superstep-graph/superstep/internal/lang/selectwhere/recursion"
	"github.com/superstep-graph/superstep/pregel"
)

// role is why a term matters at a vertex.
type role uint8

const (
	// A survivor is a vertex of the result.
	survivor role = iota
	// An inner term adds to the edges of some survivor, and one at the root to those of the root.
	inner
	atRoot
	// A guard is an if that is yet to be decided, for an inner term or one at the root.
	innerGuard
	rootGuard
	roles
)

// state is a term in a role. mark gives each vertex a set of them.
type state struct {
	role role
	code *code
}

// state returns the number of a state, and numbers the vertices that it may make.
func (m *machine) state(r role, c *code) int {
	if c.states[r] > 0 {
		return c.states[r] - 1
	}
	m.states = append(m.states, state{r, c})
	c.states[r] = len(m.states)
	switch r {
	case survivor:
		m.numberNode(&c.outer, c)
	case inner:
		m.numberNode(&c.inner, c)
	default:
	}
	return len(m.states) - 1
}

func (m *machine) numberNode(number *int, c *code) {
	if *number != 0 {
		return
	}
	m.nodes++
	if c.looping {
		c.outer, c.inner = m.nodes, m.nodes
	}
	*number = m.nodes
}

// entered appends the states that a vertex gets when a term is evaluated at it. This is the marker
// transition function of Tung (2016, section 3.3.1), with the edges of the term's own making passed over.
func (m *machine) entered(states []int, c *code, r role, seen map[state]bool) []int {
	if seen[state{r, c}] {
		return states
	}
	seen[state{r, c}] = true
	switch c.op {
	case recursion.Call:
		return append(states, m.state(r, c))
	case recursion.If:
		return append(states, m.state(r-inner+innerGuard, c))
	case recursion.Edge:
		switch target := c.parts[0]; {
		case target.usesLabel:
		case target.usesGraph:
			states = append(states, m.state(survivor, target))
		default:
			m.numberNode(&target.outer, target)
		}
		r = inner
	default:
	}
	for _, part := range c.parts {
		states = m.entered(states, part, r, seen)
	}
	return states
}

// transition is what a vertex does on getting a state.
type transition struct {
	// A call sends states along edges.
	along []pregel.Selector
	sent  [][]int
	// A guard enters one of two lists.
	branches [2][]int
}

// explore finds all states. It returns their transitions, and those that the root begins with.
func (m *machine) explore() (first []int, transitions []transition) {
	enter := func(c *code, r role) []int { return m.entered(nil, c, r, map[state]bool{}) }
	if m.everywhere {
		first = enter(m.root, inner)
	} else {
		first = enter(m.root, atRoot)
	}
	for i := 0; i < len(m.states) && !m.interrupted(); i++ {
		var t transition
		switch s := m.states[i]; {
		case s.role >= innerGuard:
			guarded := s.role - innerGuard + inner
			t.branches = [2][]int{enter(s.code.parts[1], guarded), enter(s.code.parts[2], guarded)}
		case s.role != survivor && s.code.op == recursion.Call:
			for body, along := range m.edgesByBody(s.code.function, pregel.Out) {
				sent := enter(body, s.role)
				if s.role == inner && body.standsAlone() {
					sent = append(sent, m.state(inner, body))
				}
				if s.role == atRoot || !s.code.passesOn {
					t.along = append(t.along, along)
					t.sent = append(t.sent, sent)
				}
			}
		}
		transitions = append(transitions, t)
	}
	return first, transitions
}
