// Package registry gives programs names, by which the command line and a cluster run them.
//
// A binary knows the built-in programs and those passed to its cli.Main. Code is never sent
// anywhere: a request holds only a name and arguments.
package registry

import (
	"fmt"
	"reflect"

	"github.com/superstep-graph/superstep/internal/base/inspect"
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Program is a program with a name, which prints a value for each vertex or rows of its own.
//
// A value prints as its String method says, if it has one. Otherwise numbers and strings print as
// themselves, and anything else as JSON. A [graph.ID] prints as the name of its vertex and [graph.NoVertex]
// as null, also within structs, slices and maps.
type Program task.Handle

// Param is an argument that a program takes. On the command line it is the flag --Name.
type Param struct {
	Name, Help string
	Required   bool
}

// Vertex names a vertex program that takes no arguments.
func Vertex[V, M any](name, help string, program pregel.Program[V, M]) Program {
	return Job(name, help, func(*Args) pregel.Job[*pregel.Values[V]] {
		return func(d *pregel.Driver) (*pregel.Values[V], error) { return pregel.RunVertices(d, name, program) }
	})
}

// Job names a job that build makes from arguments. Every process of a cluster calls build, and must
// get the same job.
func Job[V any](name, help string, build func(*Args) pregel.Job[*pregel.Values[V]], params ...Param) Program {
	return newProgram(name, help, params, func(args *Args) (*task.Task, error) {
		return valuesTask(name, []string{"value"}, build(args), rows.ValueWriter[V]), nil
	})
}

const vertexColumn = "vertex"

// valuesTask prints a row for each vertex. newWriter returns the function that adds the cells for a value.
func valuesTask[V any](
	name string, columns []string, job pregel.Job[*pregel.Values[V]], newWriter func(rows.IDs) func(*rows.Encoder, V) error,
) *task.Task {
	run := func(d *pregel.Driver, out *task.Output) (func() error, error) {
		values, err := job(d)
		if err == nil && values == nil {
			err = fmt.Errorf("%s returned no values", name)
		}
		if err != nil {
			return nil, err
		}
		ids, err := nameIDs(d, values, columns[0] != "value" || len(columns) > 1)
		return func() error { return writeValues(values, newWriter(ids), out.Encoder()) }, err
	}
	return &task.Task{Columns: append([]string{vertexColumn}, columns...), Run: run}
}

// newProgram returns a program that refuses a request if prepare has refused one of its arguments.
func newProgram(name, help string, params []Param, prepare func(*Args) (*task.Task, error)) Program {
	p := task.Program{Name: name, Help: help}
	for _, param := range params {
		p.Params = append(p.Params, task.Param(param))
	}
	p.Prepare = func(given task.Args) (*task.Task, error) {
		args := &Args{given: given}
		t, err := prepare(args)
		if args.err != nil {
			return nil, args.err
		}
		return t, err
	}
	return Program(task.Wrap(p))
}

// Name returns the name of the program.
func (p Program) Name() string { return task.Handle(p).Program().Name }

var idFinder inspect.Finder[graph.ID]

// nameIDs finds the names of the ids that the values print.
func nameIDs[V any](d *pregel.Driver, values *pregel.Values[V], byField bool) (rows.IDs, error) {
	if !byField && rows.PrintsItself[V]() || !idFinder.MayBeIn(reflect.TypeFor[V]()) {
		return rows.IDs{}, nil
	}
	names, err := pregel.NamesIn(d, values)
	name := func(id uint64) (string, bool) { return names.Of(graph.ID(id)) }
	return rows.IDs{Type: reflect.TypeFor[graph.ID](), Holder: idFinder.MayBeIn, Name: name}, err
}

func writeValues[V any](values *pregel.Values[V], write func(*rows.Encoder, V) error, e *rows.Encoder) error {
	for name, value := range values.All() {
		e.Text(name)
		if err := write(e, value); err != nil {
			return fmt.Errorf("the value of vertex %q: %w", name, err)
		}
		if e.End() != nil {
			break
		}
	}
	return e.Close()
}
