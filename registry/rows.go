package registry

import (
	"fmt"
	"reflect"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/pregel"
)

// RowJob is a job whose programs emit its result to a stream.
type RowJob[Row any] func(d *pregel.Driver, rows *pregel.Stream[Row]) error

// Rows names a job that prints any number of rows while it runs. build is as for [Job].
//
// Row must be a struct. Each exported field is a column, named and chosen as encoding/json does, and prints as
// a value does. A nil pointer is null. A row holds the names of vertices, not their ids.
func Rows[Row any](name, help string, build func(*Args) RowJob[Row], params ...Param) Program {
	return newProgram(name, help, params, func(args *Args) (*task.Task, error) {
		columns, err := rows.StructColumns[Row]()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if idFinder.MayBeIn(reflect.TypeFor[Row]()) {
			return nil, fmt.Errorf("%s: a row may not hold a graph.ID; give it the name of the vertex", name)
		}
		job := build(args)
		run := func(d *pregel.Driver, out *task.Output) (func() error, error) {
			sink := func(batch []Row) error { return writeRows(batch, out.Encoder()) }
			return nil, job(d, pregel.NewStream(d, sink))
		}
		return &task.Task{Columns: columns, Run: run}, nil
	})
}

func writeRows[Row any](batch []Row, e *rows.Encoder) error {
	write := rows.StructWriter[Row](rows.IDs{})
	for i := range batch {
		if err := write(e, &batch[i]); err != nil {
			return err
		}
		if e.End() != nil {
			break
		}
	}
	return e.Close()
}
