package prom

import (
	"cmp"

	"github.com/prometheus/client_golang/prometheus"
)

// Master has the metrics of a master.
type Master struct {
	*Engine
	// Workers is by state, Checkpoints by result, and Opens by where the graph came from.
	Workers                                           *prometheus.GaugeVec
	Checkpoints, Opens                                *prometheus.CounterVec
	WorkersLost, CheckpointBytes, Recoveries          prometheus.Counter
	BarrierWait, CheckpointDuration, RecoveryDuration prometheus.Histogram
}

// NewMaster registers the metrics. members counts those whom gossip holds to be alive.
func NewMaster(r prometheus.Registerer, members func() int64) (*Master, error) {
	engine, err := NewEngine(r)
	m := &registrar{registerer: r}
	m.members(members)
	metrics := &Master{
		Engine: engine,
		Workers: m.gauges("workers",
			"Workers that have joined, by state.", "state", "ready", "draining"),
		WorkersLost: m.counter("workers_lost_total", "Workers that went away without draining."),
		Opens: m.counters("graphs_opened_total",
			"Graphs that jobs have opened, by where they came from.", "from", "files", "memory"),
		BarrierWait: m.histogram("barrier_wait_seconds",
			"Time from the first partition's arrival at a barrier to the last's.", stepBuckets),
		Checkpoints: m.counters("checkpoints_total",
			"Checkpoints, by result.", "result", "saved", "failed"),
		CheckpointBytes: m.counter("checkpoint_bytes_total", "Bytes written to checkpoints."),
		CheckpointDuration: m.histogram("checkpoint_duration_seconds",
			"Time from the barrier of a checkpoint until it counts. The job runs on meanwhile.", workBuckets),
		Recoveries: m.counter("recoveries_total",
			"Times that a job was started again, from a checkpoint or its input."),
		RecoveryDuration: m.histogram("recovery_duration_seconds",
			"Time from the end of a failed attempt until the job computes again.", workBuckets),
	}
	return metrics, cmp.Or(err, m.err)
}

func (m *registrar) members(count func() int64) {
	m.gaugeFunc("members", "Processes that gossip holds to be alive, this one included.", count)
}

// Worker has the metrics of a worker.
type Worker struct {
	Partitions, Budget                   prometheus.Gauge
	SentBytes, ReceivedBytes, OverBudget prometheus.Counter
	BarrierWait                          prometheus.Histogram
}

// NewWorker registers the metrics. resident returns the number and the bytes of the partitions in its cache.
func NewWorker(r prometheus.Registerer, members func() int64, resident func() (int, int64)) (*Worker, error) {
	m := &registrar{registerer: r}
	m.memory()
	m.members(members)
	m.gaugeFunc("worker_resident_parts", "Parts of graphs that the worker keeps loaded.", func() int64 {
		parts, _ := resident()
		return int64(parts)
	})
	m.gaugeFunc("worker_resident_bytes", "Size of the parts of graphs that the worker keeps loaded.", func() int64 {
		_, bytes := resident()
		return bytes
	})
	w := &Worker{
		Partitions: m.gauge("worker_partitions", "Partitions that the worker is running."),
		Budget: m.gauge("worker_memory_budget_bytes",
			"The memory that the worker may use, or 0 if it has no budget."),
		SentBytes: m.counter("worker_sent_bytes_total",
			"Bytes of frames sent to other workers, while loading and computing."),
		ReceivedBytes: m.counter("worker_received_bytes_total", "Bytes of frames received from other workers."),
		OverBudget:    m.counter("worker_over_budget_total", "Jobs that have failed here for want of memory."),
		BarrierWait: m.histogram("worker_barrier_wait_seconds",
			"Time that a partition has waited at a barrier.", stepBuckets),
	}
	return w, m.err
}
