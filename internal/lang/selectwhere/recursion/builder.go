package recursion

import (
	"encoding/binary"
	"slices"
	"strconv"
)

// Builder makes the terms of one query. It uses hash consing: terms that are built alike are one pointer, so they are
// compared, and rewritten once, in constant time.
type Builder struct {
	Labels    []LabelName
	Functions []*Function
	// Empty is {}, and Here is $g, which is a call of the function that copies.
	Empty, Here *Term

	truth, falsehood *Term
	labels           map[LabelName]Label
	terms            map[string]*Term
	names            map[string]int
	// budget is the work that is left.
	budget int
}

// maxWork bounds the steps of each rewriting, and so the time and memory of compiling. It also bounds
// the size of a term when its shared operands are written out.
const maxWork = 2_000_000

// tooLarge is what a builder panics with when its budget is spent.
type tooLarge struct{}

func newBuilder() *Builder {
	b := &Builder{labels: map[LabelName]Label{}, terms: map[string]*Term{}, names: map[string]int{}, budget: maxWork}
	b.Empty = b.term(Term{Op: Union})
	b.truth = b.term(Term{Op: And})
	b.falsehood = b.term(Term{Op: Or})
	id := b.function("id", 0)
	b.Here = b.call(id)
	id.Otherwise = b.edge(Bound, b.Here)
	return b
}

// within runs a rewriting, and reports whether it has kept within a budget.
func (b *Builder) within(budget int, rewrite func()) (kept bool) {
	defer func() {
		if value := recover(); value != nil && value != (tooLarge{}) {
			panic(value)
		}
	}()
	b.budget = budget
	rewrite()
	return true
}

func (b *Builder) spend(work int) {
	b.budget -= work
	if b.budget < 0 {
		panic(tooLarge{})
	}
}

func (b *Builder) label(name LabelName) Label {
	label, ok := b.labels[name]
	if !ok {
		label = Label(len(b.Labels))
		b.labels[name] = label
		b.Labels = append(b.Labels, name)
	}
	return label
}

// function returns one that gives {} for every edge. Its name is made unique.
func (b *Builder) function(name string, at int) *Function {
	// A function costs far more than a term when the query runs.
	const cost = 20
	b.spend(cost)
	b.names[name]++
	if b.names[name] > 1 {
		name += "#" + strconv.Itoa(b.names[name])
	}
	f := &Function{ID: len(b.Functions), Name: name, At: at, Otherwise: b.Empty}
	b.Functions = append(b.Functions, f)
	return f
}

func (b *Builder) term(t Term) *Term {
	b.spend(1 + len(t.Operands))
	key := binary.AppendVarint([]byte{byte(t.Op)}, int64(t.Label))
	if t.Function != nil {
		key = binary.AppendUvarint(key, uint64(t.Function.ID))
	}
	t.size = 1
	t.UsesLabel = t.Op == LabelIs || t.Op == Edge && t.Label == Bound
	t.UsesGraph = t.Op == Call
	for _, operand := range t.Operands {
		key = binary.AppendUvarint(key, uint64(operand.ID))
		t.size += operand.size
		t.UsesLabel = t.UsesLabel || operand.UsesLabel
		t.UsesGraph = t.UsesGraph || operand.UsesGraph
	}
	if t.Op == If {
		t.size -= min(t.Operands[1].size, t.Operands[2].size)
	}
	if known := b.terms[string(key)]; known != nil {
		return known
	}
	if t.size > maxWork {
		panic(tooLarge{})
	}
	t.ID = len(b.terms)
	b.terms[string(key)] = &t
	return &t
}

// join returns a Union, And or Or, without nests of its own kind and without repeats.
func (b *Builder) join(op Op, operands ...*Term) *Term {
	var flat []*Term
	for _, operand := range operands {
		switch {
		case operand.Op == op:
			flat = append(flat, operand.Operands...)
		case op == And && operand == b.falsehood, op == Or && operand == b.truth:
			return operand
		default:
			flat = append(flat, operand)
		}
	}
	b.spend(len(flat))
	slices.SortFunc(flat, func(x, y *Term) int { return x.ID - y.ID })
	flat = slices.Compact(flat)
	if len(flat) == 1 {
		return flat[0]
	}
	return b.term(Term{Op: op, Operands: flat})
}

func (b *Builder) edge(label Label, target *Term) *Term {
	return b.term(Term{Op: Edge, Label: label, Operands: []*Term{target}})
}

func (b *Builder) call(f *Function) *Term { return b.term(Term{Op: Call, Function: f}) }

func (b *Builder) choose(condition, then, otherwise *Term) *Term {
	switch {
	case condition == b.truth || then == otherwise:
		return then
	case condition == b.falsehood:
		return otherwise
	}
	return b.term(Term{Op: If, Operands: []*Term{condition, then, otherwise}})
}

func (b *Builder) compose(outer, inner *Term) *Term {
	switch {
	case inner == b.Here || !outer.UsesGraph:
		return outer
	case outer == b.Here:
		return inner
	}
	return b.term(Term{Op: Compose, Operands: []*Term{outer, inner}})
}

func (b *Builder) isEmpty(t *Term) *Term {
	switch {
	case t == b.Empty:
		return b.truth
	case t.Op == Edge || t.Op == Union && slices.ContainsFunc(t.Operands, func(operand *Term) bool {
		return operand.Op == Edge
	}):
		return b.falsehood
	}
	return b.term(Term{Op: IsEmpty, Operands: []*Term{t}})
}

func (b *Builder) not(condition *Term) *Term {
	switch {
	case condition == b.truth:
		return b.falsehood
	case condition == b.falsehood:
		return b.truth
	case condition.Op == Not:
		return condition.Operands[0]
	}
	return b.term(Term{Op: Not, Operands: []*Term{condition}})
}

// rebuilt returns a term like t whose operands have been changed.
func (b *Builder) rebuilt(t *Term, change func(*Term) *Term) *Term {
	operands := make([]*Term, len(t.Operands))
	for i, operand := range t.Operands {
		operands[i] = change(operand)
	}
	switch t.Op {
	case Union, And, Or:
		return b.join(t.Op, operands...)
	case Edge:
		return b.edge(t.Label, operands[0])
	case If:
		return b.choose(operands[0], operands[1], operands[2])
	case Compose:
		return b.compose(operands[0], operands[1])
	case IsEmpty:
		return b.isEmpty(operands[0])
	case Not:
		return b.not(operands[0])
	default:
		return t
	}
}

// rewriter returns a rewriting that looks at each term once. step may call it again for the operands.
func rewriter(step func(t *Term, again func(*Term) *Term) *Term) (rewrite func(*Term) *Term) {
	done := map[*Term]*Term{}
	return func(t *Term) *Term {
		if done[t] == nil {
			done[t] = step(t, rewrite)
		}
		return done[t]
	}
}
