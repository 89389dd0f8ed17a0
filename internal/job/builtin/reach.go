package builtin

import (
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs/rpq/reach"
)

var reachProgram = task.Program{
	Name: "reach",
	Help: "whether a walk through matching vertices joins two vertices",
	Params: append([]task.Param{
		{Name: "path", Required: true}, {Name: "from", Required: true}, {Name: "to", Required: true}, {Name: "witness"},
	}, queryParams...),
	Prepare: prepareReach,
}

func prepareReach(args task.Args) (*task.Task, error) {
	s, err := readSettings("reach", args, "path", "from", "to")
	if err != nil {
		return nil, err
	}
	query := reach.Query{
		Path: args["path"][0], From: args["from"][0], To: args["to"][0], Witness: isOn(args, "witness"),
		Strategy: reach.Strategy(s.strategy), Budget: s.budget, Base: s.base, Prefixes: s.prefixes,
	}
	t := &task.Task{Locality: s.localizeReach(query.Path, query.From, query.To)}
	if !isOn(args, "explain") {
		t.Columns = []string{"reachable"}
		if query.Witness {
			t.Columns = append(t.Columns, "path")
		}
	}
	t.Run = func(d *pregel.Driver, out *task.Output) (func() error, error) {
		q := query
		q.Warn = out.Warn
		if t.Columns == nil {
			text, err := q.Explain()(d)
			return out.Text(text), err
		}
		answer, err := q.Job()(d)
		var addWalk func(*rows.Encoder)
		if q.Witness && (answer.Reachable || out.Format != rows.TSV) {
			addWalk = func(e *rows.Encoder) { spellVertices(e, out.Format, answer.Path) }
		}
		return func() error { return writeTruth(out, answer.Reachable, addWalk) }, err
	}
	return t, query.Check()
}

// writeTruth writes a row of true or false, to which more, if it is set, adds cells.
func writeTruth(out *task.Output, truth bool, more func(*rows.Encoder)) error {
	if !out.Leads {
		return nil
	}
	e := out.Encoder()
	e.Bool(truth)
	if more != nil {
		more(e)
	}
	_ = e.End() // Close reports it.
	return e.Close()
}
