package recursion

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/superstep-graph/superstep/internal/lang/automaton"
	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/lang/selectwhere/syntax"
	"github.com/superstep-graph/superstep/internal/text/lex"
)

// Spec is a query as stages, of which the first has the input as its $g, and each other the result of
// the one before.
type Spec struct {
	*Builder
	Stages []*Term
	// Closest is nil unless the query has "closest to".
	Closest *Closest
	text    string
}

type desugarer struct {
	*Builder
	functions map[*syntax.Function]*Function
	automata  map[string]*automaton.Automaton
	regions   *syntax.Regions
	// at is the place of the node in hand.
	at, paths int
}

func tooLargeAt(text string, at int) error {
	return lex.NewError(text, at,
		fmt.Sprintf("the query is too large: compiling it takes more than the limit of %d steps", maxWork))
}

// Desugar turns a checked query into structural recursion. A path becomes a function for each state
// of its automaton.
func Desugar(text string, query *syntax.Node) (*Spec, error) {
	regions, err := syntax.FindRegions(text, query)
	if err != nil {
		return nil, err
	}
	d := &desugarer{Builder: newBuilder(), regions: regions, functions: map[*syntax.Function]*Function{},
		automata: map[string]*automaton.Automaton{}}
	s := &Spec{Builder: d.Builder, text: text}
	if !d.within(maxWork, func() {
		s.Stages = stagesOf(d.term(query))
		if len(regions.All) > 0 {
			s.Closest = d.closest(query)
		}
		err = s.refuseSelfDependence()
	}) {
		return nil, tooLargeAt(text, d.at)
	}
	return s, err
}

func stagesOf(t *Term) []*Term {
	if t.Op != Compose {
		return []*Term{t}
	}
	return append(stagesOf(t.Operands[1]), stagesOf(t.Operands[0])...)
}

func (d *desugarer) labelOf(l syntax.Label) Label {
	if l.Variable != "" {
		return Bound
	}
	return d.label(LabelName{Text: l.Text})
}

func (d *desugarer) term(n *syntax.Node) *Term {
	if r := d.regions.Of[n]; r != nil {
		return d.region(r)
	}
	return d.combine(n, d.term)
}

// combine returns the term of a node, given a way to get those of its operands.
func (d *desugarer) combine(n *syntax.Node, termOf func(*syntax.Node) *Term) *Term {
	if n.Op == syntax.Let {
		d.define(n.Functions)
	}
	operands := make([]*Term, len(n.Operands))
	for i, operand := range n.Operands {
		operands[i] = termOf(operand)
	}
	d.at = n.At
	switch n.Op {
	case syntax.Union:
		return d.join(Union, operands...)
	case syntax.And:
		return d.join(And, operands...)
	case syntax.Or:
		return d.join(Or, operands...)
	case syntax.Edge:
		return d.edge(d.labelOf(n.Label), operands[0])
	case syntax.Variable:
		return d.Here
	case syntax.Apply:
		return d.compose(d.call(d.functions[n.Function]), operands[0])
	case syntax.If:
		return d.choose(operands[0], operands[1], operands[2])
	case syntax.Generator:
		return d.compose(d.generator(n, operands[1]), operands[0])
	case syntax.Exists:
		return d.not(d.isEmpty(d.along(n.Path, d.found())))
	case syntax.IsEmpty:
		return d.isEmpty(operands[0])
	case syntax.LabelIs:
		return d.Builder.term(Term{Op: LabelIs, Label: d.labelOf(n.Label)})
	case syntax.Not:
		return d.not(operands[0])
	default:
		return operands[0]
	}
}

func (d *desugarer) define(functions []*syntax.Function) {
	for _, f := range functions {
		d.functions[f] = d.function(f.Name, f.At)
		d.functions[f].Written = f.Name
	}
	for _, f := range functions {
		d.defineRules(d.functions[f], f.Rules, d.term)
	}
}

func (d *desugarer) defineRules(f *Function, rules []*syntax.Rule, termOf func(*syntax.Node) *Term) {
	bodies := map[Label]*Term{}
	otherwise := d.Empty
	// The first rule that fits wins, so each overrides all that follow it.
	for _, rule := range slices.Backward(rules) {
		if body := termOf(rule.Body); rule.Label.Variable == "" {
			bodies[d.labelOf(rule.Label)] = body
		} else {
			bodies = map[Label]*Term{}
			otherwise = body
		}
	}
	d.setRules(f, bodies, otherwise)
}

func (d *desugarer) generator(n *syntax.Node, body *Term) *Term {
	if n.Label.Variable != "" {
		each := d.function("each", n.At)
		d.setRules(each, map[Label]*Term{}, body)
		body = d.call(each)
	}
	if n.Path == nil {
		return body
	}
	return d.along(n.Path, body)
}

// along returns the union of a body over the ends of a path from $g.
func (d *desugarer) along(e *pathexpr.Expr, body *Term) *Term {
	if body == d.Empty {
		return body
	}
	text := e.String()
	if d.automata[text] == nil {
		d.automata[text] = automaton.Compile(e)
	}
	a := d.automata[text]
	d.paths++
	functions := make([]*Function, len(a.States))
	own := make([]*Term, len(a.States))
	for i, state := range a.States {
		own[i] = d.Empty
		if state.Accepting {
			own[i] = body
		}
		if len(state.Moves) > 0 {
			functions[i] = d.function("p"+strconv.Itoa(d.paths)+"_"+strconv.Itoa(i), d.at)
			own[i] = d.join(Union, own[i], d.call(functions[i]))
		}
	}
	entered := func(state int) *Term {
		var terms []*Term
		for _, member := range a.Closure(state) {
			terms = append(terms, own[member])
		}
		d.spend(len(terms))
		return d.join(Union, terms...)
	}
	for i, state := range a.States {
		if functions[i] != nil {
			d.defineMoves(functions[i], state.Moves, entered)
		}
	}
	return entered(0)
}

func (d *desugarer) defineMoves(f *Function, moves []automaton.Move, entered func(state int) *Term) {
	targets := map[string][]*Term{}
	named := []string(nil)
	var negated []automaton.Move
	var otherwise []*Term
	for _, move := range moves {
		target := entered(move.To)
		named = append(named, move.Labels...)
		if move.Negated {
			negated = append(negated, move)
			otherwise = append(otherwise, target)
			continue
		}
		for _, label := range move.Labels {
			targets[label] = append(targets[label], target)
		}
	}
	bodies := map[Label]*Term{}
	for _, label := range named {
		terms := slices.Clip(targets[label])
		d.spend(len(negated))
		for i, move := range negated {
			if move.Matches(label) {
				terms = append(terms, otherwise[i])
			}
		}
		bodies[d.label(LabelName{Text: label})] = d.join(Union, terms...)
	}
	d.setRules(f, bodies, d.join(Union, otherwise...))
}

// refuseSelfDependence finds a function that leads back to itself through a condition, which has no
// least solution, or through a composition, which has no finite one.
func (s *Spec) refuseSelfDependence() error {
	for _, component := range components(s.calls(s.Functions), (*Term).next) {
		var first *Function
		var how string
		for _, t := range component {
			switch {
			case t.Op == Call && t.Function.Written != "" && (first == nil || t.Function.At < first.At):
				first = t.Function
			case t.Op == IsEmpty:
				how = "a condition in the function %s depends on the function's own result"
			case t.Op == Compose && how == "":
				how = "the function %s is composed within its own recursion; " +
					"there a function can only be applied to a variable, and its result not queried"
			}
		}
		if first != nil && how != "" {
			return lex.NewError(s.text, first.At, fmt.Sprintf(how, first.Written))
		}
	}
	return nil
}
