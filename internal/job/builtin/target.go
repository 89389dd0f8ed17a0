package builtin

import (
	"errors"
	"fmt"
	"math"

	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs"
	"github.com/superstep-graph/superstep/registry"
)

// withTarget lets a search from a source take --to, and then print only that vertex or, with --path, the way there.
func withTarget(weighted bool, search registry.Program) registry.Program {
	program := task.Handle(search).Program()
	program.Params = append(program.Params,
		task.Param{Name: "to", Help: "stop at this `vertex`, and print only its row"},
		task.Param{Name: "path", Help: "print a row for each vertex on the way to --to, in order"})
	program.Switches = []string{"path"}
	program.VertexParams = []string{"to"}
	prepareAll := program.Prepare
	program.Prepare = func(args task.Args) (*task.Task, error) {
		all, err := prepareAll(args)
		if err != nil {
			return nil, err
		}
		if _, err := readSettings(program.Name, args, "to", "path"); err != nil {
			return nil, err
		}
		wholePath := isOn(args, "path")
		switch {
		case wholePath && args["path"][0] != "" && args["path"][0] != "true":
			return nil, fmt.Errorf("--path must be true or false, not %q", args["path"][0])
		case len(args["to"]) > 0:
			return &task.Task{Columns: all.Columns, Run: pathSearch{args["from"][0], args["to"][0], weighted, wholePath}.run}, nil
		case wholePath:
			return nil, errors.New("--path needs --to")
		}
		return all, nil
	}
	return registry.Program(task.Wrap(program))
}

type pathSearch struct {
	from, to            string
	weighted, wholePath bool
}

func (s pathSearch) run(d *pregel.Driver, out *task.Output) (func() error, error) {
	path, err := programs.ShortestPath(s.from, s.to, s.weighted)(d)
	if err != nil {
		return nil, err
	}
	switch {
	case len(path) == 0 && s.wholePath:
		d.Warn(fmt.Sprintf("there is no path from %q to %q", s.from, s.to))
	case len(path) == 0:
		path = []programs.Stop{{Vertex: s.to, Distance: math.Inf(1)}}
	case !s.wholePath:
		path = path[len(path)-1:]
	}
	if !out.Leads {
		return nil, nil
	}
	return func() error {
		e := out.Encoder()
		for _, stop := range path {
			e.Text(stop.Vertex)
			e.Float(stop.Distance, 64)
			if e.End() != nil {
				break
			}
		}
		return e.Close()
	}, nil
}
