package cli_test

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/superstep-graph/superstep/cluster"
)

// leasingMaster ends a job with a lease when that is renewed, and any other at once.
type leasingMaster struct {
	knowsLeases bool
	mutex       sync.Mutex
	// leases has that of each submission.
	leases []float64
	job    cluster.Job
}

func (m *leasingMaster) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	switch r.URL.Path {
	case "/v1/jobs":
		var request cluster.Request
		_ = json.NewDecoder(r.Body).Decode(&request) // The leases show a failure.
		m.leases = append(m.leases, request.LeaseSeconds)
		m.job = cluster.Job{ID: "j", State: cluster.Succeeded}
		if request.LeaseSeconds > 0 && !m.knowsLeases {
			http.Error(w, `{"error": "json: unknown field \"lease_seconds\""}`, http.StatusBadRequest)
			return
		}
		if request.LeaseSeconds > 0 {
			m.job.State = cluster.Running
			m.job.Request.LeaseSeconds = 1
		}
	case "/v1/jobs/j/renew":
		m.job.State = cluster.Succeeded
	case "/v1/jobs/j/results":
		return
	}
	_ = json.NewEncoder(w).Encode(m.job) // The command fails if this does.
}

func TestACommandThatWaitsRenewsALease(t *testing.T) {
	for _, c := range []struct {
		detach, knowsLeases bool
		want                []float64
	}{
		{knowsLeases: true, want: []float64{45}},
		{knowsLeases: true, detach: true, want: []float64{0}},
		{want: []float64{45, 0}},
	} {
		m := &leasingMaster{knowsLeases: c.knowsLeases}
		server := httptest.NewServer(m)
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		command := exec.CommandContext(ctx, "superstep", "run", "wcc", "g.tsv", "--master", server.URL, fmt.Sprint("--detach=", c.detach))
		out, err := command.CombinedOutput()
		cancel()
		server.Close()
		if err != nil || !slices.Equal(m.leases, c.want) {
			t.Errorf("%+v: leases %v, %v\n%s", c, m.leases, err, out)
		}
	}
}
