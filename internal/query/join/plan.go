package join

import (
	"fmt"
	"slices"
	"strings"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
)

type stepKind uint8

const (
	// scatter copies a row to every partition, where scan binds a variable to each own candidate.
	scatter stepKind = iota
	scan
	// extend binds the far end of an atom, and check tests one whose ends are both bound.
	extend
	check
	// follow is extend or check for an edge whose label is a variable.
	follow
	// filter tests the anchors and required edges of a variable.
	filter
	// tally stands for binding the far end of an atom that nothing else needs. It only counts the ways.
	tally
	// dropRecent drops a row if one with the same live variables has passed lately.
	dropRecent
)

// step is one operator of a pipeline.
type step struct {
	kind stepKind
	// A scan or a filter has its variable in from. A scan takes the vertices at which path can begin,
	// or else the candidates, or else all.
	atom
	// searches is set if the atom needs a path search.
	searches bool
	// checks counts the checks that follow an extend, and can be done by intersecting lists.
	checks int
	// These say which of its variables a follow binds, and whether a tally multiplies the weight of the row.
	bindsEnd, bindsLabel, multiplies bool
	// live has, for a dropRecent, the variables that are columns or that later steps read.
	live []int
	// rows estimates those that are left after the step.
	rows float64
}

// repeats says how the repeats among the rows of a plan are dropped.
type repeats uint8

const (
	noRepeats repeats = iota
	// byFirst keeps the rows of one value of the first variable, which a thread finds one after another.
	byFirst
	// byAll keeps all rows, each in the partition that its hash picks.
	byAll
)

// plan is the steps for the variables of a conjunction that atoms join, or for several such groups.
type plan struct {
	*conjunction
	steps []step
	// From tail on no step binds a column, so one way through them is enough.
	tail    int
	repeats repeats
	cost    float64
}

func (p *plan) describe() (lines []string) {
	for _, s := range p.steps {
		name := p.variables[s.from].name
		verb := [...]string{extend: "extend", check: "check", follow: "follow", tally: "tally", dropRecent: ""}[s.kind]
		var line string
		switch s.kind {
		case scatter:
			line = "copy each row to all partitions"
		case scan:
			line = "scan " + name
			if s.path != nil {
				line += fmt.Sprintf(", where %v can begin", s.path)
			}
		case filter:
			line = "filter " + name + describeRequired(p.variables[s.from].required)
		case dropRecent:
			line = "drop recent repeats"
		default:
			line = verb + " " + p.conjunction.describe(s.atom)
			if s.searches {
				line += ", by searching from the values of " + name
			}
		}
		lines = append(lines, fmt.Sprintf("%s (about %.3g rows)", line, s.rows))
	}
	return append(lines, [...]string{
		noRepeats: "no row repeats",
		byFirst:   "drop the repeats for each value of the first variable",
		byAll:     "drop all repeats",
	}[p.repeats])
}

func describeRequired(needs []*pathexpr.Expr) string {
	var text strings.Builder
	for _, need := range needs {
		fmt.Fprintf(&text, ", with an edge %v", need)
	}
	return text.String()
}

// finish works out what follows from the order of the steps.
func (p *plan) finish(o *output, mayRepeat bool) {
	// A row that is remembered costs about as much as this many that are only made.
	const costByFirst, costByAll, shareOfTail = 2, 8, 0.25
	hiddenFrom, searches := len(p.steps), false
	for i, s := range p.steps {
		for _, v := range s.binds() {
			if p.variables[v].isColumn {
				p.tail = i + 1
			} else if p.variables[v].at == nil {
				hiddenFrom = min(hiddenFrom, i)
			}
		}
		searches = searches || s.searches
	}
	rows := 1.0
	for i, s := range p.steps {
		work := rows + s.rows
		if s.searches {
			work *= 2
		}
		if i >= p.tail {
			work *= shareOfTail
		}
		p.cost += float64(work)
		rows = s.rows
	}
	// Unless rows wait or travel, a thread takes each to its end.
	inOrder := o.Driver.Partitions() == 1 && !searches
	switch {
	case o.isTest || !mayRepeat && (hiddenFrom == len(p.steps) || inOrder && hiddenFrom >= p.tail):
	case !mayRepeat && inOrder && p.variables[p.steps[0].from].isColumn:
		p.repeats = byFirst
		p.cost += float64(costByFirst * rows)
	default:
		p.repeats = byAll
		p.cost += float64(costByAll * rows)
	}
}

// binds lists the variables that a step enumerates.
func (s step) binds() (variables []int) {
	switch {
	case s.kind == scan:
		return []int{s.from}
	case s.kind == extend || s.bindsEnd:
		variables = append(variables, s.to)
	}
	if s.bindsLabel {
		variables = append(variables, s.label)
	}
	return variables
}

// addDropRecent puts a dropRecent before each step that multiplies rows after a variable has been used for the
// last time.
func (p *plan) addDropRecent() {
	var steps []step
	var live []int
	tail := 0
	for i, s := range p.steps {
		if bound := len(live); len(s.binds()) > 0 && s.kind != scan {
			live = slices.DeleteFunc(live, func(v int) bool {
				isRead := slices.ContainsFunc(p.steps[i:], func(s step) bool { return s.reads(v) })
				return !p.variables[v].isColumn && !isRead
			})
			if len(live) < bound {
				rows := p.steps[i-1].rows
				steps = append(steps, step{kind: dropRecent, atom: s.atom, live: slices.Clone(live), rows: rows})
			}
		}
		for _, v := range s.binds() {
			if p.variables[v].at == nil {
				live = append(live, v)
			}
		}
		steps = append(steps, s)
		if i+1 == p.tail {
			tail = len(steps)
		}
	}
	p.steps, p.tail = steps, tail
}

func (s step) reads(v int) bool {
	return s.kind != scatter && (s.from == v || s.kind != scan && s.kind != filter && (s.to == v || s.label == v))
}
