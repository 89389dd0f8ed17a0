package syntax

import (
	"slices"

	"github.com/superstep-graph/superstep/internal/text/lex"
)

// MaxClosest bounds the conditions "closest to" in one query.
const MaxClosest = 32

// Region is a generator over some $s, below which are conditions "closest to $s".
type Region struct {
	Generator *Node
	Searches  []*Search
	// Body is set if the generator gives nothing but this, at the closest vertices.
	Body *Node
}

// Search is one condition "closest to".
type Search struct {
	Condition *Node
	// Steps make the bindings under $s. Those of Steps[i] have the level i+1, and $s has level 0.
	Steps []Step
	// Levels has that of each variable in the condition.
	Levels map[*Node]int
}

// Step is a generator with the conditions that its bindings must pass.
type Step struct {
	Generator *Node
	Guards    []*Node
}

// Regions tells where a checked query depends on "closest to".
type Regions struct {
	All []*Region
	// Of has the nodes from each region's generator down to its conditions.
	Of map[*Node]*Region
	// Leading has the nodes that contain such a condition, or apply a function that does.
	Leading map[*Node]bool

	// scanner serves only to report mistakes.
	scanner  lex.Scanner
	searches int
	// above has the nodes around the one in hand, and nil for a rule.
	above []*Node
	// A node has a parent, or is the body of a rule of its definer.
	parents      map[*Node]*Node
	definers     map[*Node]*Function
	applications map[*Function][]*Node
}

// FindRegions refuses the uses of "closest to" that have no clear meaning, and describes the others.
func FindRegions(text string, checked *Node) (_ *Regions, err error) {
	r := &Regions{
		scanner: lex.Scanner{Text: text}, Of: map[*Node]*Region{}, Leading: map[*Node]bool{},
		parents: map[*Node]*Node{}, definers: map[*Node]*Function{}, applications: map[*Function][]*Node{},
	}
	defer r.scanner.Catch(&err)
	r.visit(checked)
	for _, region := range r.All {
		for _, search := range region.Searches {
			r.markLeading(search.Condition, search.Condition)
		}
	}
	for _, region := range r.All {
		for _, search := range region.Searches {
			r.refuseDependence(search)
		}
		region.Body = onlyBody(region)
	}
	return r, nil
}

func (r *Regions) visit(n *Node) {
	if n.Op == Closest {
		r.add(n)
		return
	}
	if n.Op == Apply {
		r.applications[n.Function] = append(r.applications[n.Function], n)
	}
	r.above = append(r.above, nil)
	for _, f := range n.Functions {
		for _, rule := range f.Rules {
			r.definers[rule.Body] = f
			r.visit(rule.Body)
		}
	}
	r.above[len(r.above)-1] = n
	for _, operand := range n.Operands {
		r.parents[operand] = n
		r.visit(operand)
	}
	r.above = r.above[:len(r.above)-1]
}

// markLeading marks what leads to a condition. It is all evaluated at vertices of the input, or refused.
func (r *Regions) markLeading(n, condition *Node) {
	if r.Leading[n] {
		return
	}
	r.Leading[n] = true
	users := r.applications[r.definers[n]]
	if parent := r.parents[n]; parent != nil {
		users = []*Node{parent}
	}
	delete(r.applications, r.definers[n])
	for _, user := range users {
		if (user.Op == Generator || user.Op == Apply) && user.Operands[0] != n && user.Operands[0].Op != Variable {
			r.scanner.FailAt(condition.At, `"closest to" cannot be used on the result of a query or function, `+
				`where the input's vertices have lost their identity; use it first, and query its result`)
		}
		r.markLeading(user, condition)
	}
}

func (r *Regions) add(condition *Node) {
	r.searches++
	if r.searches > MaxClosest {
		r.scanner.FailAt(condition.At, `the query is beyond the limit of %d conditions "closest to"`, MaxClosest)
	}
	origin := condition.Operands[1]
	way := append(slices.Clone(r.above), condition)
	first := -1
	for i := len(way) - 2; i >= 0 && way[i] != nil; i-- {
		if way[i].Op == Generator && way[i+1] == way[i].Operands[1] && way[i].binds.from == origin.binds {
			first = i
		}
	}
	if first < 0 {
		r.scanner.FailAt(origin.At, "%s must be bound under %s, by generators alone",
			condition.Operands[0].Name, origin.Name)
	}
	way = way[first:]
	region := r.Of[way[0]]
	if region == nil {
		region = &Region{Generator: way[0]}
		r.All = append(r.All, region)
	}
	for _, n := range way {
		if other := r.Of[n]; other != nil && other.Generator != way[0] {
			r.scanner.FailAt(origin.At,
				`this "closest to" shares a generator with one from another variable, which is not supported`)
		}
		r.Of[n] = region
	}
	search := &Search{Condition: condition, Steps: stepsAlong(way), Levels: map[*Node]int{origin: 0}}
	search.Levels[condition.Operands[0]] = len(search.Steps)
	for _, stop := range condition.Stops() {
		search.Levels[stop] = r.levelOf(stop, search)
	}
	region.Searches = append(region.Searches, search)
}

// stepsAlong returns the generators on the way to a condition, each with all that must hold to go on.
func stepsAlong(way []*Node) (steps []Step) {
	for i, n := range way[:len(way)-1] {
		var guards []*Node
		switch next := way[i+1]; {
		case n.Op == Generator && next == n.Operands[1]:
			steps = append(steps, Step{Generator: n})
		case n.Op == If && next == n.Operands[1]:
			guards = n.Operands[:1]
		case n.Op == If && next == n.Operands[2]:
			guards = []*Node{{Op: Not, At: n.At, Operands: n.Operands[:1]}}
		case n.Op == And:
			guards = slices.DeleteFunc(slices.Clone(n.Operands), func(operand *Node) bool { return operand == next })
		}
		last := &steps[len(steps)-1]
		last.Guards = append(last.Guards, guards...)
	}
	return steps
}

// levelOf finds a variable of VIA. If it is bound after the candidate, the steps are extended to it.
func (r *Regions) levelOf(stop *Node, search *Search) int {
	origin := search.Condition.Operands[1]
	var later []Step
	for s := stop.binds; s != nil; s = s.from {
		level := 1 + slices.IndexFunc(search.Steps, func(step Step) bool { return step.Generator.binds == s })
		if later == nil && (level > 0 || s == origin.binds) {
			return level
		}
		if level == len(search.Steps) {
			slices.Reverse(later)
			search.Steps = append(search.Steps, later...)
			return len(search.Steps)
		}
		if level > 0 || s.generator == nil {
			break
		}
		later = append(later, Step{s.generator, s.conditions})
	}
	r.scanner.FailAt(stop.At, "%s must be bound under %s, on the way to %s or after it, to be used in via",
		stop.Name, origin.Name, search.Condition.Operands[0].Name)
	return 0
}

func (r *Regions) refuseDependence(search *Search) {
	for _, step := range search.Steps {
		if step.Generator.Operands[0].Op != Variable {
			r.scanner.FailAt(search.Condition.At, `"closest to" cannot use %s, which is bound in the result of a `+
				`query or function, where the input's vertices have lost their identity`, step.Generator.Name)
		}
		for _, guard := range step.Guards {
			if r.Leading[guard] || guard.Op == Not && r.Leading[guard.Operands[0]] {
				r.scanner.FailAt(search.Condition.At, `the bindings that this "closest to" compares depend on `+
					`another "closest to", which is not supported`)
			}
		}
	}
}

// onlyBody returns what a region gives at the closest vertices, if that is all it gives.
func onlyBody(region *Region) *Node {
	if len(region.Searches) > 1 {
		return nil
	}
	var label string
	for n := region.Generator; ; n = n.Operands[1] {
		switch {
		case n.Op == Generator && n.Operands[0].Op == Variable:
			label = n.Label.Variable
		case n.Op != If || n.Operands[2].Op != Union || len(n.Operands[2].Operands) > 0:
			return nil
		case slices.Contains(conjuncts(n.Operands[0]), region.Searches[0].Condition):
			if label != "" && usesLabel(n.Operands[1], label) {
				return nil
			}
			return n.Operands[1]
		}
	}
}

func usesLabel(n *Node, name string) bool {
	return n.Name == name || n.Label.Variable == name || slices.ContainsFunc(n.Operands, func(operand *Node) bool {
		return usesLabel(operand, name)
	})
}
