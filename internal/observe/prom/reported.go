package prom

import (
	"sync"

	"github.com/prometheus/client_golang/prometheus"
)

// maxReported bounds the series of all jobs together. The engine bounds the names of one job, and their length.
const maxReported = 256

// Reported has the latest value of each number that programs have reported. It is safe for concurrent use.
type Reported struct {
	vector *prometheus.GaugeVec

	mutex  sync.Mutex
	series map[reportedLabels]prometheus.Gauge
}

type reportedLabels struct{ program, name string }

func (m *registrar) reported() *Reported {
	options := prometheus.GaugeOpts{
		Name: prefix + "reported", Help: "The latest value of a number that a program has reported.",
	}
	vector := register(m, prometheus.NewGaugeVec(options, []string{"program", "name"}))
	return &Reported{vector: vector, series: map[reportedLabels]prometheus.Gauge{}}
}

// Set notes a value, unless that takes one series too many.
func (r *Reported) Set(program, name string, value float64) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	labels := reportedLabels{program, name}
	if r.series[labels] == nil {
		if len(r.series) == maxReported {
			return
		}
		r.series[labels] = r.vector.WithLabelValues(program, name)
	}
	r.series[labels].Set(value)
}
