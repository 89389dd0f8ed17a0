package recursion

import (
	"maps"
	"slices"
)

// withLabel returns a body as it is for one label. With Bound, that is any label that it does not test.
func (b *Builder) withLabel(body *Term, label Label) *Term {
	return rewriter(func(t *Term, again func(*Term) *Term) *Term {
		switch {
		case !t.UsesLabel:
			return t
		case t.Op == LabelIs && t.Label == label:
			return b.truth
		case t.Op == LabelIs:
			return b.falsehood
		case t.Op == Edge && t.Label == Bound:
			return b.edge(label, again(t.Operands[0]))
		}
		return b.rebuilt(t, again)
	})(body)
}

// setRules defines a function. Each label that the last body tests gets a rule of its own, so that
// no test is left for when the query runs.
func (b *Builder) setRules(f *Function, bodies map[Label]*Term, otherwise *Term) {
	Visit(otherwise, map[*Term]bool{}, func(t *Term) bool {
		if t.Op == LabelIs && bodies[t.Label] == nil {
			bodies[t.Label] = otherwise
		}
		return t.UsesLabel
	})
	var rules []Rule
	otherwise = b.withLabel(otherwise, Bound)
	for _, label := range slices.Sorted(maps.Keys(bodies)) {
		rules = append(rules, Rule{label, b.withLabel(bodies[label], label)})
	}
	f.Rules = rules
	f.Otherwise = otherwise
	f.define = nil
}

// Visit shows a term to enter unless it has been seen, and then its operands if enter says so.
func Visit(t *Term, seen map[*Term]bool, enter func(*Term) bool) {
	if seen[t] {
		return
	}
	seen[t] = true
	if enter(t) {
		for _, operand := range t.Operands {
			Visit(operand, seen, enter)
		}
	}
}

// calledBy returns the functions that some terms call, directly or not. It looks only into the terms
// that enter allows, or into all if that is nil.
func calledBy(enter func(*Term) bool, terms ...*Term) (functions []*Function) {
	seen := map[*Term]bool{}
	visit := func(t *Term) bool {
		if t.Op == Call {
			functions = append(functions, t.Function)
		}
		return enter == nil || enter(t)
	}
	for _, t := range terms {
		Visit(t, seen, visit)
	}
	for i := 0; i < len(functions); i++ { //nolint:intrange // The list grows.
		if f := functions[i]; f.define != nil {
			f.define()
		}
		for _, rule := range functions[i].AllRules() {
			Visit(rule.Body, seen, visit)
		}
	}
	return functions
}

// buildingFunctions returns the functions whose results a stage may hold, and not merely test.
func buildingFunctions(stage *Term) []*Function {
	return calledBy(func(t *Term) bool { return t.Op != IsEmpty }, stage)
}

// Tested returns the functions of a stage whose emptiness decides a condition.
func Tested(stage *Term) []*Function {
	var conditions []*Term
	seen := map[*Term]bool{}
	find := func(t *Term) bool {
		if t.Op == IsEmpty {
			conditions = append(conditions, t)
		}
		return t.Op != IsEmpty
	}
	Visit(stage, seen, find)
	for _, f := range buildingFunctions(stage) {
		for _, rule := range f.AllRules() {
			Visit(rule.Body, seen, find)
		}
	}
	return calledBy(func(t *Term) bool { return t.Op != Edge }, conditions...)
}
