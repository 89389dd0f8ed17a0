package prom

import (
	"log/slog"
	"slices"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	dto "github.com/prometheus/client_model/go"
	"google.golang.org/protobuf/proto"
)

// WithUserMetrics has a registry also offer what is in the client library's default registry, where a user's code
// puts its collectors. It returns the registry.
func WithUserMetrics(r *prometheus.Registry) *prometheus.Registry {
	r.MustRegister(userMetrics{}) // A collector that describes nothing cannot clash.
	return r
}

// userMetrics collects the default registry, apart from the names that a registry of this package may have itself.
type userMetrics struct{}

// Describe describes nothing, since the user may register more at any time.
func (userMetrics) Describe(chan<- *prometheus.Desc) {}

// Collect only logs the error of a user's collector, which must not take all other metrics with it.
func (userMetrics) Collect(metrics chan<- prometheus.Metric) {
	families, err := prometheus.DefaultGatherer.Gather()
	if err != nil {
		slog.Warn("some of the program's own metrics cannot be collected", "error", err)
	}
	for _, family := range families {
		isPrefix := func(reserved string) bool { return strings.HasPrefix(family.GetName(), reserved) }
		if slices.ContainsFunc([]string{prefix, "go_", "process_"}, isPrefix) {
			continue
		}
		description := prometheus.NewDesc(family.GetName(), family.GetHelp(), nil, nil)
		for _, metric := range family.GetMetric() {
			metrics <- gathered{description, metric}
		}
	}
}

// gathered is a metric that another registry has read already, with its labels.
type gathered struct {
	description *prometheus.Desc
	metric      *dto.Metric
}

func (g gathered) Desc() *prometheus.Desc { return g.description }

func (g gathered) Write(out *dto.Metric) error {
	proto.Merge(out, g.metric)
	return nil
}
