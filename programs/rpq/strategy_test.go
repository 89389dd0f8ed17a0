package rpq_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs/rpq"
)

func measure(t *testing.T, m graphtest.Model, setup graphtest.Setup, q rpq.Query) (int64, pregel.Stats) {
	t.Helper()
	var stats pregel.Stats
	count, err := graphtest.Run(setup, m.Build(), q.Count(), pregel.RecordStats(&stats))
	if err != nil {
		t.Fatal(err)
	}
	return count, stats
}

func TestStrategiesAgreeOnLargerGraphs(t *testing.T) {
	p := label("p")
	q := label("q")
	m := graphtest.Random(4, 300, 520, "p", "q")
	counts := []int{1, 2, 3, 7, 12}
	if testing.Short() {
		counts = []int{2}
	}
	for _, c := range []pattern{
		repeat(p, 1, -1),
		sequence(sequence(p, inverse(p)), sequence(q, repeat(sequence(inverse(q), p), 0, -1))),
		repeat(choice(p, q), 11, 11),
		repeat(sequence(repeat(p, 0, 1), repeat(q, 0, 1)), 0, 15),
	} {
		want := int64(len(expected(m, c, rpq.Query{})))
		for _, strategy := range strategies {
			for _, partitions := range counts {
				setup := graphtest.Setup{Partitions: partitions, Threads: 2, Stripe: partitions % 3 * 40}
				if got, _ := measure(t, m, setup, rpq.Query{Path: c.text, Strategy: strategy}); got != want {
					t.Errorf("%s by %s on %v: got %d, want %d", c.text, strategy, setup, got, want)
				}
			}
		}
	}
}

func TestSuperstepsOnALongPath(t *testing.T) {
	const edges, borders = 2000, 20
	for strategy, most := range map[rpq.Strategy]int{rpq.Suciu: 5, rpq.OnePass: 5, rpq.IterAcc: borders + 5,
		rpq.Auto: 35} {
		q := rpq.Query{Path: "p*", From: []string{"0"}, Strategy: strategy}
		count, stats := measure(t, chain(edges), graphtest.Setup{Partitions: 3, Stripe: edges / borders}, q)
		if count != edges+1 || stats.Supersteps > most {
			t.Errorf("%s: %d answers in %d supersteps", strategy, count, stats.Supersteps)
		}
	}
}

func TestAutoOnALongPathFromSeveralStarts(t *testing.T) {
	for _, starts := range []int{16, 17} {
		q := rpq.Query{Path: "p+"}
		want := 0
		for v := range starts {
			q.From = append(q.From, graphtest.Name(v))
			want = want + 1000 - v
		}
		count, stats := measure(t, chain(1000), graphtest.Setup{Partitions: 2}, q)
		if int(count) != want || stats.Supersteps > 30 {
			t.Errorf("%d starts: %d answers in %d supersteps", starts, count, stats.Supersteps)
		}
	}
}

func TestAutoGivesEachAnswerOnceWhenItChangesItsMind(t *testing.T) {
	m := chain(60)
	m.Edges = append(m.Edges, graphtest.Edge{Source: 60, Target: 0, Label: "p"})
	// The small budget refuses the local graphs.
	for _, budget := range []int64{0, 100} {
		for _, to := range [][]string{nil, {"3", "5", "55"}} {
			q := rpq.Query{From: []string{"0", "28"}, To: to, Budget: budget}
			err := check(m, repeat(label("p"), 1, -1), q, graphtest.Setup{Partitions: 2, Stripe: 20},
				graphtest.Setup{Partitions: 3, FailAt: 9})
			if err != nil {
				t.Error(err)
			}
		}
	}
}

func TestWhatTheMasterGathers(t *testing.T) {
	gathered := func(strategy rpq.Strategy, vertices int) int64 {
		q := rpq.Query{Path: "_*/q/p", From: []string{"0"}, Strategy: strategy}
		_, stats := measure(t, graphtest.Random(1, vertices, 3*vertices, "p", "q"), graphtest.Setup{Partitions: 4}, q)
		return stats.GatheredBytes
	}
	if small, large := gathered(rpq.IterAcc, 500), gathered(rpq.IterAcc, 8000); large > small+64 {
		t.Errorf("iteracc gathers %d and %d bytes", small, large)
	}
	if all, pruned := gathered(rpq.Suciu, 2000), gathered(rpq.OnePass, 2000); pruned >= all {
		t.Errorf("suciu gathers %d bytes and onepass %d", all, pruned)
	}
}

func TestStrategiesRefuseWhatIsOverTheBudget(t *testing.T) {
	g := graphtest.Random(1, 2000, 6000, "p").Build()
	for _, strategy := range []rpq.Strategy{rpq.Suciu, rpq.OnePass, rpq.IterAcc, rpq.Multiway} {
		rows := 0
		_, err := graphtest.Run(graphtest.Setup{Partitions: 3}, g,
			rpq.Query{Path: "p/p/p+", Strategy: strategy, Budget: 10_000}.Stream(func([]rpq.Pair) error {
				rows++
				return nil
			}))
		if !strings.Contains(fmt.Sprint(err), "over the memory limit") || rows > 0 {
			t.Errorf("%s: got %v after %d batches", strategy, err, rows)
		}
	}
}
