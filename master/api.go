package master

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/dist/httpjson"
	"github.com/superstep-graph/superstep/internal/dist/process"
	"github.com/superstep-graph/superstep/internal/dist/runner"
	"github.com/superstep-graph/superstep/internal/dist/scheduler"
	"github.com/superstep-graph/superstep/internal/files/objectstore"
	"github.com/superstep-graph/superstep/internal/format/rowdir"
	"github.com/superstep-graph/superstep/internal/server/console"
)

const (
	maxRequestBytes = 8 << 20
	maxQueuedJobs   = 1000
	maxWait         = 5 * time.Minute
)

// These routes wait longer for their clients than the others.
var (
	submitTimeouts = httpjson.Timeouts{Body: 30 * time.Second, Piece: 30 * time.Second}
	// The reader of rows may be a person with a pager.
	resultsTimeouts = httpjson.Timeouts{Body: 10 * time.Second, Piece: 10 * time.Minute}
)

// endpoint answers with JSON, unless it returns nil because it has answered itself.
type endpoint func(http.ResponseWriter, *http.Request) (any, error)

func (e endpoint) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	answer, err := e(w, r)
	status := http.StatusOK
	switch {
	case err != nil:
		refusal, ok := errors.AsType[*cluster.Error](err)
		if !ok {
			refusal = &cluster.Error{Status: http.StatusInternalServerError, Message: err.Error()}
		}
		if errors.Is(err, errClosed) {
			refusal.Status = http.StatusServiceUnavailable
		}
		status, answer = refusal.Status, refusal
	case answer == nil:
		return
	case w.Header().Get("Location") != "":
		status = http.StatusCreated
	}
	httpjson.WriteJSON(w, status, answer)
}

func (m *Master) routes() http.Handler {
	api := http.NewServeMux()
	for pattern, e := range map[string]endpoint{
		"GET /v1/jobs":                 m.listJobs,
		"GET /v1/jobs/{id}":            m.showJob,
		"POST /v1/jobs/{id}/cancel":    m.cancelJob,
		"POST /v1/jobs/{id}/renew":     m.renewLease,
		"DELETE /v1/jobs/{id}/results": m.discardResults,
		"GET /v1/jobs/{id}/supersteps": m.showSupersteps,
		"GET /v1/workers":              m.listWorkers,
	} {
		api.Handle(pattern, e)
	}
	api.Handle("POST /v1/jobs", submitTimeouts.Limit(endpoint(m.submit)))
	api.Handle("GET /v1/jobs/{id}/results", resultsTimeouts.Limit(endpoint(m.sendResults)))
	mux := m.node.Routes(m.ready)
	mux.Handle("GET /discovery", endpoint(m.listTargets))
	mux.Handle("/v1/", m.node.Keys.Guard(api))
	console.Mount(mux, "master")
	return mux
}

func (m *Master) submit(w http.ResponseWriter, r *http.Request) (any, error) {
	var request cluster.Request
	if _, err := httpjson.ReadJSON(w, r, maxRequestBytes, &request); err != nil {
		return nil, err
	}
	plan, err := runner.NewPlan(m.programs, request)
	// A URL with a password in it must not get into the record of a job.
	badURL := objectstore.Check(request.Graph.Path, request.Graph.Vertices, request.Graph.Partitioner)
	err = cmp.Or(err, badURL, rowdir.CheckPath(request.Parts))
	if err != nil {
		return nil, httpjson.Refuse(http.StatusBadRequest, "%v", err)
	}
	id := process.NewID()
	now := time.Now()
	j := newJob(record{
		Version: recordVersion, Job: scheduler.Job{ID: id, State: cluster.Queued}, Request: request, Submitted: now,
		Columns: plan.Task.Columns,
	})
	var deadline time.Time
	if request.TimeoutSeconds > 0 {
		deadline = now.Add(time.Duration(request.TimeoutSeconds * float64(time.Second)))
	}
	full := false
	if err := m.apply(func() {
		full = m.scheduler.Waiting() >= maxQueuedJobs
		if !full {
			m.mutex.Lock()
			defer m.mutex.Unlock()
			m.jobs[id] = j
			m.scheduler.Submit(id, deadline)
			m.scheduler.Lease(id, j.lease())
		}
	}); err != nil {
		return nil, err
	}
	if full {
		return nil, httpjson.Refuse(http.StatusTooManyRequests, "the queue is at its limit of %d jobs", maxQueuedJobs)
	}
	w.Header().Set("Location", "/v1/jobs/"+id)
	return m.view(j), nil
}

func (m *Master) view(j *job) cluster.Job {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return j.view()
}

func (m *Master) jobOf(r *http.Request) (*job, error) {
	if j := m.job(r.PathValue("id")); j != nil {
		return j, nil
	}
	return nil, httpjson.Refuse(http.StatusNotFound, "the master has no job %q", r.PathValue("id"))
}

// watch returns a job as it is recorded, and the channel that is closed when that changes.
func (m *Master) watch(j *job) (record, <-chan struct{}) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return j.snapshot(), j.changed
}

func (m *Master) listJobs(http.ResponseWriter, *http.Request) (any, error) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	views := []cluster.Job{}
	bySubmission := func(a, b *job) int { return a.Submitted.Compare(b.Submitted) }
	for _, j := range slices.SortedFunc(maps.Values(m.jobs), bySubmission) {
		views = append(views, j.view())
	}
	return map[string]any{"jobs": views}, nil
}

func (m *Master) showJob(_ http.ResponseWriter, r *http.Request) (any, error) {
	j, err := m.jobOf(r)
	if err != nil {
		return nil, err
	}
	wait, err := time.ParseDuration(cmp.Or(r.FormValue("wait"), "0"))
	if err != nil || wait < 0 || wait > maxWait {
		return nil, httpjson.Refuse(http.StatusBadRequest, "wait must be a time such as 30s, up to the limit of %v",
			maxWait)
	}
	for timeout := time.After(wait); ; {
		now, changed := m.watch(j)
		if now.State.Ended() {
			return m.view(j), nil
		}
		select {
		case <-changed:
		case <-timeout:
			return m.view(j), nil
		case <-r.Context().Done():
			return nil, errClosed
		}
	}
}

func (m *Master) showSupersteps(_ http.ResponseWriter, r *http.Request) (any, error) {
	j, err := m.jobOf(r)
	if err != nil {
		return nil, err
	}
	return map[string]any{"supersteps": j.timeline.Points()}, nil
}

func (m *Master) cancelJob(_ http.ResponseWriter, r *http.Request) (any, error) {
	j, err := m.jobOf(r)
	if err != nil {
		return nil, err
	}
	err = m.apply(func() { m.scheduler.Cancel(j.ID) })
	return m.view(j), err
}

func (m *Master) renewLease(_ http.ResponseWriter, r *http.Request) (any, error) {
	j, err := m.jobOf(r)
	if err != nil {
		return nil, err
	}
	if j.lease() == 0 {
		return nil, httpjson.Refuse(http.StatusConflict, "job %s has no lease", r.PathValue("id"))
	}
	err = m.apply(func() { m.scheduler.Lease(j.ID, j.lease()) })
	return m.view(j), err
}

func (m *Master) discardResults(_ http.ResponseWriter, r *http.Request) (any, error) {
	j, err := m.jobOf(r)
	if err != nil {
		return nil, err
	}
	err = m.apply(func() {
		m.scheduler.Cancel(j.ID)
		m.scheduler.Discard(j.ID)
	})
	return m.view(j), err
}

func (m *Master) workers() (workers []cluster.Worker, schemes map[string]string) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	workers = []cluster.Worker{}
	schemes = map[string]string{}
	for _, s := range m.sessions {
		w := s.Worker
		w.Partitions = m.partitionsOn(s)
		workers = append(workers, w)
		schemes[s.id] = s.Scheme
	}
	slices.SortFunc(workers, func(a, b cluster.Worker) int { return strings.Compare(a.ID, b.ID) })
	return workers, schemes
}

// partitionsOn lists the numbers of the partitions that a worker has in any running job. It needs the mutex.
func (m *Master) partitionsOn(s *session) (partitions []int) {
	for _, a := range m.attempts {
		for partition, host := range a.placement {
			if host == s {
				partitions = append(partitions, partition)
			}
		}
	}
	slices.Sort(partitions)
	return slices.Compact(partitions)
}

func (m *Master) listWorkers(http.ResponseWriter, *http.Request) (any, error) {
	workers, _ := m.workers()
	return map[string]any{"workers": workers}, nil
}

// listTargets is Prometheus's HTTP service discovery.
func (m *Master) listTargets(http.ResponseWriter, *http.Request) (any, error) {
	workers, schemes := m.workers()
	groups := []map[string]any{}
	for _, w := range workers {
		groups = append(groups, map[string]any{
			"targets": []string{w.HTTP}, "labels": map[string]string{"worker": w.Name, "__scheme__": schemes[w.ID]},
		})
	}
	return groups, nil
}

func (m *Master) ready() error {
	workers, _ := m.workers()
	workers = slices.DeleteFunc(workers, func(w cluster.Worker) bool { return w.Draining })
	if n := len(workers); n < m.config.MinWorkers {
		return fmt.Errorf("%d of %d workers have joined", n, m.config.MinWorkers)
	}
	return nil
}
