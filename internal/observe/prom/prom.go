// Package prom defines the Prometheus metrics. No label holds anything of a graph or a query.
package prom

import (
	"errors"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
)

const prefix = "superstep_"

var (
	// stepBuckets reach from 4 microseconds to over a minute, and workBuckets from a millisecond to an hour.
	stepBuckets = prometheus.ExponentialBuckets(4e-6, 4, 13)
	workBuckets = prometheus.ExponentialBuckets(1e-3, 4, 12)
)

// NewRegistry returns a registry that describes the process and the Go runtime.
func NewRegistry() *prometheus.Registry {
	r := prometheus.NewRegistry()
	r.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return r
}

// maker registers metrics and keeps the errors.
type maker struct {
	registerer prometheus.Registerer
	err        error
}

// register shares a metric that is there already, as when one process runs several nodes.
func register[C prometheus.Collector](m *maker, collector C) C {
	err := m.registerer.Register(collector)
	if known, ok := errors.AsType[prometheus.AlreadyRegisteredError](err); ok {
		if same, ok := known.ExistingCollector.(C); ok {
			return same
		}
	}
	m.err = errors.Join(m.err, err)
	return collector
}

func (m *maker) counter(name, help string) prometheus.Counter {
	return register(m, prometheus.NewCounter(prometheus.CounterOpts{Name: prefix + name, Help: help}))
}

func (m *maker) gauge(name, help string) prometheus.Gauge {
	return register(m, prometheus.NewGauge(prometheus.GaugeOpts{Name: prefix + name, Help: help}))
}

// reading takes the place of an earlier one, which would go on reading a node that may be closed.
func (m *maker) reading(name, help string, read func() int64) {
	gauge := prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: prefix + name, Help: help}, func() float64 { return float64(read()) })
	if earlier := register(m, gauge); earlier != gauge {
		m.registerer.Unregister(earlier)
		register(m, gauge)
	}
}

func (m *maker) histogram(name, help string, buckets []float64) prometheus.Histogram {
	return register(m, prometheus.NewHistogram(prometheus.HistogramOpts{Name: prefix + name, Help: help, Buckets: buckets}))
}

// counters and gauges start every value of their label at zero, so that a rate sees the first event.
func (m *maker) counters(name, help, label string, values ...string) *prometheus.CounterVec {
	vector := register(m, prometheus.NewCounterVec(prometheus.CounterOpts{Name: prefix + name, Help: help}, []string{label}))
	for _, value := range values {
		vector.WithLabelValues(value)
	}
	return vector
}

func (m *maker) gauges(name, help, label string, values ...string) *prometheus.GaugeVec {
	vector := register(m, prometheus.NewGaugeVec(prometheus.GaugeOpts{Name: prefix + name, Help: help}, []string{label}))
	for _, value := range values {
		vector.WithLabelValues(value)
	}
	return vector
}
