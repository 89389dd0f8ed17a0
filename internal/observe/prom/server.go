package prom

import "github.com/prometheus/client_golang/prometheus"

// Server has the metrics of the serve command.
type Server struct {
	// Latency is by program, Responses by status, Queries by scope, and the others by the kind of partition.
	Latency                              *prometheus.HistogramVec
	Responses, Queries, Made, Dropped    *prometheus.CounterVec
	Partitions                           *prometheus.GaugeVec
	Restarts, Updates, Folds, Recoveries prometheus.Counter
	Running, CrossShare, Vertices, Edges prometheus.Gauge
	Reported                             *Reported
}

// NewServer registers the metrics.
func NewServer(r prometheus.Registerer) (*Server, error) {
	m := &registrar{registerer: r}
	kinds := []string{"primary", "copy", "border"}
	m.memory()
	latency := prometheus.HistogramOpts{
		Name: prefix + "serve_query_duration_seconds", Help: "Time to answer a query, by program.",
		Buckets: prometheus.ExponentialBuckets(16e-6, 2, 22),
	}
	s := &Server{
		Reported: m.reported(),
		Latency:  register(m, prometheus.NewHistogramVec(latency, []string{"program"})),
		Responses: m.counters("serve_responses_total",
			"Responses to queries and updates, by HTTP status.", "code", "200", "429"),
		Running: m.gauge("serve_running_requests", "Queries and updates that are being answered."),
		Queries: m.counters("serve_queries_total",
			"Queries answered, by where they ran.", "scope", "local", "cross", "whole"),
		CrossShare: m.gauge("serve_cross_partition_ratio",
			"Cross over cross and local queries, in the latest second that had any."),
		Restarts: m.counter("serve_restarts_total",
			"Times that a query has left a partition and started again elsewhere."),
		Partitions: m.gauges("serve_partitions",
			"Partitions that queries are routed to, by kind.", "kind", kinds...),
		Made:    m.counters("serve_partitions_made_total", "Partitions made, by kind.", "kind", kinds...),
		Dropped: m.counters("serve_partitions_dropped_total", "Partitions dropped, by kind.", "kind", kinds...),
		Updates: m.counter("serve_updates_total", "Updates acknowledged."),
		Folds:   m.counter("serve_folds_total", "Times that the log has been folded into a snapshot."),
		Recoveries: m.counter("serve_recoveries_total",
			"Times that the graph was loaded again after the loss of a worker."),
		Vertices: m.gauge("serve_vertices", "Vertices of the served graph."),
		Edges:    m.gauge("serve_edges", "Edges of the served graph."),
	}
	return s, m.err
}
