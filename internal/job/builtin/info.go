package builtin

import (
	"maps"
	"slices"

	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/pregel"
)

var infoProgram = task.Program{
	Name: "info",
	Help: "the sizes and labels of a graph",
	Prepare: func(task.Args) (*task.Task, error) {
		return &task.Task{Columns: []string{"item", "count"}, Run: describe}, nil
	},
}

var (
	mostOut      = pregel.NewAggregator(pregel.Max[int]())
	mostIn       = pregel.NewAggregator(pregel.Max[int]())
	isolated     = pregel.NewAggregator(pregel.Sum[int64]())
	vertexLabels = pregel.NewAggregator(pregel.Combine(func(a, b map[string]int64) map[string]int64 {
		sum := map[string]int64{}
		maps.Copy(sum, a)
		for label, count := range b {
			sum[label] += count
		}
		return sum
	}))
)

// survey counts what the catalog of a graph does not.
type survey struct{}

func (survey) Globals() []pregel.Global {
	return []pregel.Global{mostOut, mostIn, isolated, vertexLabels}
}

func (survey) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	out := p.Select(pregel.Out())
	in := p.Select(pregel.In())
	labels := map[string]int64{}
	for v := range pregel.Slot(p.Len()) {
		outDegree := len(p.Neighbors(v, out))
		inDegree := len(p.Neighbors(v, in))
		mostOut.Add(p, outDegree)
		mostIn.Add(p, inDegree)
		if outDegree+inDegree == 0 {
			isolated.Add(p, 1)
		}
		for _, label := range p.Labels(v) {
			labels[label]++
		}
	}
	vertexLabels.Add(p, labels)
	p.Halt()
}

func describe(d *pregel.Driver, out *task.Output) (func() error, error) {
	totals, err := pregel.RunPartitions(d, "survey", survey{})
	if err != nil || !out.Leads {
		return nil, err
	}
	return func() error {
		e := out.Encoder()
		row := func(item string, count int64) {
			e.Text(item)
			e.Int(count)
			_ = e.End() // Close reports it.
		}
		row("vertices", d.NumVertices())
		row("edges", d.NumEdges())
		row("isolated vertices", isolated.Get(totals))
		row("largest out-degree", int64(max(mostOut.Get(totals), 0)))
		row("largest in-degree", int64(max(mostIn.Get(totals), 0)))
		for _, label := range d.EdgeLabels() {
			if label.Name == "" {
				row("edges without a label", label.Edges)
			} else {
				row("edges labelled "+label.Name, label.Edges)
			}
		}
		counts := vertexLabels.Get(totals)
		for _, label := range slices.Sorted(maps.Keys(counts)) {
			row("vertices labelled "+label, counts[label])
		}
		return e.Close()
	}, nil
}
