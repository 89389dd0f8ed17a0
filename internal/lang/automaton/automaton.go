// Package automaton turns path expressions into small finite automata over edges.
//
// Every step that could blow up has a budget, and is skipped when that runs out. So the result is
// usually the minimal deterministic automaton, and at worst one with empty moves whose size is
// linear in the expression's.
//
// [Compile] writes the expression out with empty moves, removes those, merges the states that behave alike, and then
// tries whether the deterministic automaton is as small. For p+/q it ends with:
//
//	0: p -> 1
//	1: p -> 1, q -> 2
//	2: accept
package automaton

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
)

// Automaton starts in state 0.
type Automaton struct{ States []State }

// State is a state with the ways out of it.
type State struct {
	Accepting bool
	Moves     []Move
	// Free lists the states that an empty move leads to, which follows no edge.
	Free []int
	// Tail places the state in a long run of optional copies, as in p{,100}, if it is in one.
	Tail Tail
}

// Tail is a place among the states of one family, which are the same point in successive optional
// copies. A state accepts all that those of its family with a higher rank do, so it dominates them:
// a search that has reached a vertex in it can ignore them there. In p{,100}, the state after 3 steps dominates that
// after 7. Length is the number of optional copies. The zero value is in no family.
type Tail struct{ Family, Rank, Length int }

// Move follows one edge.
type Move struct {
	Step
	To int
}

// Step is a set of edges: those of one direction whose label is, or if Negated is not, among
// Labels, which are sorted.
type Step struct {
	Backward, Negated bool
	Labels            []string
}

func (s Step) String() string { return pathexpr.FormatStep(s.Labels, s.Negated, s.Backward) }

// Matches reports whether the step takes edges with a label.
func (s Step) Matches(label string) bool {
	_, listed := slices.BinarySearch(s.Labels, label)
	return listed != s.Negated
}

// construct is Compile without its cache.
func construct(e *pathexpr.Expr) *Automaton {
	a := thompson(e)
	if slices.ContainsFunc(a.States, func(s State) bool { return s.Tail.Family != 0 }) {
		// Merging states would lose the families, and moves that skip copies would defeat them.
		return cmp.Or(a.withoutFreeMoves(16*len(a.States)), a)
	}
	if direct := a.withoutFreeMoves(freeMoveBudget); direct != nil {
		a = direct.reduced()
		if deterministic := a.determinized(); deterministic != nil {
			if minimal := deterministic.reduced(); len(minimal.States) <= len(a.States) {
				a = minimal
			}
		}
	}
	return a
}

// Closure returns the states that can be entered from one without following an edge, itself first.
func (a *Automaton) Closure(state int) []int {
	closure := []int{state}
	if len(a.States[state].Free) == 0 {
		return closure
	}
	seen := map[int]bool{state: true}
	for i := 0; i < len(closure); i++ {
		for _, next := range a.States[closure[i]].Free {
			if !seen[next] {
				seen[next] = true
				closure = append(closure, next)
			}
		}
	}
	return closure
}

// AcceptsEmpty reports whether the path of no edges matches.
func (a *Automaton) AcceptsEmpty() bool { return a.AcceptsFrom(0) }

// AcceptsFrom reports whether a path that has led to a state matches.
func (a *Automaton) AcceptsFrom(last int) bool {
	return slices.ContainsFunc(a.Closure(last), func(state int) bool { return a.States[state].Accepting })
}

// HasCycle reports whether some state leads back to itself. It tries to sort the states topologically (Kahn, 1962).
func (a *Automaton) HasCycle() bool {
	successors := func(state int) []int {
		next := slices.Clone(a.States[state].Free)
		for _, move := range a.States[state].Moves {
			next = append(next, move.To)
		}
		return next
	}
	waysIn := make([]int, len(a.States))
	for state := range a.States {
		for _, next := range successors(state) {
			waysIn[next]++
		}
	}
	var sorted []int
	for state, ways := range waysIn {
		if ways == 0 {
			sorted = append(sorted, state)
		}
	}
	for i := 0; i < len(sorted); i++ {
		for _, next := range successors(sorted[i]) {
			waysIn[next]--
			if waysIn[next] == 0 {
				sorted = append(sorted, next)
			}
		}
	}
	return len(sorted) < len(a.States)
}

// FirstSteps returns the steps with which a path can begin.
func (a *Automaton) FirstSteps() []Step {
	var moves []Move
	for _, state := range a.Closure(0) {
		for _, move := range a.States[state].Moves {
			moves = append(moves, Move{Step: move.Step})
		}
	}
	var steps []Step
	for _, move := range mergeMoves(moves) {
		steps = append(steps, move.Step)
	}
	return steps
}

// String lists the states, one a line.
func (a *Automaton) String() string {
	var b strings.Builder
	for i, state := range a.States {
		var items []string
		if state.Accepting {
			items = append(items, "accept")
		}
		for _, move := range state.Moves {
			items = append(items, fmt.Sprintf("%v -> %d", move.Step, move.To))
		}
		for _, to := range state.Free {
			items = append(items, fmt.Sprintf("(empty) -> %d", to))
		}
		fmt.Fprintf(&b, "%d: %s\n", i, strings.Join(items, ", "))
	}
	return b.String()
}
