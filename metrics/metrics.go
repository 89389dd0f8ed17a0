// Package metrics lets a program that embeds the engine be watched in Prometheus. It is apart from
// package pregel so that only those who want the Prometheus client import it.
package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/superstep-graph/superstep/internal/observe/prom"
	"github.com/superstep-graph/superstep/pregel"
)

// Register adds the superstep_* metrics to a registry, and returns the option that counts a job in
// them. Any number of jobs may use the option, also at once. Registering again is harmless.
func Register(registerer prometheus.Registerer) (pregel.Option, error) {
	engine, err := prom.NewEngine(registerer)
	if err != nil {
		return pregel.Option{}, err
	}
	return pregel.Option(engine.Option()), nil
}
