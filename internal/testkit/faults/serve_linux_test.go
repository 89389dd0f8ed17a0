package faults

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
)

type served struct {
	*process
	url string
}

func (s *site) serve(flags ...string) served {
	p := s.start(append([]string{"serve", "graph.tsv", "--listen", "127.0.0.1:0"}, flags...)...)
	return served{p, s.awaitLog(p, `url=(\S+)`)[1]}
}

// post returns the body, after the status if that is not 200.
func (s served) post(route, body string) string {
	r, _ := http.NewRequestWithContext(context.Background(), http.MethodPost, s.url+"/v1/"+route,
		strings.NewReader(body))
	response, err := http.DefaultClient.Do(r)
	if err != nil {
		return err.Error()
	}
	defer func() { _ = response.Body.Close() }()
	text, _ := io.ReadAll(response.Body)
	return strings.TrimPrefix(fmt.Sprint(response.StatusCode, " ", strings.TrimSpace(string(text))), "200 ")
}

// addPair adds two edges at once, so that half an update would show.
func (s served) addPair(n int64) bool {
	const edges = `{"add_edges": [{"source": "0", "label": "new", "target": "n%d"}, {"source": "n%[1]d", "label": "back", "target": "1"}]}`
	return strings.HasPrefix(s.post("update", fmt.Sprintf(edges, n)), `{"version":`)
}

func (s served) count(t testing.TB, path string) int64 {
	var answer struct{ Count *int64 }
	if text := s.post("rpq", `{"count": true, "path": "`+path+`"}`); json.Unmarshal([]byte(text), &answer) != nil ||
		answer.Count == nil {
		t.Errorf("%s: %s", path, text)
		return -1
	}
	return *answer.Count
}

func TestAcknowledgedUpdatesSurviveAKill(t *testing.T) {
	s := newSite(t)
	var next, acknowledged atomic.Int64
	for _, flags := range [][]string{{}, {"--workers", "2"}, {"--parts", "3"}, {}} {
		server := s.serve(append(flags, "--state", "served")...)
		if found := server.count(t, "new"); found < acknowledged.Load() || found > next.Load() ||
			server.count(t, "back") != found {
			t.Fatalf("%d of %d acknowledged updates are there, with %d second halves", found, acknowledged.Load(),
				server.count(t, "back"))
		}
		var writers sync.WaitGroup
		goal := acknowledged.Load() + 30
		for range 3 {
			writers.Go(func() {
				for server.addPair(next.Add(1)) {
					acknowledged.Add(1)
				}
			})
		}
		s.await("updates are acknowledged", func() bool { return acknowledged.Load() >= goal })
		server.kill()
		writers.Wait()
	}
}

func TestServedAnswersSurviveAKilledWorker(t *testing.T) {
	s := newSite(t).startCluster()
	server := s.serve("--master", s.listen)
	embedded := s.serve()
	if !server.addPair(1) || !embedded.addPair(1) {
		t.Fatal("an update has failed")
	}
	var answered atomic.Int64
	var clients sync.WaitGroup
	ctx, stop := context.WithCancel(t.Context())
	defer clients.Wait()
	defer stop()
	for _, path := range []string{"a/b|new/back", "(a|new){1,2}"} {
		clients.Go(func() {
			for v := 0; ctx.Err() == nil; v = (v + 1) % 50 {
				query := fmt.Sprintf(`{"path": %q, "from": "%d", "count": true}`, path, v)
				if got, want := server.post("rpq", query), embedded.post("rpq", query); got != want ||
					!strings.HasPrefix(got, `{"count"`) {
					t.Errorf("%s: got %s, want %s", query, got, want)
				}
				answered.Add(1)
			}
		})
	}
	for _, w := range s.workers[:2] {
		goal := answered.Load() + 100
		s.await("queries are answered", func() bool { return answered.Load() > goal })
		w.kill()
	}
	s.awaitLog(server.process, `graph loaded.* version=1 hosts=1`)
	stop()
	clients.Wait()
	server.signal(syscall.SIGTERM)
	if s.exitStatus(server.process) != 0 {
		t.Error("the server has not stopped cleanly")
	}
}

func TestServerFollowsTheMastersWorkers(t *testing.T) {
	s := newSite(t).startCluster()
	server := s.serve("--master", s.listen)
	if !server.addPair(1) {
		t.Fatal("an update has failed")
	}
	want := server.count(t, "a|new")
	wantSameAnswer := func() {
		t.Helper()
		if got := server.count(t, "a|new"); got != want {
			t.Fatalf("got %d, want %d", got, want)
		}
	}

	// The reason shows that the server has not waited for its own connection to time out.
	s.workers[1].signal(syscall.SIGSTOP)
	wantSameAnswer()
	s.awaitLog(server.process, `loading the graph again.*worker w1 was lost: .*the master has given it up`)
	s.workers[1].signal(syscall.SIGCONT)
	s.awaitLog(server.process, `(?s)hosts=2.*hosts=3`)
	wantSameAnswer()

	// A new master lists no workers at first, which is no reason to give them up.
	loads := strings.Count(server.stderr.String(), "loading the graph again")
	s.master.kill()
	wantSameAnswer()
	s.startMaster()
	s.startWorker("late")
	s.awaitLog(server.process, `graph loaded.* version=1 hosts=4`)
	wantSameAnswer()
	if strings.Count(server.stderr.String(), "loading the graph again") != loads {
		t.Error("the graph was unavailable, although no worker was lost")
	}
}

func TestServerOutlivesAQueryOverBudget(t *testing.T) {
	s := newSite(t)
	for _, flags := range [][]string{{}, {"--workers", "2"}} {
		server := s.serve(append(flags, "--memory", "300MiB")...)
		if got := server.post("run/hoard", "{}"); !strings.HasPrefix(got, `422 {"error":"out of memory`) {
			t.Errorf("%v: %s", flags, got)
		}
		if server.count(t, "a") <= 0 {
			t.Errorf("%v: no answer afterwards", flags)
		}
	}
}
