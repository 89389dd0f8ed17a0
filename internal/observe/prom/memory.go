package prom

import (
	"cmp"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/superstep-graph/superstep/internal/base/account"
)

// otherProgram is the label of work that is no program's, such as an update of a served graph.
const otherProgram = "other"

var (
	jobMemory = prometheus.NewDesc(prefix+"job_memory_bytes",
		"Memory that the running jobs of a program hold in this process, without shared graphs.",
		[]string{"program"}, nil)
	largestJobMemory = prometheus.NewDesc(prefix+"largest_job_memory_bytes",
		"Memory of the running job of a program that holds the most in this process.", []string{"program"}, nil)
)

// accountCollector reads the accounts of a process at each scrape. Its label is the program and not the job, since
// the programs of a binary are few and its jobs are without number.
type accountCollector struct{ monitor *account.Monitor }

// RegisterAccounts registers the metrics of the memory that the jobs of a monitor hold.
func RegisterAccounts(r prometheus.Registerer, monitor *account.Monitor) error {
	m := &registrar{registerer: r}
	replace(m, &accountCollector{monitor})
	return m.err
}

func (*accountCollector) Describe(descriptions chan<- *prometheus.Desc) {
	descriptions <- jobMemory
	descriptions <- largestJobMemory
}

func (c *accountCollector) Collect(metrics chan<- prometheus.Metric) {
	// An idle process has a series too.
	total := map[string]int64{otherProgram: 0}
	largest := map[string]int64{}
	for program, jobs := range c.monitor.Held() {
		label := cmp.Or(program, otherProgram)
		for _, held := range jobs {
			total[label] += held
			largest[label] = max(largest[label], held)
		}
	}
	for label, held := range total {
		metrics <- prometheus.MustNewConstMetric(jobMemory, prometheus.GaugeValue, float64(held), label)
		most := float64(largest[label])
		metrics <- prometheus.MustNewConstMetric(largestJobMemory, prometheus.GaugeValue, most, label)
	}
}
