package builtin

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/internal/job/partitioner"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs/partition"
)

var partitionProgram = task.Program{
	Name:        "partition",
	Help:        "a part for each vertex",
	Params:      []task.Param{{Name: "parts"}, {Name: "method"}, {Name: "weighted"}, {Name: "summary"}},
	PlanVersion: 2,
	Prepare: func(args task.Args) (*task.Task, error) {
		p, err := NewPartitioning(args)
		if err != nil {
			return nil, err
		}
		if p.summary {
			return &task.Task{Columns: []string{"item", "value"}, Run: p.summarize}, nil
		}
		return &task.Task{Columns: []string{"vertex", "part"}, Run: p.list}, nil
	},
}

// Partitioning is the work of the partition command.
type Partitioning struct {
	method string
	// parts is 0 if a file is to say how many there are.
	parts             int
	weighted, summary bool
}

func (p Partitioning) String() string {
	if p.parts == 0 {
		return "partition by " + p.method
	}
	return fmt.Sprintf("partition into %d parts by %s", p.parts, p.method)
}

// NewPartitioning checks the arguments of the partition program.
func NewPartitioning(args task.Args) (p Partitioning, err error) {
	if _, err := readSettings("partition", args, "method", "parts"); err != nil {
		return p, err
	}
	p.method = cmp.Or(strings.Join(args["method"], ""), partitioner.Multilevel)
	p.weighted = isOn(args, "weighted")
	p.summary = isOn(args, "summary")
	parts := strings.Join(args["parts"], "")
	switch {
	case p.weighted && p.method != partitioner.Multilevel:
		return p, errors.New("--weighted is only for the method multilevel")
	case parts == "" && partitioner.IsFile(p.method):
		return p, nil
	case parts == "":
		return p, errors.New("partition needs --parts")
	}
	p.parts, err = strconv.Atoi(parts)
	if err != nil || p.parts < 1 || p.parts > partition.MaxParts {
		return p, fmt.Errorf("--parts must be from 1 to the limit of %d", partition.MaxParts)
	}
	return p, nil
}

// Run finds the parts and reports their quality.
func (p Partitioning) Run(d *pregel.Driver, out *task.Output) (*pregel.Values[int], error) {
	parts, q, err := p.measured(d, out)
	if err == nil {
		report := fmt.Sprintf("parts: %d, cross edges: %d of %d", q.Parts, q.CrossEdges, d.NumEdges())
		if out.Part.Catalog.Weighted {
			report += ", cross weight: " + strconv.FormatFloat(crossWeight(q), 'f', -1, 64)
		}
		out.Report(fmt.Sprintf("%s, input nodes: %d of %d, balance: %.3f",
			report, q.InputNodes, d.NumVertices(), q.Balance))
	}
	return parts, err
}

func (p Partitioning) measured(
	d *pregel.Driver, out *task.Output,
) (parts *pregel.Values[int], q partition.Quality, err error) {
	if partitioner.IsFile(p.method) && out.Locate != nil {
		if p.method, err = out.Locate(p.method); err != nil {
			return nil, q, err
		}
		if _, err := partitioner.Files(p.method, nil); err != nil {
			return nil, q, err
		}
	}
	if parts, err = partitioner.Job(p.method, cmp.Or(p.parts, partition.MaxParts), p.weighted)(d); err != nil {
		return nil, q, err
	}
	q, err = partition.Measure(parts, p.parts)(d)
	return parts, q, err
}

// crossWeight drops the digits that depend on the order of adding.
func crossWeight(q partition.Quality) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(q.CrossWeight, 'g', 12, 64), 64) // It was a number.
	return rounded
}

func (p Partitioning) list(d *pregel.Driver, out *task.Output) (func() error, error) {
	parts, err := p.Run(d, out)
	return func() error {
		e := out.Encoder()
		for name, part := range parts.All() {
			e.Text(name)
			e.Int(int64(part))
			if e.End() != nil {
				break
			}
		}
		return e.Close()
	}, err
}

func (p Partitioning) summarize(d *pregel.Driver, out *task.Output) (func() error, error) {
	_, q, err := p.measured(d, out)
	if err != nil || !out.Leads {
		return nil, err
	}
	return func() error {
		e := out.Encoder()
		row := func(item string, value float64) {
			e.Text(item)
			e.Float(value, 64)
			_ = e.End() // Close reports it.
		}
		row("parts", float64(q.Parts))
		row("cross edges", float64(q.CrossEdges))
		row("cross weight", crossWeight(q))
		row("input nodes", float64(q.InputNodes))
		row("balance", q.Balance)
		return e.Close()
	}, nil
}
