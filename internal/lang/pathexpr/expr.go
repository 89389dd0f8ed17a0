// Package pathexpr parses path expressions, a superset of SPARQL 1.1 property paths.
//
// parse.go has the grammar, and dialect.go what each kind of query allows of it. The result is an [Expr], which
// package automaton compiles.
package pathexpr

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/internal/text/lex"
)

// Op is the kind of an expression.
type Op uint8

// The kinds of expression.
const (
	// Empty matches the path of no edges.
	Empty Op = iota
	// Step matches one edge.
	Step
	Sequence
	Choice
	Repeat
	// AnyOrder matches its operands one after another, in any order. Only routes have it.
	AnyOrder
)

// Unbounded is the Max of a repetition without an upper bound.
const Unbounded = -1

// Expr is a simplified expression: inverses are pushed down to the steps, nested sequences and
// choices are flattened, and Empty occurs only on its own. So it has few nodes for each label.
type Expr struct {
	Op Op
	// A step follows an edge with its one label or, if Negated, with any but its labels.
	Labels            []string
	Negated, Backward bool

	Operands []*Expr
	Min, Max int
	// size counts the labels once repetition is written out.
	size int
	// empty is set if the path of no edges matches.
	empty bool
}

func step(labels []string, negated, backward bool) *Expr {
	return &Expr{Op: Step, Labels: labels, Negated: negated, Backward: backward, size: max(1, len(labels))}
}

func join(op Op, operands []*Expr) *Expr {
	joined := &Expr{Op: op, empty: op == Sequence}
	hadEmpty := false
	for _, operand := range operands {
		switch operand.Op {
		case Empty:
			hadEmpty = true
		case op:
			joined.Operands = append(joined.Operands, operand.Operands...)
		default:
			joined.Operands = append(joined.Operands, operand)
		}
		joined.size += operand.size
		if operand.MatchesEmpty() != (op == Sequence) {
			joined.empty = op == Choice
		}
	}
	switch len(joined.Operands) {
	case 0:
		return &Expr{}
	case 1:
		joined = joined.Operands[0]
	}
	if op == Choice && hadEmpty {
		return repeat(joined, 0, 1)
	}
	return joined
}

// anyOrder does not flatten, since the operands of a nested group stay together. Written out over
// subsets, each operand has a copy for each set of the others.
func anyOrder(operands []*Expr) *Expr {
	operands = slices.DeleteFunc(operands, func(operand *Expr) bool { return operand.Op == Empty })
	if len(operands) < 2 {
		return join(Sequence, operands)
	}
	e := &Expr{Op: AnyOrder, Operands: operands, empty: true}
	for _, operand := range operands {
		e.size += operand.size << (len(operands) - 1)
		e.empty = e.empty && operand.MatchesEmpty()
	}
	return e
}

// WithoutOptions returns the expression with all left out that a match can do without: what
// can be empty, and the copies of a repetition beyond the least.
func (e *Expr) WithoutOptions() *Expr {
	if e.MatchesEmpty() {
		return &Expr{}
	}
	operands := make([]*Expr, len(e.Operands))
	for i, operand := range e.Operands {
		operands[i] = operand.WithoutOptions()
	}
	switch e.Op {
	case Repeat:
		return join(Sequence, slices.Repeat(operands, e.Min))
	case AnyOrder:
		// It stays a group even with one operand, so that orders still apply within that.
		return &Expr{Op: AnyOrder, Operands: slices.DeleteFunc(operands, (*Expr).MatchesEmpty), size: e.size}
	case Sequence, Choice:
		return join(e.Op, operands)
	default:
		return e
	}
}

// Unordered returns the labels that stand in an operand of an AnyOrder, sorted.
func (e *Expr) Unordered() (labels []string) {
	if e.Op == AnyOrder {
		return e.AllLabels()
	}
	for _, operand := range e.Operands {
		labels = append(labels, operand.Unordered()...)
	}
	slices.Sort(labels)
	return slices.Compact(labels)
}

func repeat(e *Expr, least, most int) *Expr {
	if e.Op == Empty || most == 0 {
		return &Expr{}
	}
	if least == 1 && most == 1 {
		return e
	}
	r := &Expr{
		Op: Repeat, Operands: []*Expr{e}, Min: least, Max: most, size: e.size * min(max(least, most, 1), MaxLabels+1),
	}
	if e.MatchesEmpty() {
		// Copies that must be there can be empty.
		r.Min = 0
	}
	if e.Op == Repeat && e.Min <= 1 && r.size <= MaxLabels {
		// The counts that such a nest allows have no gaps, so it is one repetition.
		r.Operands, r.Max = e.Operands, e.Max*most
		if e.Max == Unbounded || most == Unbounded {
			r.Max = Unbounded
		}
	}
	r.empty = r.Min == 0
	return r
}

// MatchesEmpty reports whether the path of no edges matches.
func (e *Expr) MatchesEmpty() bool { return e.Op == Empty || e.empty }

// rebuilt returns a copy with each step replaced.
func (e *Expr) rebuilt(replace func(step Expr) Expr, reverse bool) *Expr {
	c := *e
	if e.Op == Step {
		c = replace(c)
		return &c
	}
	c.Operands = slices.Grow([]*Expr(nil), len(e.Operands))
	for _, operand := range e.Operands {
		c.Operands = append(c.Operands, operand.rebuilt(replace, reverse))
	}
	if reverse && e.Op == Sequence {
		slices.Reverse(c.Operands)
	}
	return &c
}

// Inverse returns the expression that matches the same paths walked backwards.
func (e *Expr) Inverse() *Expr {
	return e.rebuilt(func(step Expr) Expr {
		step.Backward = !step.Backward
		return step
	}, true)
}

// Renamed returns the expression with each label replaced.
func (e *Expr) Renamed(rename func(label string) string) *Expr {
	return e.rebuilt(func(step Expr) Expr {
		step.Labels = slices.Clone(step.Labels)
		for i, label := range step.Labels {
			step.Labels[i] = rename(label)
		}
		return step
	}, false)
}

// AllLabels returns the labels that the expression names, sorted.
func (e *Expr) AllLabels() (labels []string) {
	e.Renamed(func(label string) string {
		labels = append(labels, label)
		return label
	})
	slices.Sort(labels)
	return slices.Compact(labels)
}

// AlsoExcluding returns the expression with a label added to each negated list. _ still matches it.
func (e *Expr) AlsoExcluding(label string) *Expr {
	return e.rebuilt(func(step Expr) Expr {
		if step.Negated && len(step.Labels) > 0 {
			step.Labels = append(slices.Clone(step.Labels), label)
		}
		return step
	}, false)
}

// Respelled returns the expression with each label replaced by a choice of its spellings.
func (e *Expr) Respelled(spellings func(label string) []string) *Expr {
	return e.rebuilt(func(old Expr) Expr {
		var labels []string
		var choices []*Expr
		for _, label := range old.Labels {
			labels = append(labels, spellings(label)...)
		}
		if old.Negated {
			return *step(labels, true, old.Backward)
		}
		for _, label := range labels {
			choices = append(choices, step([]string{label}, false, old.Backward))
		}
		return *join(Choice, choices)
	}, false)
}

// String returns text that parses to the same expression.
func (e *Expr) String() string {
	var b strings.Builder
	e.write(&b)
	return b.String()
}

func (e *Expr) write(b *strings.Builder) {
	switch e.Op {
	case Empty:
		b.WriteString("_{0}")
	case Step:
		b.WriteString(FormatStep(e.Labels, e.Negated, e.Backward))
	case Repeat:
		e.Operands[0].writeGrouped(b, e.Operands[0].Op != Step)
		b.WriteString(e.suffix())
	case Sequence, Choice, AnyOrder:
		for i, operand := range e.Operands {
			if i > 0 {
				b.WriteString(map[Op]string{Sequence: "/", Choice: "|", AnyOrder: " & "}[e.Op])
			}
			operand.writeGrouped(b, operand.Op == Choice || operand.Op == AnyOrder)
		}
	}
}

func (e *Expr) writeGrouped(b *strings.Builder, grouped bool) {
	if grouped {
		b.WriteByte('(')
		defer b.WriteByte(')')
	}
	e.write(b)
}

func (e *Expr) suffix() string {
	switch {
	case e.Min == 0 && e.Max == 1:
		return "?"
	case e.Min == 0 && e.Max == Unbounded:
		return "*"
	case e.Min == 1 && e.Max == Unbounded:
		return "+"
	case e.Max == Unbounded:
		return fmt.Sprintf("{%d,}", e.Min)
	case e.Min == e.Max:
		return "{" + strconv.Itoa(e.Min) + "}"
	}
	return fmt.Sprintf("{%d,%d}", e.Min, e.Max)
}

// FormatStep spells one edge that has any of the labels or, if negated, none of them.
func FormatStep(labels []string, negated, backward bool) string {
	spelled := make([]string, len(labels))
	for i, label := range labels {
		spelled[i] = lex.QuoteInBraces(label)
	}
	text := strings.Join(spelled, "|")
	if len(labels) > 1 {
		text = "(" + text + ")"
	}
	switch {
	case negated && len(labels) == 0:
		text = "_"
	case negated:
		text = "!" + text
	}
	if backward {
		return "^" + text
	}
	return text
}
