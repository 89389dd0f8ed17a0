package automaton

import (
	"cmp"
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
)

// thompson writes out the expression with empty moves, by the construction of Thompson (1968). The size is linear
// in that of the expression, once its counted repetitions are written as copies.
func thompson(e *pathexpr.Expr) *Automaton {
	a := newWriter(nil)
	a.connect(e, 0, 1)
	for i := range a.States {
		a.States[i].Moves = mergeMoves(a.States[i].Moves)
	}
	return &a.Automaton
}

// writer adds states to an automaton.
type writer struct {
	Automaton
	before []Order
}

func newWriter(before []Order) *writer {
	return &writer{Automaton: Automaton{States: []State{{}, {Accepting: true}}}, before: before}
}

func (a *writer) newState() int {
	a.States = append(a.States, State{})
	return len(a.States) - 1
}

func (a *writer) free(from, to int) { a.States[from].Free = append(a.States[from].Free, to) }

// connect adds the paths of e between two states. It adds no move into from and none out of to,
// so that alternatives can share them.
func (a *writer) connect(e *pathexpr.Expr, from, to int) {
	switch e.Op {
	case pathexpr.Empty:
		a.free(from, to)
	case pathexpr.Step:
		step := Step{e.Backward, e.Negated, slices.Compact(slices.Sorted(slices.Values(e.Labels)))}
		a.States[from].Moves = append(a.States[from].Moves, Move{step, to})
	case pathexpr.Choice:
		for _, part := range e.Operands {
			a.connect(part, from, to)
		}
	case pathexpr.Sequence:
		for _, part := range e.Operands[:len(e.Operands)-1] {
			from = a.extend(part, from)
		}
		a.connect(e.Operands[len(e.Operands)-1], from, to)
	case pathexpr.Repeat:
		a.connectRepeat(e, from, to)
	case pathexpr.AnyOrder:
		a.connectAnyOrder(e, from, to)
	}
}

func (a *writer) extend(e *pathexpr.Expr, from int) int {
	to := a.newState()
	a.connect(e, from, to)
	return to
}

func (a *writer) connectRepeat(e *pathexpr.Expr, from, to int) {
	part, copies := e.Operands[0], max(e.Min, e.Max, 1)
	tail := Tail{Length: e.Max - e.Min}
	for done := range copies {
		if done >= e.Min {
			a.free(from, to)
		}
		switch {
		case done < copies-1:
			first := len(a.States)
			from = a.extend(part, from)
			if tail.Length >= minTail && done+1 >= e.Min {
				tail.Family = cmp.Or(tail.Family, first)
				tail.Rank = done
				a.markTail(first, tail)
			}
		case e.Max == pathexpr.Unbounded:
			loop := a.newState()
			end := a.extend(part, loop)
			a.free(from, loop)
			a.free(end, loop)
			a.free(end, to)
		default:
			a.connect(part, from, to)
		}
	}
}

// minTail is the fewest optional copies for which families repay their cost in a search.
const minTail = 12

// markTail puts the states of one copy, from first on, into families. A family is numbered by its
// first state, and a state in nested tails keeps the longest.
func (a *writer) markTail(first int, tail Tail) {
	for i := first; i < len(a.States); i++ {
		if a.States[i].Tail.Length < tail.Length {
			a.States[i].Tail = Tail{tail.Family + i - first, tail.Rank, tail.Length}
		}
	}
}
