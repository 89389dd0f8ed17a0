package registry

import (
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/pregel"
)

// Table is [Job] for values that are structs, and prints a column for each exported field after that of the vertex.
// The fields are named and chosen as encoding/json does, and print as values do. A nil pointer is null.
func Table[Row any](name, help string, build func(*Args) pregel.Job[*pregel.Values[Row]], params ...Param) Program {
	return newProgram(name, help, params, func(args *Args) (*task.Task, error) {
		columns, err := rows.StructColumns[Row]()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		if slices.Contains(columns, vertexColumn) {
			return nil, fmt.Errorf("%s: a field may not be named %s, as the first column is", name, vertexColumn)
		}
		return valuesTask(name, columns, build(args), func(ids rows.IDs) func(*rows.Encoder, Row) error {
			write := rows.StructWriter[Row](ids)
			held := new(Row)
			return func(e *rows.Encoder, row Row) error {
				*held = row
				return write(e, held)
			}
		}), nil
	})
}
