package swrp

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs/rpq"
	"github.com/superstep-graph/superstep/programs/rpq/uncal"
)

func TestLimits(t *testing.T) {
	r := strings.Repeat
	for limit, text := range map[int]func(n int) string{
		1 << 20: func(n int) string { return "{}" + r(" ", n-2) },
		1000:    func(n int) string { return r("(", n-1) + "{}" + r(")", n-1) },
		10_000:  func(n int) string { return fmt.Sprintf("select $x where {a{%d}: $x} in $db", n) },
		32: func(n int) string {
			return "select $c where {a: $c} in $db, " + r("$c closest to $db || ", n-1) + "$c closest to $db"
		},
	} {
		if err := (Query{Text: text(limit)}).Check(); err != nil {
			t.Errorf("at the limit of %d: %v", limit, err)
		}
		if err, ok := errors.AsType[*rpq.SyntaxError](Query{Text: text(limit + 1)}.Check()); !ok || !strings.Contains(err.Message, fmt.Sprint(limit)) {
			t.Errorf("over the limit of %d: %v", limit, err)
		}
	}
}

func TestEachStepOfTheCompilerGivesSyntaxErrors(t *testing.T) {
	g := graphtest.Random(1, 3, 3, "a").Build()
	for _, text := range []string{"{a:", "$x", "let sfun f({a: $g}) = f(f($g)) in f($db)"} {
		_, err := Query{Text: text}.Run(t.Context(), g)
		if _, ok := errors.AsType[*rpq.SyntaxError](err); !ok {
			t.Errorf("%s: got %v", text, err)
		}
	}
}

func TestANegativeBudgetIsTheDefault(t *testing.T) {
	q := Query{Text: "select $c where {_: $c} in $db, $c closest to $db", Budget: -1}
	if _, err := q.Run(t.Context(), graphtest.Random(1, 3, 3, "a").Build()); err != nil {
		t.Error(err)
	}
}

// All of this result is built in one call of Compute, which the first rows interrupt.
func TestBuildingAtAHubEndsWithTheJob(t *testing.T) {
	star := graphtest.Model{Vertices: 10_000}
	for leaf := 1; leaf < star.Vertices; leaf++ {
		star.Edges = append(star.Edges, graphtest.Edge{Target: leaf, Label: "a"})
	}
	const depth = 30
	q := Query{Text: "select " + strings.Repeat("{$l: ", depth) + "$t" + strings.Repeat("}", depth) + " where {$l: $t} in $db", Root: "0"}
	stop := errors.New("stop")
	var atFailure uint64
	_, err := q.Stream(func([]uncal.Edge) error {
		atFailure = allocated()
		return stop
	}).Run(t.Context(), star.Build(), pregel.Threads(1))
	if bytes := allocated() - atFailure; !errors.Is(err, stop) || bytes > 1<<20 {
		t.Errorf("%d bytes were allocated after the failure: %v", bytes, err)
	}
}
