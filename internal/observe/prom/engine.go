package prom

import (
	"context"
	"errors"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/superstep-graph/superstep/internal/base/memlimit"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/format/rows"
)

const (
	maxPhases, maxPhaseName = 64, 64
	otherPhase              = "other"
)

// Engine has the metrics of whoever runs jobs: a master, or a process with embedded runs.
type Engine struct {
	// Jobs is by state, of those that have not ended.
	Jobs     *prometheus.GaugeVec
	Reported *Reported

	// phases has the names that have become labels, under mutex.
	mutex  sync.Mutex
	phases map[string]bool

	phaseSteps, phaseSeconds                  *prometheus.CounterVec
	ended                                     *prometheus.CounterVec
	jobDuration, stepDuration, loadDuration   prometheus.Histogram
	supersteps, sent, combined, network       prometheus.Counter
	active, graphVertices, graphEdges, skewed prometheus.Gauge
}

// NewEngine registers the metrics.
func NewEngine(r prometheus.Registerer) (*Engine, error) {
	m := &registrar{registerer: r}
	m.memory()
	e := &Engine{
		phases:   map[string]bool{},
		Reported: m.reported(),
		Jobs:     m.gauges("jobs", "Jobs that have not ended, by state.", "state", "queued", "running"),
		ended: m.counters("jobs_ended_total",
			"Jobs that have ended, by state.", "state", "succeeded", "failed", "cancelled"),
		jobDuration: m.histogram("job_duration_seconds",
			"Time from the submission of a job to its end.", workBuckets),
		stepDuration: m.histogram("superstep_duration_seconds",
			"Time from one barrier to the next.", stepBuckets),
		loadDuration: m.histogram("load_duration_seconds", "Time to load a graph.", workBuckets),
		phaseSteps:   m.counters("phase_supersteps_total", "Supersteps run, by phase.", "phase", otherPhase),
		phaseSeconds: m.counters("phase_seconds_total",
			"Time spent in supersteps, by phase.", "phase", otherPhase),
		supersteps: m.counter("supersteps_total", "Supersteps run."),
		sent:       m.counter("messages_sent_total", "Messages that programs have sent, before combining."),
		combined: m.counter("messages_combined_total",
			"Messages that a combiner has folded into others, or dropped."),
		network: m.counter("network_bytes_total", "Encoded size of the messages between partitions."),
		active: m.gauge("active_vertices",
			"Vertices, or partitions, that ran in the latest superstep of the running job."),
		graphVertices: m.gauge("graph_vertices", "Vertices of the graph that was opened last."),
		graphEdges:    m.gauge("graph_edges", "Edges of the graph that was opened last."),
		skewed: m.gauge("partition_skew_ratio",
			"Edges of the largest partition over the mean, in the graph that was opened last."),
	}
	return e, m.err
}

func (m *registrar) memory() {
	m.gaugeFunc("memory_bytes", "Resident memory of the process, without mapped files.", memlimit.Used)
}

// Loaded notes the time that a load has taken.
func (e *Engine) Loaded(took time.Duration) { e.loadDuration.Observe(took.Seconds()) }

// Opened notes the graph of a job.
func (e *Engine) Opened(vertices, edges int64, skew float64) {
	e.graphVertices.Set(float64(vertices))
	e.graphEdges.Set(float64(edges))
	e.skewed.Set(skew)
}

// Ended notes the end of a job.
func (e *Engine) Ended(state string, took time.Duration) {
	e.ended.WithLabelValues(state).Inc()
	e.jobDuration.Observe(took.Seconds())
	e.active.Set(0)
}

// phaseLabel bounds the series that programs with many names for their phases can make.
func (e *Engine) phaseLabel(name string) string {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	if len(name) > maxPhaseName || !utf8.ValidString(name) || !e.phases[name] && len(e.phases) >= maxPhases {
		return otherPhase
	}
	e.phases[name] = true
	return name
}

// Observer returns the observer of the supersteps of one job.
func (e *Engine) Observer() func(bsp.Superstep) {
	var sentBefore int64
	var phase string
	var steps, seconds prometheus.Counter
	return func(s bsp.Superstep) {
		if s.Phase != phase || steps == nil {
			label := e.phaseLabel(s.Phase)
			phase = s.Phase
			steps = e.phaseSteps.WithLabelValues(label)
			seconds = e.phaseSeconds.WithLabelValues(label)
		}
		steps.Inc()
		seconds.Add(s.Duration.Seconds())
		e.supersteps.Inc()
		e.stepDuration.Observe(s.Duration.Seconds())
		e.active.Set(float64(s.Active))
		e.sent.Add(float64(s.Messages))
		e.network.Add(float64(s.NetworkBytes))
		if s.Number > 0 {
			e.combined.Add(float64(max(sentBefore-s.Received, 0)))
		}
		sentBefore = s.Messages
	}
}

// Option is the pregel.Option that measures an embedded job.
func (e *Engine) Option() bsp.Option { return bsp.NewOption(e.observe) }

func (e *Engine) observe(env *bsp.Env) {
	env.Observers = append(env.Observers, e.Observer())
	env.ValueObservers = append(env.ValueObservers, func(name string, value float64) {
		e.Reported.Set(env.Program, name, value)
	})
	env.JobObservers = append(env.JobObservers, func() func(error) {
		running := e.Jobs.WithLabelValues("running")
		start := time.Now()
		running.Inc()
		return func(err error) {
			state := "failed"
			if err == nil || errors.Is(err, rows.ErrEnough) {
				state = "succeeded"
			} else if errors.Is(err, context.Canceled) {
				state = "cancelled"
			}
			running.Dec()
			e.Ended(state, time.Since(start))
		}
	})
}
