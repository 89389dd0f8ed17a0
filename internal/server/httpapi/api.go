// Package httpapi is the HTTP face of a server. openapi.yaml describes it.
package httpapi

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/dist/httpjson"
	"github.com/superstep-graph/superstep/internal/dist/process"
	"github.com/superstep-graph/superstep/internal/dist/runner"
	"github.com/superstep-graph/superstep/internal/dist/security"
	"github.com/superstep-graph/superstep/internal/job/builtin"
	"github.com/superstep-graph/superstep/internal/observe/prom"
	"github.com/superstep-graph/superstep/internal/server/console"
	"github.com/superstep-graph/superstep/internal/server/serve"
	"github.com/superstep-graph/superstep/internal/server/update"
	"github.com/superstep-graph/superstep/internal/text/rdf"
)

//go:embed openapi.yaml
var description []byte

// statusClientLeft is only counted, as nobody is there to read it.
const statusClientLeft = 499

// Config has the limits of each request, and the defaults of each query.
type Config struct {
	Programs builtin.Programs
	Keys     *security.Keys
	Registry *prometheus.Registry
	Metrics  *prom.Server
	Pprof    bool

	// MaxRunning bounds the queries that run at once, and apart from them the updates.
	MaxRunning    int
	Timeout       time.Duration
	MaxRows       int64
	MaxBytes      int64
	MaxSupersteps int
	Namespaces    rdf.Namespaces
}

type api struct {
	Config
	server           *serve.Server
	queries, updates chan struct{}
	succeeded        prometheus.Counter
	errTimeout       error
}

// Handler returns all routes.
func Handler(server *serve.Server, config Config) http.Handler {
	a := &api{
		Config: config, server: server, queries: make(chan struct{}, config.MaxRunning),
		updates:   make(chan struct{}, config.MaxRunning),
		succeeded: config.Metrics.Responses.WithLabelValues("200"), errTimeout: timedOut(config.Timeout),
	}
	mux := process.Routes(config.Registry, config.Keys, config.Pprof, server.Ready)
	for pattern, handler := range a.routes() {
		mux.Handle(pattern, config.Keys.Guard(handler))
	}
	mux.HandleFunc("GET /openapi.yaml", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/yaml")
		_, _ = w.Write(description) // The client has gone if this fails.
	})
	console.Mount(mux, "serve")
	return mux
}

func (a *api) routes() map[string]http.Handler {
	routes := map[string]http.Handler{
		"POST /v1/update":              a.limited(a.updates, a.update),
		"GET /v1/info":                 a.limited(a.queries, a.language("info", nil).ask),
		"GET /v1/status":               showing(func() any { return a.server.Status() }),
		"GET /v1/jobs":                 showing(func() any { return map[string]any{"jobs": a.server.Jobs()} }),
		"GET /v1/jobs/{id}/supersteps": http.HandlerFunc(a.showSupersteps),
	}
	for _, method := range []string{"GET", "POST"} {
		for name, params := range languages {
			routes[method+" /v1/"+name] = a.limited(a.queries, a.language(name, params).ask)
		}
		routes[method+" /v1/run/{program}"] = a.limited(a.queries, a.programs())
	}
	return routes
}

func showing(answer func() any) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { httpjson.WriteJSON(w, http.StatusOK, answer()) }
}

func (a *api) showSupersteps(w http.ResponseWriter, r *http.Request) {
	jobs := a.server.Jobs()
	if i := slices.IndexFunc(jobs, func(j serve.Job) bool { return j.ID == r.PathValue("id") }); i >= 0 {
		httpjson.WriteJSON(w, http.StatusOK, map[string]any{"supersteps": jobs[i].Supersteps()})
	} else {
		httpjson.WriteJSON(w, http.StatusNotFound, problem{
			Error: fmt.Sprintf("the server has no job %q", r.PathValue("id")),
		})
	}
}

// work answers a request, or returns why not.
type work func(http.ResponseWriter, *http.Request) error

// limited has no queue: waiting would only use up a client's deadline.
func (a *api) limited(slots chan struct{}, do work) http.HandlerFunc {
	// A client that does not send, or does not read, must not keep its slot.
	wait := min(max(a.Timeout, time.Second), time.Minute)
	timeouts := httpjson.Timeouts{Body: wait, Piece: wait, Answer: a.Timeout + time.Minute}
	answer := timeouts.Limit(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if err := do(w, r); err != nil {
			a.refuse(w, r, err)
		} else {
			a.succeeded.Inc()
		}
	}))
	return func(w http.ResponseWriter, r *http.Request) {
		select {
		case slots <- struct{}{}:
		default:
			a.refuse(w, r, httpjson.Refuse(http.StatusTooManyRequests,
				"the server is at its limit of %d at once; try again soon", cap(slots)))
			return
		}
		a.Metrics.Running.Inc()
		defer func() { <-slots; a.Metrics.Running.Dec() }()
		answer.ServeHTTP(w, r)
	}
}

func (a *api) update(w http.ResponseWriter, r *http.Request) error {
	var change update.Change
	size, err := httpjson.ReadJSON(w, r, serve.MaxUpdateBytes, &change)
	if err != nil {
		return err
	}
	if err := change.Check(); err != nil {
		return httpjson.Refuse(http.StatusBadRequest, "%v", err)
	}
	ctx, cancel := context.WithTimeoutCause(r.Context(), a.Timeout, a.errTimeout)
	defer cancel()
	version, err := a.server.Update(ctx, &change, size)
	if err == nil {
		httpjson.WriteJSON(w, http.StatusOK, map[string]any{"version": version})
	}
	return err
}

func timedOut(timeout time.Duration) error {
	return httpjson.Refuse(http.StatusGatewayTimeout, "no answer within the timeout of %v", timeout)
}

type problem struct {
	Error string `json:"error"`
	// Line and Column are the place of a mistake in a query.
	Line   int `json:"line,omitempty"`
	Column int `json:"column,omitempty"`
}

// place is matched in the text, which is all that is left of an error on a worker.
var place = regexp.MustCompile(`^(\d+):(\d+): `)

func (a *api) refuse(w http.ResponseWriter, r *http.Request, err error) {
	p := problem{Error: err.Error()}
	status := http.StatusUnprocessableEntity
	if at := place.FindStringSubmatch(p.Error); at != nil {
		// They are digits.
		p.Line, _ = strconv.Atoi(at[1])
		p.Column, _ = strconv.Atoi(at[2])
		status = http.StatusBadRequest
	}
	switch refusal, refused := errors.AsType[*cluster.Error](err); {
	case refused && refusal.Status == http.StatusRequestTimeout:
		// The failed read has ended the context, but the client is still there.
		status = refusal.Status
	case r.Context().Err() != nil:
		status = statusClientLeft
	case refused:
		status = refusal.Status
	case errors.Is(err, serve.ErrUnavailable):
		status = http.StatusServiceUnavailable
	case errors.Is(err, serve.ErrLog) || runner.Explain(err).Stack != "":
		status = http.StatusInternalServerError
	}
	if status == http.StatusTooManyRequests || status == http.StatusServiceUnavailable {
		w.Header().Set("Retry-After", "1")
	}
	a.Metrics.Responses.WithLabelValues(strconv.Itoa(status)).Inc()
	httpjson.WriteJSON(w, status, p)
}
