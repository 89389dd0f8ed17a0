package automaton

import (
	"errors"
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
)

// Order says that within a group in any order, no step with the label First follows one with Then.
type Order struct{ First, Then string }

// MaxOrders is what fits in a set of bits.
const MaxOrders = 64

// MaxWrittenStates leaves a state room in 16 bits. Only orders can lead beyond it.
const MaxWrittenStates = 1<<16 - 1

// WriteOut returns an automaton with a move for each step of the expression, so that a run tells which
// step has matched. It has empty moves only if a part is optional or repeated.
func WriteOut(e *pathexpr.Expr, before []Order) (*Automaton, error) {
	if len(before) > MaxOrders {
		return nil, fmt.Errorf("too many orders: the limit is %d", MaxOrders)
	}
	a := newWriter(before)
	a.connect(e, 0, 1)
	if len(a.States) > MaxWrittenStates {
		return nil, fmt.Errorf("with these orders the path is beyond the limit of %d states", MaxWrittenStates)
	} else if !a.reaches(1) {
		return nil, errors.New("the orders contradict each other or the path")
	}
	return &a.Automaton, nil
}

func (a *Automaton) reaches(goal int) bool {
	seen := make([]bool, len(a.States))
	for stack := []int{0}; len(stack) > 0; {
		state := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if !seen[state] {
			seen[state] = true
			stack = append(stack, a.States[state].Free...)
			for _, move := range a.States[state].Moves {
				stack = append(stack, move.To)
			}
		}
	}
	return seen[goal]
}

// connectAnyOrder has a state for each set of the parts that are done.
func (a *writer) connectAnyOrder(e *pathexpr.Expr, from, to int) {
	if len(a.before) > 0 {
		group := newWriter(nil)
		group.connect(e, 0, 1)
		a.connectOrdered(&group.Automaton, from, to)
		return
	}
	states := make([]int, 1<<len(e.Operands))
	states[0], states[len(states)-1] = from, to
	for done := 1; done < len(states)-1; done++ {
		states[done] = a.newState()
	}
	for done, state := range states {
		for i, part := range e.Operands {
			if done&(1<<i) == 0 {
				a.connect(part, state, states[done|1<<i])
			}
		}
	}
}

// connectOrdered copies a group, with a state for each of its own and each set of the orders whose
// later label has come.
func (a *writer) connectOrdered(group *Automaton, from, to int) {
	type progress struct {
		state  int
		closed uint64
	}
	queue := []progress{{}}
	copies := map[progress]int{{}: from}
	copyOf := func(p progress) int {
		if p.state == 1 {
			return to
		} else if _, ok := copies[p]; !ok {
			copies[p] = a.newState()
			queue = append(queue, p)
		}
		return copies[p]
	}
	for ; len(queue) > 0 && len(a.States) <= MaxWrittenStates; queue = queue[1:] {
		p := queue[0]
		for _, next := range group.States[p.state].Free {
			a.free(copies[p], copyOf(progress{next, p.closed}))
		}
		for _, move := range group.States[p.state].Moves {
			if closed, ok := a.after(move.Step, p.closed); ok {
				next := copyOf(progress{move.To, closed})
				a.States[copies[p]].Moves = append(a.States[copies[p]].Moves, Move{move.Step, next})
			}
		}
	}
}

// after returns the orders that are closed once a step is taken, and whether the step may still be taken.
func (a *writer) after(step Step, closed uint64) (_ uint64, allowed bool) {
	for i, order := range a.before {
		switch {
		case step.Negated:
		case slices.Contains(step.Labels, order.First) && closed&(1<<i) != 0:
			return 0, false
		case slices.Contains(step.Labels, order.Then):
			closed |= 1 << i
		}
	}
	return closed, true
}
