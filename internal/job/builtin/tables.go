package builtin

import (
	"context"
	"errors"

	"github.com/superstep-graph/superstep/internal/job/export"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

var edgesProgram = task.Program{
	Name:        "edges",
	Help:        "the edge table of a graph",
	PlanVersion: 2,
	// alone asks for a warning if the table does not hold all of the graph.
	Params: []task.Param{{Name: "alone"}},
	Prepare: func(args task.Args) (*task.Task, error) {
		if _, err := readSettings("edges", args); err != nil {
			return nil, err
		}
		return &task.Task{Columns: export.EdgeColumns(false),
			Run: func(d *pregel.Driver, out *task.Output) (func() error, error) {
				out.Columns = export.EdgeColumns(out.Part.Catalog.Weighted)
				// This ends the taking of checkpoints, which would have to hold the names of the ghosts.
				d.SetGraph(d.Graph())
				ghosts, err := pregel.GhostValues(d, "names", out.Part.Names.At)
				if err != nil {
					return nil, err
				}
				totals, err := pregel.RunPartitions(d, "edges", edgeLister{out, ghosts})
				if err == nil && isOn(args, "alone") && incompletePartitions.Get(totals) > 0 {
					out.Warn(export.LossWarning)
				}
				return nil, err
			}}, nil
	},
}

var verticesProgram = task.Program{
	Name:        "vertices",
	Help:        "the vertex table of a graph",
	PlanVersion: 2,
	Prepare: func(task.Args) (*task.Task, error) {
		return &task.Task{Columns: export.VertexColumns(nil),
			Run: func(d *pregel.Driver, out *task.Output) (func() error, error) {
				totals, err := pregel.RunPartitions(d, "properties", propertyLister{out})
				if err != nil {
					return nil, err
				}
				out.Columns = export.VertexColumns(propertyNames.Get(totals))
				_, err = pregel.RunPartitions(d, "vertices", vertexLister{out})
				return nil, err
			}}, nil
	},
}

var (
	incompletePartitions = pregel.NewAggregator(pregel.Sum[int64]())
	// Every part has the same properties.
	propertyNames = pregel.NewAggregator(pregel.Any[[]string]())
)

func asGraph(part *store.Part) *graph.Graph { return (*graph.Graph)(store.NewHandle(part)) }

// addRows has fill add a partition's rows to the output. It is called in a second superstep, so that
// the master has learnt the columns before any row.
func addRows(t *pregel.Thread, out *task.Output, fill func(*export.Table) error) {
	table := export.On(out.Table, out.Part.Catalog.Weighted)
	if err := errors.Join(fill(table), table.Finish(context.Background())); err != nil {
		t.Fail(err)
	}
}

type edgeLister struct {
	out *task.Output
	// ghosts has the names of the neighbours in other partitions.
	ghosts *pregel.Ghosts[string]
}

func (edgeLister) Globals() []pregel.Global { return []pregel.Global{incompletePartitions} }

func (l edgeLister) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	if p.Superstep() == 0 {
		return
	}
	p.Halt()
	part := l.out.Part
	name := func(v graph.ID) string {
		if int(v) < part.Len() {
			return part.Names.At(uint32(v))
		}
		return l.ghosts.At(pregel.Slot(v))
	}
	addRows(p.Thread, l.out, func(table *export.Table) error {
		return table.AddEdges(asGraph(part), name, func(int64) error { return nil })
	})
	if export.NeedsVertexTable(asGraph(part)) {
		incompletePartitions.Add(p, 1)
	}
}

type propertyLister struct{ out *task.Output }

func (propertyLister) Globals() []pregel.Global { return []pregel.Global{propertyNames} }

func (l propertyLister) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	propertyNames.Add(p, asGraph(l.out.Part).PropertyNames())
	p.Halt()
}

type vertexLister struct{ out *task.Output }

func (l vertexLister) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	if p.Superstep() > 0 {
		addRows(p.Thread, l.out, func(table *export.Table) error { return table.AddVertices(asGraph(l.out.Part)) })
		p.Halt()
	}
}
