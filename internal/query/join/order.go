package join

import (
	"cmp"
	"math"
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/query/stats"
)

// maxStarts bounds the orders that are compared.
const maxStarts = 12

// ordering is a plan in the making. It is greedy join ordering: it adds the step that leaves the fewest rows, again
// and again. The estimates take atoms to be independent, as in System R (Selinger and others 1979). They come from
// the counts of the whole graph, so every copy of a job makes the same plan.
type ordering struct {
	plan
	*output
	// sizes has the estimate for each atom, and left those that have no step yet.
	sizes []stats.Relation
	left  []int
	// distinct estimates the values of each bound variable, and is 0 for the others.
	distinct []float64
	rows     float64
	// multiplies is set if rows are only counted and cannot repeat.
	multiplies bool
}

// plan returns the cheapest order for some variables, among the greedy ones from each start.
func (o *output) plan(c *conjunction, variables []int) (*plan, error) {
	empty := ordering{plan: plan{conjunction: c}, output: o, rows: 1, distinct: make([]float64, len(c.variables))}
	for i, l := range c.atoms {
		empty.sizes = append(empty.sizes, stats.OfPath(o.Driver, l.path))
		if slices.Contains(variables, l.from) {
			empty.left = append(empty.left, i)
		}
	}
	mayRepeat := len(o.Branches) > 1
	empty.multiplies = o.onlyCounts() && !mayRepeat && !slices.ContainsFunc(variables, func(v int) bool {
		return !c.variables[v].isColumn && c.variables[v].at == nil
	})
	starts := slices.DeleteFunc(slices.Clone(variables), func(v int) bool { return !c.variables[v].isVertex })
	sizes := make([]float64, len(c.variables))
	for _, v := range starts {
		sizes[v], _ = empty.source(v)
	}
	slices.SortStableFunc(starts, func(a, b int) int { return cmp.Compare(sizes[a], sizes[b]) })
	var best *plan
	for i := range max(1, min(len(starts), maxStarts)) {
		next := empty
		next.left = slices.Clone(empty.left)
		next.distinct = slices.Clone(empty.distinct)
		next.complete(slices.Concat(starts[i:min(i+1, len(starts))], starts))
		if err := o.Driver.Err(); err != nil {
			return nil, err
		}
		next.plan.finish(o, mayRepeat)
		if best == nil || next.cost < best.cost {
			best = &next.plan
		}
	}
	best.addDropRecent()
	return best, nil
}

func (o *ordering) isBound(v int) bool { return o.distinct[v] > 0 }

// size returns the estimate for an atom as seen from one end.
func (o *ordering) size(i, from int) stats.Relation {
	if r := o.sizes[i]; o.atoms[i].from != from {
		return r.Inverse()
	}
	return o.sizes[i]
}

// source returns the fewest vertices that a scan of a variable can take, and the path that begins at them.
func (o *ordering) source(v int) (size float64, begins *pathexpr.Expr) {
	size = min(o.variables[v].size, float64(o.Driver.NumVertices()))
	for _, need := range o.variables[v].required {
		if from := stats.OfPath(o.Driver, need).From; from < size {
			size, begins = from, need
		}
	}
	for _, i := range o.uses(v) {
		if l := o.atoms[i]; l.path != nil && !l.path.MatchesEmpty() && o.size(i, v).From < size {
			size = o.size(i, v).From
			begins = l.leaving(v).path
		}
	}
	return size, begins
}

func (o *ordering) add(s step, factor float64) {
	o.rows = min(o.rows*factor, math.MaxFloat32)
	s.rows = o.rows
	s.searches = s.kind != scan && s.needsSearch()
	o.steps = append(o.steps, s)
}

// complete adds steps until all starts are bound, or the job has ended.
func (o *ordering) complete(starts []int) {
	for _, v := range starts {
		if o.isBound(v) {
			continue
		}
		if len(o.steps) > 0 {
			o.add(step{kind: scatter}, 1)
		}
		size, begins := o.source(v)
		o.add(step{kind: scan, atom: atom{from: v, path: begins}}, size)
		o.bind(v, size)
		for !o.interrupted() && o.extendCheapest() {
			continue
		}
		if o.interrupted() {
			return
		}
	}
}

// isLeaf reports whether the values of a variable need only be counted.
func (o *ordering) isLeaf(v int) bool {
	uses := o.uses(v)
	return !o.isBound(v) && len(uses) == 1 && o.atoms[uses[0]].path != nil && !o.variables[v].isRestricted() &&
		(o.multiplies || !o.variables[v].isColumn)
}

// fanOut estimates the rows that an atom makes of one.
func (o *ordering) fanOut(i, from int) float64 {
	return o.size(i, from).Pairs / max(o.size(i, from).From, o.distinct[from], 1)
}

// chance estimates the share of rows that pass an atom, if its far end has so many values.
func (o *ordering) chance(i, from int, values float64) float64 {
	return min(1, o.fanOut(i, from)/max(o.size(i, from).To, values, 1))
}

// passes estimates the share of some values of a variable that its filter lets through.
func (o *ordering) passes(v int, values float64) float64 {
	share := min(1, o.variables[v].size/max(values, 1))
	for _, need := range o.variables[v].required {
		share *= min(1, stats.OfPath(o.Driver, need).From/max(values, 1))
	}
	return share
}

// take removes the atoms that fit, and calls use on each as seen from its bound end.
func (o *ordering) take(fits func(l atom) bool, use func(i int, l atom)) {
	o.left = slices.DeleteFunc(o.left, func(i int) bool {
		l := o.atoms[i]
		// A check looks at the edges of the variable that was bound first, which are in the cache.
		if !o.isBound(l.from) || o.isBound(l.to) && o.boundAt(l.to) < o.boundAt(l.from) {
			l = l.reversed()
		}
		if !o.isBound(l.from) || !fits(l) {
			return false
		}
		use(i, l)
		return true
	})
}

func (o *ordering) boundAt(v int) int {
	return slices.IndexFunc(o.steps, func(s step) bool { return slices.Contains(s.binds(), v) })
}

// bind adds the tests that a new variable allows, the cheapest first.
func (o *ordering) bind(v int, values float64) {
	binder := len(o.steps) - 1
	o.distinct[v] = max(values, 1)
	addCheck := func(i int, l atom) { o.add(step{kind: check, atom: l}, o.chance(i, l.from, o.distinct[l.to])) }
	o.take(func(l atom) bool { return l.to == v && l.from != v && l.path != nil && !l.needsSearch() }, addCheck)
	if o.steps[binder].kind == extend && !o.steps[binder].searches {
		o.steps[binder].checks = len(o.steps) - 1 - binder
	}
	if variable := o.variables[v]; variable.isRestricted() || variable.isVertex && variable.isLabel {
		o.add(step{kind: filter, atom: atom{from: v}}, o.passes(v, values))
		o.distinct[v] = max(values*o.passes(v, values), 1)
	}
	o.take(func(l atom) bool { return l.path != nil && !l.needsSearch() && o.isLeaf(l.to) }, o.addTally)
	o.take(func(l atom) bool { return l.path != nil && o.isBound(l.to) }, addCheck)
}

func (o *ordering) addTally(i int, l atom) {
	o.distinct[l.to] = 1
	share := min(1, o.size(i, l.from).From/o.distinct[l.from])
	o.add(step{kind: tally, atom: l, multiplies: o.variables[l.to].isColumn}, share)
}

// extendCheapest adds an atom with a bound end, and reports whether there was one.
func (o *ordering) extendCheapest() bool {
	best := -1
	bestFrom := 0
	least := math.Inf(1)
	for _, i := range o.left {
		for _, ends := range [...][2]int{{o.atoms[i].from, o.atoms[i].to}, {o.atoms[i].to, o.atoms[i].from}} {
			if !o.isBound(ends[0]) {
				continue
			}
			if rows := o.growth(i, ends[0], ends[1]); best < 0 || rows < least {
				best = i
				bestFrom = ends[0]
				least = rows
			}
		}
	}
	if best < 0 {
		return false
	}
	o.left = slices.DeleteFunc(o.left, func(i int) bool { return i == best })
	switch l, values := o.atoms[best].leaving(bestFrom), o.size(best, bestFrom).To; {
	case l.path == nil:
		s := step{kind: follow, atom: l, bindsLabel: !o.isBound(l.label), bindsEnd: !o.isBound(l.to) && l.to != l.label}
		o.add(s, o.fanOut(best, bestFrom))
		for _, v := range s.binds() {
			o.distinct[v] = 1
		}
		for _, v := range s.binds() {
			o.bind(v, values)
		}
	case o.isLeaf(l.to):
		o.addTally(best, l)
	default:
		o.add(step{kind: extend, atom: l}, o.fanOut(best, bestFrom))
		o.bind(l.to, values)
	}
	return true
}

// growth estimates the rows that are left of one after an atom and the tests that it allows. Making rows
// only to drop them, and searching, count for something too.
func (o *ordering) growth(i, from, to int) float64 {
	const costOfDropped, costOfSearch = 0.05, 2
	values := o.size(i, from).To
	if o.isBound(to) {
		return o.chance(i, from, o.distinct[to])
	}
	share := o.passes(to, values)
	for _, other := range o.left {
		if l := o.atoms[other]; other != i && l.from == to && o.isBound(l.to) {
			share *= o.chance(other, l.to, values)
		} else if other != i && l.to == to && o.isBound(l.from) {
			share *= o.chance(other, l.from, values)
		}
	}
	if rows := o.fanOut(i, from) * max(share, costOfDropped); !o.atoms[i].needsSearch() {
		return rows
	}
	return costOfSearch * o.fanOut(i, from) * max(share, costOfDropped)
}
