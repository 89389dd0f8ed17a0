package serve_test

import (
	"context"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/superstep-graph/superstep/internal/bsp"
	"github.com/superstep-graph/superstep/internal/crew"
	"github.com/superstep-graph/superstep/internal/serve"
	"github.com/superstep-graph/superstep/internal/serve/servetest"
	"github.com/superstep-graph/superstep/internal/shard"
	"github.com/superstep-graph/superstep/internal/task"
	"github.com/superstep-graph/superstep/internal/update"
	"github.com/superstep-graph/superstep/pregel"
)

func TestSlowQueryHoldsOnlyItsOwnVersion(t *testing.T) {
	host := &shard.Host{Programs: programs.All, Threads: 1}
	s := servetest.Start(t, servetest.Setup{Config: serve.Config{
		Source: ring(t, t.TempDir(), 10), Period: time.Millisecond,
		Hire: func(context.Context) (crew.Crew, error) { return crew.Embedded(host, 0), nil },
	}})
	hasOnly := func(want ...uint64) func() bool {
		return func() bool {
			var held []uint64
			for version := range uint64(6) {
				if _, err := host.Execute(t.Context(), &bsp.Env{}, &shard.Order{Version: version}, nil); err == nil {
					held = append(held, version)
				}
			}
			return slices.Equal(held, want)
		}
	}
	ctx, end := context.WithCancel(t.Context())
	slow, begun := question("wcc"), make(chan struct{})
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
		servetest.Check(t, err)
	}
	servetest.Await(t, "the versions between are let go", hasOnly(0, 5))
	end()
	servetest.Await(t, "the query's version is let go", hasOnly(5))
}

func TestBurstOfUpdatesFoldsTheLog(t *testing.T) {
	s := servetest.Start(t, servetest.Setup{Config: serve.Config{Source: ring(t, t.TempDir(), 10), State: t.TempDir(), Period: time.Hour}})
	for range 8 {
		_, err := s.Update(t.Context(), &update.Change{RemoveVertices: []string{strings.Repeat("x", serve.MaxUpdateBytes)}}, 1)
		servetest.Check(t, err)
	}
	if got := metric(t, s, "folds_total"); got != 1 {
		t.Errorf("%v folds", got)
	}
	servetest.Check(t, s.Stop())
	if _, err := s.Update(t.Context(), &update.Change{}, 1); err == nil || !strings.Contains(err.Error(), "was not applied") {
		t.Errorf("got %v after the stop", err)
	}
}

// TestEndedOrderMakesNoVersion matters since it may finish after another has made the version of that number.
func TestEndedOrderMakesNoVersion(t *testing.T) {
	host := &shard.Host{Threads: 1}
	_, err := host.Execute(t.Context(), &bsp.Env{}, &shard.Order{Load: &shard.Load{Source: ring(t, t.TempDir(), 10)}}, nil)
	servetest.Check(t, err)
	remove := func(ctx context.Context, names ...string) error {
		_, err := host.Execute(ctx, &bsp.Env{}, &shard.Order{Update: &shard.Update{Change: &update.Change{RemoveVertices: names}}}, nil)
		return err
	}
	servetest.Check(t, remove(t.Context(), "v1"))
	ended, end := context.WithCancel(t.Context())
	end()
	if err := remove(ended, "v2", "v3"); err == nil || host.Catalog(1).Vertices != 9 {
		t.Errorf("got %v and %d vertices", err, host.Catalog(1).Vertices)
	}
}
