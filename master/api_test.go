package master_test

import (
	"encoding/json"
	"errors"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/testutil"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/master"
)

func TestRoutes(t *testing.T) {
	registry := prometheus.NewRegistry()
	s := start(t, 1, master.Config{Node: cluster.Node{Metrics: registry}})
	status, text := s.fetch("POST", "/v1/jobs",
		`{"program": "rpq", "args": {"path": ["p{19}"]}, "graph": {"path": "chain.tsv"}, "sort": true}`)
	var job cluster.Job
	if err := json.Unmarshal([]byte(text), &job); err != nil || status != http.StatusCreated {
		t.Fatalf("%d %s", status, text)
	}
	path := "/v1/jobs/" + job.ID
	for _, c := range []struct {
		method, path, body string
		status             int
		want               string
	}{
		{"GET", path + "?wait=1m", "", 200, `"state":"succeeded"`},
		{"GET", path + "/results", "", 200, "0\t19\n1\t20\n"},
		{"GET", path + "/results?offset=7", "", 200, "20\n"},
		{"GET", path + "/results?offset=-1", "", 400, "offset"},
		{"GET", path + "?wait=5m", "", 200, job.ID},
		{"GET", path + "?wait=5m1ns", "", 400, "limit of 5m"},
		{"GET", path + "?wait=soon", "", 400, "wait"},
		{"DELETE", path + "/results", "", 200, `"rows":2`},
		{"GET", path + "/results", "", 410, "deleted"},
		{"GET", "/v1/jobs", "", 200, job.ID},
		{"GET", "/v1/jobs/%3Cb%3E", "", 404, `no job \"\u003cb\u003e\"`},
		{"GET", "/v1/workers", "", 200, `"threads":2`},
		{"GET", "/discovery", "", 200, `"targets":["127.0.0.1:`},
		{"GET", "/healthz", "", 200, "ok"},
		{"GET", "/readyz", "", 200, "ok"},
		{"GET", "/debug/pprof/", "", 404, ""},
		{"POST", "/v1/jobs", `{"program": "wcc", "grahp": {}}`, 400, "unknown field"},
		{"POST", "/v1/jobs", `{"program": "wcc"} {}`, 400, "more follows"},
		{"POST", "/v1/jobs", `{"program": "wcc"}`, 400, "no graph"},
		{"POST", "/v1/jobs", `{"program": "pagernak"}`, 400, "pagerank"},
		{"POST", "/v1/jobs", `{"program": "rpq", "args": {"path": ["("]}}`, 400, "1:"},
		{"POST", "/v1/jobs", `{"program": "wcc", "graph": {"path": "g"}, "limit": -1}`, 400, "negative"},
		{"POST", "/v1/jobs", `{"program": "wcc", "graph": {"path": "g"}, "timeout_seconds": 1e300}`, 400, "ten years"},
		{
			"POST", "/v1/jobs", `{"program": "wcc", "graph": {"path": "g"}, "parts": "p", "sort": true}`, 400,
			"cannot be sorted",
		},
		{
			"POST", "/v1/jobs", `{"program": "wcc", "graph": {"path": "g"}, "lease_seconds": 0.5}`, 400,
			"lease must be from 1",
		},
		{"POST", "/v1/jobs", `{"program": "wcc", "graph": {"path": "g"}, "lease_seconds": 3601}`, 400, "limit of 3600"},
		{"POST", path + "/renew", "", 409, "no lease"},
		{"POST", "/v1/jobs", "{\"program\": \"wcc\", \"graph\": {\"path\": \"\xff\"}}", 400, "not UTF-8"},
		{"POST", "/v1/jobs", strings.Repeat("[", 100000), 400, "depth"},
		{"POST", "/v1/jobs", strings.Repeat(" ", 8<<20-18) + `{"program": "wcc"}`, 400, "no graph"},
		{"POST", "/v1/jobs", strings.Repeat(" ", 8<<20+1), 413, "8 MiB"},
	} {
		if status, text := s.fetch(c.method, c.path, c.body); status != c.status || !strings.Contains(text, c.want) {
			t.Errorf("%s %s %.80s: %d %s", c.method, c.path, c.body, status, text)
		}
	}
	if status, _ := s.fetch("POST", path+"/cancel", "", "Sec-Fetch-Site",
		"cross-site"); status != http.StatusForbidden {
		t.Errorf("a web page may steer the master: %d", status)
	}
	if problems, err := testutil.GatherAndLint(registry); err != nil || len(problems) > 0 {
		t.Errorf("%v, %v", problems, err)
	}
}

func TestClientRefusesTextThatIsNotUTF8(t *testing.T) {
	s := start(t, 0, master.Config{})
	for _, request := range []cluster.Request{query("\xff.tsv", "p"), query("chain.tsv", "\"\xff\"")} {
		if _, err := s.Submit(t.Context(), request); err == nil || !strings.Contains(err.Error(), "not UTF-8") {
			t.Errorf("%+v: %v", request, err)
		}
	}
}

func TestSecret(t *testing.T) {
	if _, err := master.Start(t.Context(), master.Config{Node: cluster.Node{Listen: "0.0.0.0:0"}}); err == nil ||
		!strings.Contains(err.Error(), "SUPERSTEP_SECRET") {
		t.Fatalf("every interface without a secret: %v", err)
	}
	s := start(t, 2, master.Config{Node: cluster.Node{Secret: "the secret of this test", Pprof: true}})
	s.want(query("chain.tsv", "p+", "count"), "210\n")
	for _, path := range []string{"/v1/jobs", "/v1/workers", "/debug/pprof/"} {
		without, _ := s.fetch("GET", path, "")
		with, _ := s.fetch("GET", path, "", "Authorization", "Bearer "+s.Token)
		if without != http.StatusUnauthorized || with != http.StatusOK {
			t.Errorf("%s: %d without the token, %d with it", path, without, with)
		}
	}
}

func TestQueueLimit(t *testing.T) {
	s := start(t, 0, master.Config{WorkerTimeout: time.Hour})
	request := cluster.Request{Program: "info", Graph: cluster.Graph{Path: "chain.tsv"}}
	for range 1000 {
		_, err := s.Submit(t.Context(), request)
		s.check(err)
	}
	_, err := s.Submit(t.Context(), request)
	if refusal, ok := errors.AsType[*cluster.Error](err); !ok || refusal.Status != http.StatusTooManyRequests {
		t.Errorf("got %v", err)
	}
}

func TestNotReadyWithoutWorkers(t *testing.T) {
	if status, text := start(t, 0, master.Config{}).fetch("GET", "/readyz",
		""); status != http.StatusServiceUnavailable || text != "0 of 1 workers have joined\n" {
		t.Errorf("%d %s", status, text)
	}
}
