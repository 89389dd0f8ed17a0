package recursion

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/lang/selectwhere/syntax"
	"github.com/superstep-graph/superstep/internal/text/rdf"
)

func desugar(t *testing.T, text string) (*Spec, error) {
	t.Helper()
	query, err := syntax.Parse(text, rdf.Namespaces{})
	if err == nil {
		query, err = syntax.Check(text, query)
	}
	if err != nil {
		t.Fatal(err)
	}
	return Desugar(text, query)
}

// tree is a finite value, as its edges.
type tree []treeEdge

type treeEdge struct {
	label  LabelName
	target tree
}

// String is the same for trees that are bisimilar.
func (t tree) String() string {
	edges := map[string]bool{}
	for _, e := range t {
		edges[e.label.Text+": "+e.target.String()] = true
	}
	return "{" + strings.Join(slices.Sorted(maps.Keys(edges)), ", ") + "}"
}

func randomTree(r *rand.Rand, depth int) (t tree) {
	for range r.IntN(4) * min(depth, 1) {
		t = append(t, treeEdge{LabelName{Text: string(rune('a' + r.IntN(3)))}, randomTree(r, depth-1)})
	}
	return t
}

// value is the oracle: it evaluates a term by the definition, with l for $l and g for $g.
func (s *Spec) value(t *Term, l LabelName, g tree) (result tree) {
	switch t.Op {
	case Edge:
		label := l
		if t.Label != Bound {
			label = s.Labels[t.Label]
		}
		return tree{{label, s.value(t.Operands[0], l, g)}}
	case Call:
		for _, e := range g {
			label := Label(slices.Index(s.Labels, e.label))
			result = append(result, s.value(t.Function.Body(label), e.label, e.target)...)
		}
	case If:
		if s.holds(t.Operands[0], l, g) {
			return s.value(t.Operands[1], l, g)
		}
		return s.value(t.Operands[2], l, g)
	case Compose:
		return s.value(t.Operands[0], l, s.value(t.Operands[1], l, g))
	default:
		for _, operand := range t.Operands {
			result = append(result, s.value(operand, l, g)...)
		}
	}
	return result
}

func (s *Spec) holds(t *Term, l LabelName, g tree) bool {
	switch t.Op {
	case IsEmpty:
		return len(s.value(t.Operands[0], l, g)) == 0
	case Not:
		return !s.holds(t.Operands[0], l, g)
	case And:
		return !slices.ContainsFunc(t.Operands, func(operand *Term) bool { return !s.holds(operand, l, g) })
	default:
		return slices.ContainsFunc(t.Operands, func(operand *Term) bool { return s.holds(operand, l, g) })
	}
}

func (s *Spec) run(input tree) string {
	for _, stage := range s.Stages {
		input = s.value(stage, LabelName{}, input)
	}
	return input.String()
}

func TestRewritingsKeepTheValue(t *testing.T) {
	leaf := func(label string) tree { return tree{{LabelName{Text: label}, nil}} }
	// This is {a: {b: {c: {}}}, b: {a: {}}}.
	example := tree{{LabelName{Text: "a"}, tree{{LabelName{Text: "b"}, leaf("c")}}}, {LabelName{Text: "b"}, leaf("a")}}
	for text, want := range map[string]string{
		"select $x where {a.b: $x} in $db":                                         "{c: {}}",
		"select {$l: {}} where {_*: {$l: $x}} in $db, $l != b":                     "{a: {}, c: {}}",
		"select {r: $x} where {_: $x} in $db, b.c in $x || !(_ in $x)":             "{r: {b: {c: {}}}}",
		"select $y where {r.b: $y} in (select {r: $x} where {_: $x} in $db)":       "{c: {}}",
		"let sfun f({a: $g}) = {b: f($g)} | f({$l: $g}) = f($g) in f($db) U f({})": "{b: {}}",
	} {
		plain, err := desugar(t, text)
		if err != nil {
			t.Fatal(err)
		}
		if got := plain.run(example); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
		fused, err := plain.Fuse(StageWork)
		if err != nil || len(fused.Stages) != 1 {
			t.Fatalf("%s is not fused into one stage: %v", text, err)
		}
		speculated, err := fused.Speculate()
		if err != nil {
			t.Fatal(err)
		}
		r := rand.New(rand.NewPCG(1, 2))
		for range 100 {
			input := randomTree(r, 4)
			if want := plain.run(input); fused.run(input) != want || speculated.run(input) != want {
				t.Fatalf("%s on %v: got %s and %s, want %s", text, input, fused.run(input), speculated.run(input), want)
			}
		}
	}
}

func TestAConditionOnItsOwnFunctionIsRefused(t *testing.T) {
	_, err := desugar(t, "let sfun f({$l: $g}) = if isempty(f($g)) then {a: {}} else {} in f($db)")
	if !strings.HasPrefix(fmt.Sprint(err), "1:10: a condition in the function f depends on the function's own result") {
		t.Errorf("got %v", err)
	}
}
