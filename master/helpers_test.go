package master_test

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/master"
	"github.com/superstep-graph/superstep/worker"
)

func TestMain(m *testing.M) {
	goleak.VerifyTestMain(m, goleak.IgnoreAnyFunction("net/http.(*persistConn).readLoop"),
		goleak.IgnoreAnyFunction("net/http.(*persistConn).writeLoop"))
}

// site is a cluster in this process.
type site struct {
	*testing.T
	*cluster.Client
	master *master.Master
	dir    string
}

func start(t *testing.T, workers int, config master.Config) *site {
	s := &site{T: t, dir: t.TempDir()}
	config.MinWorkers = workers
	if config.DataRoots == nil {
		config.DataRoots = []string{s.dir}
	}
	var err error
	s.master, err = master.Start(t.Context(), config)
	s.check(err)
	t.Cleanup(func() { s.check(s.master.Close()) })
	s.Client = s.master.Client()
	for range workers {
		w, err := worker.Start(worker.Config{
			Node: cluster.Node{Secret: config.Secret}, Join: []string{s.master.GossipAddress()},
			Programs: config.Programs, Threads: 2,
		})
		s.check(err)
		t.Cleanup(func() { s.check(w.Close()) })
	}
	s.write("chain.tsv", chain(20))
	return s
}

func (s *site) check(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func (s *site) write(name, text string) {
	s.check(os.WriteFile(filepath.Join(s.dir, name), []byte(text), 0o600))
}

func chain(edges int) string {
	table := []byte("source\tlabel\ttarget\n")
	for i := range edges {
		table = fmt.Appendf(table, "%d\tp\t%d\n", i, i+1)
	}
	return string(table)
}

func query(graph, path string, switches ...string) cluster.Request {
	r := cluster.Request{Program: "rpq", Args: map[string][]string{"path": {path}}, Graph: cluster.Graph{Path: graph}}
	for _, name := range switches {
		r.Args[name] = []string{"true"}
	}
	return r
}

func (s *site) run(request cluster.Request) (string, cluster.Job, error) {
	var out strings.Builder
	job, err := s.Client.Run(s.Context(), request, &out)
	return out.String(), job, err
}

func (s *site) want(request cluster.Request, want string) cluster.Job {
	s.Helper()
	got, job, err := s.run(request)
	if err != nil || got != want {
		s.Fatalf("got %q, %v; want %q", got, err, want)
	}
	return job
}

func (s *site) fetch(method, path, body string, header ...string) (int, string) {
	s.Helper()
	request, err := http.NewRequest(method, s.Address+path, strings.NewReader(body))
	s.check(err)
	for i := 0; i < len(header); i += 2 {
		request.Header.Set(header[i], header[i+1])
	}
	response, err := http.DefaultClient.Do(request)
	s.check(err)
	defer func() { _ = response.Body.Close() }()
	text, err := io.ReadAll(response.Body)
	s.check(err)
	return response.StatusCode, string(text)
}

func (s *site) wantMetric(line string) {
	s.Helper()
	if _, text := s.fetch("GET", "/metrics", ""); !strings.Contains(text, "\nsuperstep_"+line+"\n") {
		s.Errorf("no metric %s", line)
	}
}

func (s *site) await(what string, done func() bool) {
	s.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			s.Fatalf("timed out waiting until %s", what)
		}
	}
}
