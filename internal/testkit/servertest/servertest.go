// Package servertest starts servers, and clusters for them, inside a test.
package servertest

import (
	"cmp"
	"context"
	"log/slog"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/dist/security"
	"github.com/superstep-graph/superstep/internal/job/builtin"
	"github.com/superstep-graph/superstep/internal/observe/prom"
	"github.com/superstep-graph/superstep/internal/server/host"
	"github.com/superstep-graph/superstep/internal/server/hostgroup"
	"github.com/superstep-graph/superstep/internal/server/httpapi"
	"github.com/superstep-graph/superstep/internal/server/serve"
	"github.com/superstep-graph/superstep/master"
	"github.com/superstep-graph/superstep/registry"
	"github.com/superstep-graph/superstep/worker"
)

// T is a test, or one case of a property test.
type T interface {
	Helper()
	Fatalf(format string, args ...any)
	Cleanup(func())
}

// Check ends the test with an error.
func Check(t T, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// Await returns once something is so.
func Await(t T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(90 * time.Second); !done(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("timed out waiting until %s", what)
		}
	}
}

// Write returns the path of a new file.
func Write(t T, dir, name, text string) string {
	path := filepath.Join(dir, name)
	Check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

// Cluster has a master and workers, which may read Dir.
type Cluster struct {
	Dir     string
	Master  *master.Master
	Workers []*worker.Worker

	secret string
	own    []registry.Program
}

// StartCluster returns once all have joined.
func StartCluster(t *testing.T, workers int, secret string, own ...registry.Program) *Cluster {
	c := &Cluster{Dir: t.TempDir(), secret: secret, own: own}
	var err error
	c.Master, err = master.Start(t.Context(), master.Config{
		Node: cluster.Node{DataRoots: []string{c.Dir}, Secret: secret}, Programs: own,
	})
	Check(t, err)
	t.Cleanup(func() { Check(t, c.Master.Close()) })
	for range workers {
		c.AddWorker(t)
	}
	Await(t, "the workers have joined", func() bool {
		joined, _ := c.Master.Client().Workers(t.Context())
		return len(joined) == workers
	})
	return c
}

// AddWorker does not wait for it to join.
func (c *Cluster) AddWorker(t T) {
	node := cluster.Node{Name: "w" + strconv.Itoa(len(c.Workers)+1), Secret: c.secret}
	w, err := worker.Start(worker.Config{
		Node: node, Join: []string{c.Master.GossipAddress()}, Threads: 2, Programs: c.own,
	})
	Check(t, err)
	t.Cleanup(func() { Check(t, w.Close()) })
	c.Workers = append(c.Workers, w)
}

// Setup has defaults for all but the source.
type Setup struct {
	serve.Config
	Limits httpapi.Config
	// Cluster is nil for an embedded server.
	Cluster *Cluster
	Own     []registry.Program
}

// Server is running.
type Server struct {
	*serve.Server
	URL      string
	Registry *prometheus.Registry
	// Stop returns what Run has. Ended is closed once that has returned.
	Stop  func() error
	Ended chan struct{}
}

// Start does not wait for the graph.
func Start(t T, s Setup) *Server {
	programs, err := builtin.With(s.Own)
	Check(t, err)
	server := &Server{Registry: prometheus.NewRegistry(), Ended: make(chan struct{})}
	s.Metrics, err = prom.NewServer(server.Registry)
	Check(t, err)
	if s.Name == "" {
		s.Name = filepath.Base(s.Source.Path)
	}
	s.Logger = cmp.Or(s.Logger, slog.New(slog.DiscardHandler))
	s.Embedded = s.Cluster == nil
	if s.Connect == nil {
		s.Connect = func(context.Context) (hostgroup.Group, error) {
			return hostgroup.Embedded(&host.Host{Programs: programs.All, Threads: 2}, nil), nil
		}
	}
	if s.Cluster != nil {
		s.Connect = hostgroup.Cluster{
			Master: s.Cluster.Master.Client(), Programs: programs.All,
			Keys: &security.Keys{}, FailureTimeout: 10 * time.Second,
		}.Connect
	}
	server.Server = serve.New(s.Config)
	front := httptest.NewServer(httpapi.Handler(server.Server, limits(s, programs, server.Registry)))
	ctx, cancel := context.WithCancel(context.Background())
	var ranWith error
	go func() { ranWith = server.Run(ctx); close(server.Ended) }()
	server.URL, server.Stop = front.URL, sync.OnceValue(func() error {
		cancel()
		<-server.Ended
		front.Close()
		return ranWith
	})
	t.Cleanup(func() { _ = server.Stop() }) // A test that cares has asked.
	return server
}

func limits(s Setup, programs builtin.Programs, registry *prometheus.Registry) httpapi.Config {
	l := s.Limits
	l.Programs = programs
	l.Registry = registry
	l.Metrics = s.Metrics
	l.Keys = cmp.Or(l.Keys, &security.Keys{})
	l.MaxRunning = cmp.Or(l.MaxRunning, 64)
	l.Timeout = cmp.Or(l.Timeout, time.Minute)
	l.MaxRows = cmp.Or(l.MaxRows, 100_000)
	l.MaxBytes = cmp.Or(l.MaxBytes, 1<<26)
	return l
}
