package cli_test

import (
	"math"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/superstep-graph/superstep/cli"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/registry"
)

var hops = pregel.NewAccumulator(pregel.Sum[int]()).Named("hops")

// relayed passes a count from the vertex a along the edges.
type relayed struct{}

func (relayed) Globals() []pregel.Global { return []pregel.Global{hops} }

func (relayed) Compute(v *pregel.Vertex[int, int], inbox []int) {
	v.Halt()
	if len(inbox) > 0 {
		v.SetValue(inbox[0])
		v.Logger().Info("reached")
		hops.Add(v, 1)
	}
	if len(inbox) > 0 || v.Name() == "a" {
		v.SendToNeighbors(v.Value() + 1)
	}
}

// watchedMain is the binary of testdata/watch.txtar.
func watchedMain() {
	runs := promauto.NewCounterVec(prometheus.CounterOpts{Name: "own_runs_total", Help: "Runs."}, []string{"kind"})
	count := func(*registry.Args) pregel.Job[*pregel.Values[int]] {
		return func(d *pregel.Driver) (*pregel.Values[int], error) {
			runs.WithLabelValues("count").Inc()
			d.Logger().Info("begun")
			values, err := pregel.RunVertices(d, "relay", relayed{})
			d.Report("lost", math.NaN())
			d.Report("floor", math.Inf(-1))
			d.Converged(false)
			return values, err
		}
	}
	cli.Main(registry.Job("count", "", count), registry.Job("own", "", count, registry.Param{Name: "trace-vertex"}))
}
