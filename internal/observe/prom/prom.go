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

// registrar registers metrics and collects the errors, so that a constructor checks for them once.
type registrar struct {
	registerer prometheus.Registerer
	err        error
}

// register shares a metric that is there already, as when one process runs several nodes.
func register[C prometheus.Collector](m *registrar, collector C) C {
	err := m.registerer.Register(collector)
	if known, ok := errors.AsType[prometheus.AlreadyRegisteredError](err); ok {
		if same, ok := known.ExistingCollector.(C); ok {
			return same
		}
	}
	m.err = errors.Join(m.err, err)
	return collector
}

func (m *registrar) counter(name, help string) prometheus.Counter {
	return register(m, prometheus.NewCounter(prometheus.CounterOpts{Name: prefix + name, Help: help}))
}

func (m *registrar) gauge(name, help string) prometheus.Gauge {
	return register(m, prometheus.NewGauge(prometheus.GaugeOpts{Name: prefix + name, Help: help}))
}

// gaugeFunc registers a gauge that calls read at each scrape. It replaces an earlier one of that name,
// which would go on reading a node that may be closed.
func (m *registrar) gaugeFunc(name, help string, read func() int64) {
	options := prometheus.GaugeOpts{Name: prefix + name, Help: help}
	replace(m, prometheus.NewGaugeFunc(options, func() float64 { return float64(read()) }))
}

// replace registers a collector in place of an earlier one of the same metrics.
func replace(m *registrar, collector prometheus.Collector) {
	if earlier := register(m, collector); earlier != collector {
		m.registerer.Unregister(earlier)
		register(m, collector)
	}
}

func (m *registrar) histogram(name, help string, buckets []float64) prometheus.Histogram {
	options := prometheus.HistogramOpts{Name: prefix + name, Help: help, Buckets: buckets}
	return register(m, prometheus.NewHistogram(options))
}

// counters and gauges start every value of their label at zero, so that a rate sees the first event.
func (m *registrar) counters(name, help, label string, values ...string) *prometheus.CounterVec {
	options := prometheus.CounterOpts{Name: prefix + name, Help: help}
	vector := register(m, prometheus.NewCounterVec(options, []string{label}))
	for _, value := range values {
		vector.WithLabelValues(value)
	}
	return vector
}

func (m *registrar) gauges(name, help, label string, values ...string) *prometheus.GaugeVec {
	options := prometheus.GaugeOpts{Name: prefix + name, Help: help}
	vector := register(m, prometheus.NewGaugeVec(options, []string{label}))
	for _, value := range values {
		vector.WithLabelValues(value)
	}
	return vector
}
