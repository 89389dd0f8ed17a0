package builtin

import (
	"strconv"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs/rpq"
)

var matchProgram = task.Program{
	Name: "match",
	Help: "the answers of a conjunctive path query",
	Params: append([]task.Param{
		{Name: "query", Required: true}, {Name: "count"},
		// Bindings gives each answer as a line with its object of the SPARQL results format.
		{Name: "bindings"},
	}, queryParams...),
	Prepare: prepareMatch,
}

func prepareMatch(args task.Args) (*task.Task, error) {
	s, err := readSettings("match", args, "query")
	if err != nil {
		return nil, err
	}
	query := rpq.Match{Text: args["query"][0], Base: s.base, Prefixes: s.prefixes}
	shape, err := query.Shape()
	t := &task.Task{Locality: s.localizeMatch(query.Text)}
	switch {
	case isOn(args, "explain") || isOn(args, "count") || isOn(args, "bindings"):
	case shape.Ask:
		t.Columns = []string{"matches"}
	default:
		t.Columns = append([]string{}, shape.Variables...)
	}
	t.Run = func(d *pregel.Driver, out *task.Output) (func() error, error) {
		q := query
		q.Warn = out.Warn
		switch {
		case isOn(args, "explain"):
			explain := q.Explain()
			if isOn(args, "count") || shape.Ask {
				explain = q.ExplainCount()
			}
			text, err := explain(d)
			return out.Text(text), err
		case isOn(args, "count"):
			count, err := q.Count()(d)
			return out.Text(strconv.FormatInt(count, 10) + "\n"), err
		case isOn(args, "bindings"):
			table := &rows.Table{Style: rows.Style{Format: rows.Bindings}, Columns: shape.Variables, Sink: out.Sink}
			_, err := q.Stream(func(batch []rpq.Row) error { return listRows(table, batch) })(d)
			return nil, err
		case shape.Ask:
			count, err := q.Count()(d)
			return func() error { return writeTruth(out, count > 0, nil) }, err
		}
		_, err := q.Stream(func(batch []rpq.Row) error { return listRows(out.Table, batch) })(d)
		return nil, err
	}
	return t, err
}

func listRows(table *rows.Table, batch []rpq.Row) error {
	e := table.Encoder()
	for _, row := range batch {
		for _, cell := range row {
			if cell == rpq.Unbound {
				e.Null()
			} else {
				e.Text(cell)
			}
		}
		if e.End() != nil {
			break
		}
	}
	return e.Close()
}
