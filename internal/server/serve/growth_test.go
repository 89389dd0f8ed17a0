package serve_test

import (
	"bytes"
	"log/slog"
	"os"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/server/serve"
	"github.com/superstep-graph/superstep/internal/server/update"
	"github.com/superstep-graph/superstep/internal/testkit/servertest"
	"github.com/superstep-graph/superstep/pregel"
)

func awaitHosts(t *testing.T, s *servertest.Server, hosts int) {
	t.Helper()
	servertest.Await(t, "the server has all workers", func() bool { return len(s.Status().Hosts) == hosts })
}

func TestAQueryOutlastsTheJoiningOfAWorker(t *testing.T) {
	cluster := servertest.StartCluster(t, 1, "")
	config := serve.Config{Source: ring(t, cluster.Dir, 10), Period: 10 * time.Millisecond}
	s := servertest.Start(t, servertest.Setup{Cluster: cluster, Config: config})
	_, err := s.Update(t.Context(), &update.Change{RemoveVertices: []string{name(0), name(5)}}, 1)
	servertest.Check(t, err)
	want, _ := served(s, question("wcc"))

	slow := question("wcc")
	run := slow.Task.Run
	var starts atomic.Int64
	proceed := make(chan struct{})
	slow.Task.Run = func(d *pregel.Driver, out *task.Output) (func() error, error) {
		starts.Add(1)
		<-proceed
		return run(d, out)
	}
	var asking sync.WaitGroup
	defer asking.Wait()
	defer close(proceed)
	asking.Go(func() {
		if got, _ := served(s, slow); got != want || starts.Load() != 1 {
			t.Errorf("got %q after %d starts, want %q", got, starts.Load(), want)
		}
	})
	servertest.Await(t, "the query runs", func() bool { return starts.Load() > 0 })

	cluster.AddWorker(t)
	awaitHosts(t, s, 2)
	if got, answer := served(s, question("wcc")); got != want || answer.Version != 1 {
		t.Errorf("on both workers: got %q at version %d, want %q", got, answer.Version, want)
	}
	_, err = s.Update(t.Context(), &update.Change{RemoveVertices: []string{name(2)}}, 1)
	servertest.Check(t, err)
}

// logWatcher notes whether a line of the log has had some text.
type logWatcher struct {
	text string
	seen atomic.Bool
}

func (w *logWatcher) Write(line []byte) (int, error) {
	if bytes.Contains(line, []byte(w.text)) {
		w.seen.Store(true)
	}
	return len(line), nil
}

func TestServingGoesOnIfMoreWorkersCannotLoadTheGraph(t *testing.T) {
	cluster := servertest.StartCluster(t, 1, "")
	log := &logWatcher{text: "cannot use the workers that have joined"}
	config := serve.Config{Source: ring(t, cluster.Dir, 10), Period: 10 * time.Millisecond}
	config.Logger = slog.New(slog.NewTextHandler(log, nil))
	s := servertest.Start(t, servertest.Setup{Cluster: cluster, Config: config})
	want, _ := served(s, question("wcc"))

	servertest.Check(t, os.Remove(config.Source.Path))
	cluster.AddWorker(t)
	servertest.Await(t, "the load has failed", log.seen.Load)
	if got, _ := served(s, question("wcc")); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	ring(t, cluster.Dir, 10)
	awaitHosts(t, s, 2)
}
