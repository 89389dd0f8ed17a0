package rpq_test

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"go.uber.org/goleak"
	"pgregory.net/rapid"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs/rpq"
)

func TestMain(m *testing.M) { graphtest.Main(m) }

func collect[T any](
	m graphtest.Model, setup graphtest.Setup, job func(func([]T) error) pregel.Job[int64],
) ([]T, error) {
	var all []T
	var mutex sync.Mutex
	count, err := graphtest.Run(setup, m.Build(), job(func(rows []T) error {
		mutex.Lock()
		defer mutex.Unlock()
		all = append(all, rows...)
		return nil
	}))
	if err == nil && count != int64(len(all)) {
		err = fmt.Errorf("%d rows were counted as %d", len(all), count)
	}
	return all, err
}

func expected(m graphtest.Model, p pattern, q rpq.Query) map[rpq.Pair]int {
	want := map[rpq.Pair]int{}
	// One vertex beyond the graph stands for a name that it lacks.
	m.Vertices++
	for ends, length := range p.meaning(m) {
		pair := rpq.Pair{Source: graphtest.Name(ends[0]), Target: graphtest.Name(ends[1])}
		named := q.From != nil || q.To != nil
		if (q.From == nil || slices.Contains(q.From, pair.Source)) &&
			(q.To == nil || slices.Contains(q.To, pair.Target)) && (named || ends[0] < m.Vertices-1) {
			want[pair] = length
		}
	}
	return want
}

// checkWalk makes sure that a witness is a walk in the graph, and that its labels match.
func checkWalk(isEdge map[graphtest.Edge]bool, p pattern, w rpq.Witness) error {
	at, _ := strconv.Atoi(w.Source)
	line := graphtest.Model{Vertices: len(w.Steps) + 1}
	for i, step := range w.Steps {
		next, _ := strconv.Atoi(step.Vertex)
		edge := graphtest.Edge{Source: at, Target: next, Label: step.Label}
		spelled := graphtest.Edge{Source: i, Target: i + 1, Label: step.Label}
		if step.Backward {
			edge.Source = next
			edge.Target = at
			spelled.Source = i + 1
			spelled.Target = i
		}
		if !isEdge[edge] {
			return fmt.Errorf("%v is not a walk", w)
		}
		at = next
		line.Edges = append(line.Edges, spelled)
	}
	// On a line, a walk from end to end that is no longer than the line cannot have turned back.
	length, ok := p.meaning(line)[[2]int{0, len(w.Steps)}]
	if !ok || length != len(w.Steps) || graphtest.Name(at) != w.Target {
		return fmt.Errorf("%v does not match", w)
	}
	return nil
}

func check(m graphtest.Model, p pattern, q rpq.Query, setups ...graphtest.Setup) error {
	q.Path = p.text
	want := expected(m, p, q)
	isEdge := map[graphtest.Edge]bool{}
	for _, e := range m.Edges {
		e.Weight = 0
		isEdge[e] = true
	}
	for _, setup := range setups {
		count, errCount := graphtest.Run(setup, m.Build(), q.Count())
		pairs, errPairs := collect(m, setup, q.Stream)
		witnesses, errWitnesses := collect(m, setup, q.StreamWitnesses)
		if err := errors.Join(errCount, errPairs, errWitnesses); err != nil {
			return err
		}
		listed := map[rpq.Pair]int{}
		shortest := map[rpq.Pair]int{}
		for _, pair := range pairs {
			listed[pair] = want[pair]
		}
		for i, w := range witnesses {
			shortest[w.Pair] = len(w.Steps)
			if i%(1+len(witnesses)/20) == 0 {
				if err := checkWalk(isEdge, p, w); err != nil {
					return err
				}
			}
		}
		if n := len(want); int(count) != n || len(pairs) != n || len(witnesses) != n || !maps.Equal(listed, want) ||
			!maps.Equal(shortest, want) {
			return fmt.Errorf("%v, %s: counted %d, listed %d and %d, want %d; or the pairs or lengths differ", setup,
				p.text, count, len(pairs), len(witnesses), n)
		}
	}
	return nil
}

var strategies = []rpq.Strategy{rpq.Auto, rpq.Pregel, rpq.Join, rpq.Multiway, rpq.Suciu, rpq.OnePass, rpq.IterAcc}

func TestRandomQueriesAgainstTheDefinitions(t *testing.T) {
	for _, ends := range []string{"", "from", "to", "from to"} {
		t.Run(ends, rapid.MakeCheck(func(t *rapid.T) {
			m := graphtest.Draw(t, 40, "p", "q", "r")
			names := rapid.SliceOfN(rapid.Map(rapid.IntRange(0, m.Vertices), graphtest.Name), 1,
				rapid.SampledFrom([]int{2, 60}).Draw(t, "most"))
			var q rpq.Query
			if strings.Contains(ends, "from") {
				q.From = names.Draw(t, "from")
			}
			if strings.Contains(ends, "to") {
				q.To = names.Draw(t, "to")
			}
			q.Strategy = rapid.SampledFrom(strategies).Draw(t, "strategy")
			p := drawPattern(t, 4)
			if (rpq.Query{Path: p.text}).Check() != nil {
				t.Skip("over the size limit")
			}
			if err := check(m, p, q, graphtest.DrawSetup(t)); err != nil {
				t.Fatal(err)
			}
		}))
	}
}

func TestEachPlanAgainstTheDefinitions(t *testing.T) {
	p := label("p")
	q := label("q")
	rare := label("rare")
	small := graphtest.Random(1, 12, 24, "p", "q")
	medium := graphtest.Random(2, 250, 700, "p", "q")
	large := graphtest.Random(5, 9000, 11_000, "p", "q")
	for i := range 30 {
		large.Edges = append(large.Edges, graphtest.Edge{Source: 37 * i, Target: 41 * i, Label: "rare"})
	}
	mixed := repeat(sequence(repeat(p, 0, 1), repeat(inverse(q), 0, 2)), 0, 40)
	one := rpq.Query{From: []string{"0"}}
	for _, c := range []struct {
		model   graphtest.Model
		pattern pattern
		query   rpq.Query
		// sign must occur in the plan or among the phases.
		sign string
	}{
		{large, sequence(sequence(p, p), sequence(rare, p)), rpq.Query{}, "trace-back"},
		{large, sequence(repeat(sequence(p, rare), 1, -1), p), rpq.Query{}, "trace-back"},
		{large, sequence(p, rare), rpq.Query{}, "direction: backward"},
		{large, sequence(p, inverse(p)), rpq.Query{}, "batch-search"},
		{medium, sequence(p, repeat(choice(p, inverse(q)), 1, -1)), rpq.Query{}, "mark-pivot"},
		{medium, repeat(choice(p, inverse(q)), 1, -1), one, "frontier-search"},
		{medium, repeat(choice(p, inverse(p)), 10, 12), one, "frontier-search"},
		{medium, repeat(choice(p, inverse(p)), 9, -1), rpq.Query{From: []string{"0"}, To: []string{"5", "6"}},
			"frontier-search"},
		{medium, repeat(choice(p, inverse(q)), 3, 80), one, "frontier-search"},
		{graphtest.Random(2, 130, 900, "p", "q"), mixed, one, "frontier-search"},
		{small, repeat(choice(p, inverse(q)), 100, 103), one, "102:"},
		{small, repeat(sequence(repeat(p, 0, 1), repeat(q, 0, 1)), 400, 400), one, "(empty)"},
		{small, repeat(sequence(repeat(p, 0, 1), repeat(q, 0, 1)), 400, 400), rpq.Query{}, "(empty)"},
	} {
		c.query.Path = c.pattern.text
		var stats pregel.Stats
		plan, errPlan := c.query.Explain().Run(t.Context(), c.model.Build())
		_, errCount := c.query.Count().Run(t.Context(), c.model.Build(), pregel.RecordStats(&stats))
		err := errors.Join(errPlan, errCount, check(c.model, c.pattern, c.query, graphtest.Setups[1],
			graphtest.Setups[4]))
		if err != nil {
			t.Error(err)
		}
		if shown := fmt.Sprint(plan, stats.Phases); !strings.Contains(shown, c.sign) {
			t.Errorf("%s lacks %q in\n%.2000s", c.pattern.text, c.sign, shown)
		}
	}
}

// The graphs are large enough for steps on all threads, in both directions.
func TestLargeSearchesFromOneStart(t *testing.T) {
	for seed, edges := range []int{12_000, 90_000} {
		m := graphtest.Random(uint64(seed), 5000, edges, "p", "q", "r")
		g := m.Build()
		p := label("p")
		q := label("q")
		// step is the plain oracle: the vertices that one edge with some labels leads to.
		step := func(from map[int]bool, forward, backward string) map[int]bool {
			to := map[int]bool{}
			for _, e := range m.Edges {
				if from[e.Source] && strings.Contains(forward, e.Label) {
					to[e.Target] = true
				}
				if from[e.Target] && strings.Contains(backward, e.Label) {
					to[e.Source] = true
				}
			}
			return to
		}
		closure := map[int]bool{m.Edges[0].Source: true}
		start := graphtest.Name(m.Edges[0].Source)
		for before := 0; len(closure) > before; {
			before = len(closure)
			maps.Copy(closure, step(closure, "pq", "p"))
		}
		star := repeat(choice(choice(p, q), inverse(p)), 0, -1).text
		for path, want := range map[string]map[int]bool{
			star: closure, star + "/r/^q": step(step(closure, "r", ""), "", "q"),
			star + "/!q/_": step(step(closure, "pr", ""), "pqr", ""),
		} {
			for _, setup := range graphtest.Setups {
				query := rpq.Query{Path: path, From: []string{start}, Strategy: rpq.Pregel}
				count, errCount := graphtest.Run(setup, g, query.Count())
				pairs, err := collect(m, setup, query.Stream)
				got := map[int]bool{}
				for _, pair := range pairs {
					v, _ := strconv.Atoi(pair.Target)
					got[v] = true
				}
				err = errors.Join(err, errCount)
				if err != nil || int(count) != len(want) || len(pairs) != len(want) || !maps.Equal(got, want) ||
					len(want) < 100 {
					t.Errorf("%v, %s: counted %d and listed %d, %v; want %d", setup, path, count, len(pairs), err,
						len(want))
				}
			}
		}
	}
}

func TestCountsAroundAPivot(t *testing.T) {
	collapsed := 0
	rapid.Check(t, func(t *rapid.T) {
		m := graphtest.Random(rapid.Uint64().Draw(t, "seed"), 300, rapid.IntRange(600, 1800).Draw(t, "edges"), "p",
			"q", "r")
		p := sequence(sequence(drawPattern(t, 1),
			repeat(drawPattern(t, 2), rapid.IntRange(0, 1).Draw(t, "least"), -1)), drawPattern(t, 1))
		strategy := rapid.SampledFrom([]rpq.Strategy{rpq.Auto, rpq.Pregel}).Draw(t, "strategy")
		q := rpq.Query{Path: p.text, Strategy: strategy}
		if rapid.Bool().Draw(t, "bound") {
			for v := range 150 {
				q.From = append(q.From, graphtest.Name(2*v))
			}
		}
		var stats pregel.Stats
		_, err := q.Count().Run(t.Context(), m.Build(), pregel.RecordStats(&stats))
		if err != nil || !strings.Contains(fmt.Sprint(stats), "mark-pivot") {
			return
		}
		// Listing never uses a pivot, and is what the other tests hold to the definitions.
		want, errList := q.Stream(func([]rpq.Pair) error { return nil }).Run(t.Context(), m.Build())
		got, err := graphtest.Run(graphtest.DrawSetup(t), m.Build(), q.Count())
		err = errors.Join(errList, err)
		if err != nil || got != want {
			t.Fatalf("%s: counted %d, %v; listed %d", p.text, got, err, want)
		}
		if last := stats.Phases[len(stats.Phases)-1]; last.Supersteps > 1 {
			collapsed++
		}
	})
	if collapsed == 0 {
		t.Error("no pivot was used")
	}
}

func chain(edges int) graphtest.Model {
	m := graphtest.Model{Vertices: edges + 1}
	for v := range edges {
		m.Edges = append(m.Edges, graphtest.Edge{Source: v, Target: v + 1, Label: "p"})
	}
	return m
}

func TestSmallQueriesTakeOneSuperstep(t *testing.T) {
	var stats pregel.Stats
	count, err := rpq.Query{Path: "p{,9}", From: []string{"7"}}.Count().Run(t.Context(), chain(5000).Build(),
		pregel.RecordStats(&stats))
	if count != 10 || err != nil || stats.Supersteps != 1 {
		t.Errorf("got %d, %v, %+v", count, err, stats)
	}
}

func TestLongOptionalRepetitionCostsLikeAStar(t *testing.T) {
	g := graphtest.Random(1, 2000, 9000, "p").Build()
	var bounded pregel.Stats
	want, _ := rpq.Query{Path: "p*", From: []string{"0"}}.Count().Run(t.Context(), g)
	got, err := rpq.Query{Path: "(p?){10000}", From: []string{"0"}}.Count().Run(t.Context(), g,
		pregel.RecordStats(&bounded))
	if err != nil || got != want || bounded.Messages > 2*g.NumEdges() {
		t.Errorf("got %d with %d messages, %v; want %d", got, bounded.Messages, err, want)
	}
}

func TestLeavingTheLoopStopsTheSearch(t *testing.T) {
	defer goleak.VerifyNone(t)
	// All 20 billion pairs would outlast any test.
	rows := 0
	for _, err := range (rpq.Query{Path: "p+"}).Pairs(t.Context(), chain(200_000).Build()) {
		rows++
		if err != nil || rows == 3 {
			break
		}
	}
	if rows != 3 {
		t.Errorf("got %d rows", rows)
	}
}

func TestWarningsNameTheNearest(t *testing.T) {
	var warnings []string
	q := rpq.Query{Path: "P|p", From: []string{"1x"}, To: []string{}, Warn: func(message string) {
		warnings = append(warnings, message)
	}}
	count, err := q.Count().Run(t.Context(), chain(3).Build())
	want := []string{`the graph has no edge label "P"; the nearest: "p"`,
		`the graph has no vertex "1x"; the nearest: "1"`}
	if count != 0 || err != nil || !slices.Equal(warnings, want) {
		t.Errorf("got %d, %v, %q", count, err, warnings)
	}
}
