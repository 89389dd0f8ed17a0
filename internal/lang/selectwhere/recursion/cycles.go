package recursion

import "slices"

// next returns the terms that one leads to: its operands, or the bodies of the function that it calls.
func (t *Term) next() []*Term {
	if t.Op != Call {
		return t.Operands
	}
	var bodies []*Term
	for _, rule := range t.Function.AllRules() {
		bodies = append(bodies, rule.Body)
	}
	return bodies
}

// components returns the strongly connected components of the terms that can be reached from some, each after all that
// it leads to. It is Tarjan's algorithm (1972): a depth-first search keeps the unfinished terms on a stack, and a term
// that leads to none below itself there ends a component. It takes linear time.
func components(roots []*Term, next func(*Term) []*Term) (all [][]*Term) {
	const done = -1
	position := map[*Term]int{}
	var stack []*Term
	var visit func(t *Term) (lowest int)
	visit = func(t *Term) (lowest int) {
		if at, seen := position[t]; seen {
			return at
		}
		own := len(stack)
		position[t] = own
		stack = append(stack, t)
		lowest = own
		for _, other := range next(t) {
			if at := visit(other); at != done {
				lowest = min(lowest, at)
			}
		}
		if lowest < own {
			return lowest
		}
		for _, member := range stack[own:] {
			position[member] = done
		}
		all = append(all, append([]*Term(nil), stack[own:]...))
		stack = stack[:own]
		return done
	}
	for _, root := range roots {
		visit(root)
	}
	return all
}

func (b *Builder) calls(functions []*Function) (calls []*Term) {
	for _, f := range functions {
		calls = append(calls, b.call(f))
	}
	return calls
}

// Looping returns the terms that a stage can come back to without building an edge. Only those can
// give chains and cycles of ε-edges that are as long as the input.
func Looping(stage *Term) map[*Term]bool {
	looping := map[*Term]bool{}
	for _, component := range components(everything(stage), func(t *Term) []*Term {
		switch t.Op {
		case Edge:
			return nil
		case If:
			return t.Operands[1:]
		default:
			return t.next()
		}
	}) {
		for _, t := range component {
			looping[t] = len(component) > 1 || t.Op == Call && slices.Contains(t.next(), t)
		}
	}
	return looping
}

func everything(stage *Term) (terms []*Term) {
	for _, component := range components([]*Term{stage}, (*Term).next) {
		terms = append(terms, component...)
	}
	return terms
}

// Levels orders the deciding of conditions. Whether a term of the stage is empty, or holds, depends
// on conditions only of lower levels, and otherwise on terms of at most its own.
func Levels(stage *Term) map[*Term]int {
	next := func(t *Term) []*Term {
		if t.Op == Edge {
			return nil
		}
		return t.next()
	}
	levels := map[*Term]int{}
	for _, component := range components(everything(stage), next) {
		level := 0
		for _, t := range component {
			for _, other := range next(t) {
				level = max(level, levels[other])
				if t.Op == IsEmpty {
					level++
				}
			}
		}
		for _, t := range component {
			levels[t] = level
		}
	}
	return levels
}
