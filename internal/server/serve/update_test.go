package serve_test

import (
	"context"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/superstep-graph/superstep/internal/dist/shuffle"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/server/host"
	"github.com/superstep-graph/superstep/internal/server/hostgroup"
	"github.com/superstep-graph/superstep/internal/server/serve"
	"github.com/superstep-graph/superstep/internal/server/update"
	"github.com/superstep-graph/superstep/internal/testkit/servertest"
	"github.com/superstep-graph/superstep/pregel"
)

func TestSlowQueryHoldsOnlyItsOwnVersion(t *testing.T) {
	local := &host.Host{Programs: programs.All, Threads: 1}
	s := servertest.Start(t, servertest.Setup{Config: serve.Config{
		Source: ring(t, t.TempDir(), 10), Period: time.Millisecond,
		Connect: func(context.Context) (hostgroup.Group, error) { return hostgroup.Embedded(local, nil), nil },
	}})
	hasOnly := func(want ...uint64) func() bool {
		return func() bool {
			var held []uint64
			for version := range uint64(6) {
				if _, err := local.Execute(t.Context(), &bsp.Env{}, &host.Operation{Version: version},
					nil); err == nil {
					held = append(held, version)
				}
			}
			return slices.Equal(held, want)
		}
	}
	ctx, end := context.WithCancel(t.Context())
	slow := question("wcc")
	begun := make(chan struct{})
	slow.Task.Run = func(*pregel.Driver, *task.Output) (func() error, error) {
		close(begun)
		<-ctx.Done()
		return nil, ctx.Err()
	}
	var client sync.WaitGroup
	defer client.Wait()
	defer end()
	client.Go(func() { served(s, slow) })
	<-begun
	for v := range 5 {
		_, err := s.Update(t.Context(), &update.Change{RemoveVertices: []string{name(v)}}, 1)
		servertest.Check(t, err)
	}
	servertest.Await(t, "the versions between are let go", hasOnly(0, 5))
	end()
	servertest.Await(t, "the query's version is let go", hasOnly(5))
}

func TestBurstOfUpdatesFoldsTheLog(t *testing.T) {
	s := servertest.Start(t, servertest.Setup{
		Config: serve.Config{Source: ring(t, t.TempDir(), 10), State: t.TempDir(), Period: time.Hour},
	})
	for range 8 {
		_, err := s.Update(t.Context(), &update.Change{
			RemoveVertices: []string{strings.Repeat("x", serve.MaxUpdateBytes)},
		}, 1)
		servertest.Check(t, err)
	}
	if got := metric(t, s, "folds_total"); got != 1 {
		t.Errorf("%v folds", got)
	}
	servertest.Check(t, s.Stop())
	if _, err := s.Update(t.Context(), &update.Change{}, 1); err == nil ||
		!strings.Contains(err.Error(), "was not applied") {
		t.Errorf("got %v after the stop", err)
	}
}

// TestEndedOperationMakesNoVersion matters since it may finish after another has made the version of that number.
func TestEndedOperationMakesNoVersion(t *testing.T) {
	local := &host.Host{Threads: 1}
	_, err := local.Execute(t.Context(), &bsp.Env{}, &host.Operation{
		Load: &host.Load{Source: ring(t, t.TempDir(), 10)},
	}, nil)
	servertest.Check(t, err)
	remove := func(ctx context.Context, names ...string) error {
		_, err := local.Execute(ctx, &bsp.Env{}, &host.Operation{
			Update: &host.Update{Change: &update.Change{RemoveVertices: names}},
		}, nil)
		return err
	}
	servertest.Check(t, remove(t.Context(), "v1"))
	ended, end := context.WithCancel(t.Context())
	end()
	if err := remove(ended, "v2", "v3"); err == nil || local.Catalog(1).Vertices != 9 {
		t.Errorf("got %v and %d vertices", err, local.Catalog(1).Vertices)
	}
}

func TestNamesThatNothingHasAreForgotten(t *testing.T) {
	for _, cluster := range []*servertest.Cluster{nil, servertest.StartCluster(t, 2, "")} {
		dir := t.TempDir()
		if cluster != nil {
			dir = cluster.Dir
		}
		s := servertest.Start(t, servertest.Setup{Cluster: cluster,
			Config: serve.Config{Parts: 2, Sets: 1, Source: shuffle.Source{
				Path: servertest.Write(t, dir, "g.csv",
					"source,label,target\na,<x:p>,b\nb,<x:p>,a\nb,x:p,c\nc,old,d\nc,q,d\n"),
				Vertices: servertest.Write(t, dir, "v.csv", "id,label\na,<x:L>\nb,x:L\nd,Old\n"),
			}}})
		awaitSets(t, s, 2)
		change := func(c update.Change) {
			_, err := s.Update(t.Context(), &c, 1)
			servertest.Check(t, err)
		}
		want := func(q *serve.Question, rows string, warnings int) {
			t.Helper()
			if got, answer := served(s, q); strings.TrimSpace(got) != rows || len(answer.Warnings) != warnings {
				t.Errorf("%v: got %s and %q", q.Args, got, answer.Warnings)
			}
		}
		change(update.Change{
			RemoveVertices: []string{"a"}, RemoveEdges: []update.Edge{{Source: "c", Label: "old", Target: "d"}},
			SetVertices: []update.Vertex{{Name: "d", Labels: []string{}}},
			AddEdges:    []update.Edge{{Source: "d", Label: "new", Target: "b"}},
		})
		want(question("rpq", "path", "<x:p>/q/new", "from", "b"), `["b","b"]`, 0)
		want(question("rpq", "path", "old", "from", "c"), "", 1)
		want(question("reach", "path", "<x:L>", "from", "d", "to", "c"), "[true]", 0)
		want(question("reach", "path", "Old", "from", "c", "to", "b"), "[false]", 1)
		change(update.Change{RemoveVertices: []string{"b", "c"}})
		want(question("rpq", "path", "q|new"), "", 2)
		change(update.Change{AddEdges: []update.Edge{{Source: "d", Label: "old", Target: "d"}}})
		want(question("rpq", "path", "old", "from", "d"), `["d","d"]`, 0)
	}
}

func TestOnlyTheLatestJobsAreListed(t *testing.T) {
	s := servertest.Start(t, servertest.Setup{Config: serve.Config{Source: ring(t, t.TempDir(), 3)}})
	q := question("wcc")
	q.Recorded = true
	for asked := 1; asked <= 51; asked++ {
		if _, answer := served(s, q); len(s.Jobs()) != min(asked, 50) || s.Jobs()[min(asked, 50)-1].ID != answer.Job {
			t.Fatalf("%d jobs are listed after %d", len(s.Jobs()), asked)
		}
	}
}

func TestUpdateBeyondTheLimitOnPropertiesIsRefused(t *testing.T) {
	for _, cluster := range []*servertest.Cluster{nil, servertest.StartCluster(t, 2, "")} {
		dir := t.TempDir()
		if cluster != nil {
			dir = cluster.Dir
		}
		s := servertest.Start(t, servertest.Setup{Cluster: cluster, Config: serve.Config{Source: ring(t, dir, 3)}})
		const many = 1 << 14
		set := map[string]string{}
		cleared := map[string]string{}
		grow := update.Change{}
		for i := range many {
			set[name(i)], cleared[name(i)] = "x", ""
			grow.SetVertices = append(grow.SetVertices, update.Vertex{Name: name(i)})
		}
		change := func(c update.Change) error {
			_, err := s.Update(t.Context(), &c, 1)
			return err
		}
		servertest.Check(t, change(update.Change{SetVertices: []update.Vertex{{Name: name(0), Properties: set}}}))
		if err := change(grow); err == nil || !strings.Contains(err.Error(), "16384 properties") {
			t.Errorf("many vertices after many properties: %v", err)
		}
		servertest.Check(t, change(update.Change{SetVertices: []update.Vertex{{Name: name(0), Properties: cleared}}}))
		servertest.Check(t, change(grow))
		if err := change(update.Change{SetVertices: []update.Vertex{{Name: name(0), Properties: set}}}); err == nil {
			t.Error("many properties after many vertices are taken")
		}
		if got, _ := served(s, question("rpq", "path", "_", "from", name(0))); strings.TrimSpace(got) != `["v0","v1"]` {
			t.Errorf("then a query gives %s", got)
		}
	}
}
