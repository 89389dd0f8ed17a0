package httpapi

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/dist/httpjson"
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/builtin"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/server/serve"
)

// endpoint answers the queries of one program.
type endpoint struct {
	*api
	program    task.Program
	params     []string
	isLanguage bool
	// prefixes and budget are the server's, as arguments.
	prefixes, budget []string
	latency          prometheus.Observer
}

func (a *api) endpoint(program task.Program, params []string) *endpoint {
	return &endpoint{
		api: a, program: program, params: params, prefixes: builtin.SpellPrefixes(a.Namespaces.Prefixes),
		budget: []string{strconv.FormatInt(a.MaxBytes, 10)}, latency: a.Metrics.Latency.WithLabelValues(program.Name),
	}
}

func (a *api) language(name string, params []string) *endpoint {
	program, _ := a.Programs.All.Find(name) // It is built in.
	e := a.endpoint(program, params)
	e.isLanguage = params != nil
	if e.isLanguage {
		e.params = slices.Concat(params, ofAllLanguages)
	}
	return e
}

// programs answers for those of the run command.
func (a *api) programs() work {
	endpoints := map[string]*endpoint{}
	for _, program := range a.Programs.Analytics {
		var params []string
		for _, param := range program.Params {
			params = append(params, param.Name)
		}
		endpoints[program.Name] = a.endpoint(program, params)
	}
	return func(w http.ResponseWriter, r *http.Request) error {
		if e := endpoints[r.PathValue("program")]; e != nil {
			return e.ask(w, r)
		}
		_, err := a.Programs.Analytics.Find(r.PathValue("program"))
		return httpjson.Refuse(http.StatusNotFound, "%v", err)
	}
}

func (e *endpoint) ask(w http.ResponseWriter, r *http.Request) error {
	began := time.Now()
	var q *request
	args, err := readArguments(w, r)
	if err == nil {
		q, err = e.prepare(args)
	}
	if _, refused := errors.AsType[*cluster.Error](err); refused {
		return err
	} else if err != nil {
		return httpjson.Refuse(http.StatusBadRequest, "%v", err)
	}
	late := e.errTimeout
	if q.timeout != e.Timeout {
		late = timedOut(q.timeout)
	}
	ctx, cancel := context.WithDeadlineCause(r.Context(), began.Add(q.timeout), late)
	defer cancel()
	answer, err := e.server.Ask(ctx, &q.Question)
	if err != nil {
		return err
	}
	took := time.Since(began)
	e.latency.Observe(took.Seconds())
	answer.Warnings = append(answer.Warnings, misreadPlus(r.URL.RawQuery)...)
	writeAnswer(w, spell(q, answer, took))
	return nil
}

func writeAnswer(w http.ResponseWriter, body []byte) {
	// Below this, the server counts the bytes itself.
	const small = 2 << 10
	if len(body) > small {
		w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	}
	httpjson.BeginJSON(w, http.StatusOK)
	_, _ = w.Write(body) // The client has gone if this fails.
}

// details is what a request can ask for beside its answer.
type details struct {
	Version   uint64      `json:"version"`
	Seconds   float64     `json:"seconds"`
	Scope     serve.Scope `json:"scope"`
	Partition int         `json:"partition,omitempty"`
	Restarts  int         `json:"restarts"`
	Job       string      `json:"job"`
}

func spell(q *request, a *serve.Answer, took time.Duration) []byte {
	var body rows.Envelope
	switch {
	case q.Task.Columns != nil:
		body.AddRows("rows", a.Lines)
		if q.details || q.Program == "match" {
			body.Add("columns", q.Task.Columns)
		}
	case q.Args["explain"] != nil:
		body.AddText("plan", string(a.Lines))
	default:
		body.AddJSON("count", a.Lines)
	}
	if a.Truncated {
		body.Add("truncated", true)
	}
	if len(a.Warnings) > 0 {
		body.Add("warnings", a.Warnings)
	}
	if q.details {
		body.Add("details", details{a.Version, took.Seconds(), a.Scope, a.Partition, a.Restarts, a.Job})
	}
	return body.Finish()
}
