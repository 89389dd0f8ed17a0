package builtin

import (
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/internal/rows"
	"github.com/superstep-graph/superstep/internal/task"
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
	t := &task.Task{}
	if !isOn(args, "explain") {
		if t.Columns = []string{"reachable"}; query.Witness {
			t.Columns = append(t.Columns, "path")
		}
	}
	t.Run = func(d *pregel.Driver, out *task.Output) (func() error, error) {
		q := query
		if q.Warn = out.Warn; t.Columns == nil {
			text, err := q.Explain()(d)
			return out.Text(text), err
		}
		answer, err := q.Job()(d)
		return func() error { return writeAnswer(out, answer, q.Witness) }, err
	}
	return t, query.Check()
}

func writeAnswer(out *task.Output, answer reach.Answer, witness bool) error {
	if !out.Leads {
		return nil
	}
	e := out.Encoder()
	if out.Format == rows.JSONL {
		if e.JSON(strconv.AppendBool(nil, answer.Reachable)); witness {
			e.JSON(jsonList(answer.Walk))
		}
	} else if e.Text(strconv.FormatBool(answer.Reachable)); witness && (answer.Reachable || out.Format != rows.TSV) {
		var names []string
		for _, name := range answer.Walk {
			names = append(names, spellVertex(name))
		}
		e.Text(strings.Join(names, " "))
	}
	_ = e.End() // Close reports it.
	return e.Close()
}

func jsonList(texts []string) []byte {
	list := []byte{'['}
	for i, text := range texts {
		if i > 0 {
			list = append(list, ',')
		}
		list = rows.AppendJSON(list, text)
	}
	return append(list, ']')
}
