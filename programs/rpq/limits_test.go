package rpq_test

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/testkit/graphtest"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
	"github.com/superstep-graph/superstep/programs/rpq"
)

// In these tests a path takes a hub into many states at once. A search that looks at its limits only
// between vertices would visit each leaf in each state, with at least 4 bytes for a visit.
const hubLeaves, hubStates = 30_000, 200

var fanOut = graphtest.Alternatives("!a#/b#", hubStates)

// interrupt cancels a job, and waits until its driver knows.
func interrupt(d *pregel.Driver, cancel context.CancelFunc) {
	cancel()
	for d.Err() == nil {
		runtime.Gosched()
	}
}

// cancelAtFirstProgress cancels a job as its first search begins.
func cancelAtFirstProgress(ctx context.Context, g *graph.Graph, job pregel.Job[int64]) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	var driver *pregel.Driver
	_, err := pregel.Job[int64](func(d *pregel.Driver) (int64, error) {
		driver = d
		return job(d)
	}).Run(ctx, g, pregel.Threads(1), graphtest.Changing(func(env *bsp.Env) {
		env.Progress = func(int64, int64) { interrupt(driver, cancel) }
	}))
	return err
}

func TestSearchesStopWithinAHub(t *testing.T) {
	g := graphtest.Star(hubLeaves).Build()
	var starts []string
	for v := range 20 {
		starts = append(starts, graphtest.Name(v))
	}
	for name, job := range map[string]pregel.Job[int64]{
		"batch":   rpq.Query{Path: fanOut, From: starts}.Count(),
		"join":    rpq.Query{Path: fanOut, From: starts, Strategy: rpq.Join}.Count(),
		"witness": rpq.Query{Path: fanOut, From: starts[:1]}.StreamWitnesses(func([]rpq.Witness) error { return nil }),
	} {
		var err error
		allocated := graphtest.Allocated(func() { err = cancelAtFirstProgress(t.Context(), g, job) })
		if !errors.Is(err, context.Canceled) || allocated > 2*hubLeaves*hubStates {
			t.Errorf("%s: got %v after %d bytes", name, err, allocated)
		}
	}
}

func TestLocalGraphKeepsItsBudgetWithinAHub(t *testing.T) {
	// One leaf lies in the second partition.
	g := graphtest.Star(hubLeaves).Build()
	setup := graphtest.Setup{Partitions: 2, Stripe: hubLeaves}
	q := rpq.Query{Path: graphtest.Alternatives("(p/b#)+/c#", hubStates), From: []string{"0"}, Strategy: rpq.OnePass,
		Budget: 1 << 20}
	var err error
	allocated := graphtest.Allocated(func() { _, err = graphtest.Run(setup, g, q.Count()) })
	if !strings.Contains(fmt.Sprint(err), "over the memory limit") || allocated > 8*hubLeaves*hubStates {
		t.Errorf("got %v after %d bytes", err, allocated)
	}
}

func TestPlanningAMatchNoticesCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := pregel.Job[string](func(d *pregel.Driver) (string, error) {
		interrupt(d, cancel)
		return rpq.Match{Text: "SELECT * { ?a p ?b . ?b p ?c }"}.Explain()(d)
	}).Run(ctx, chain(3).Build())
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
