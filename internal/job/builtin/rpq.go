package builtin

import (
	"strconv"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs/rpq"
)

var rpqProgram = task.Program{
	Name: "rpq",
	Help: "the pairs of vertices that a path expression joins",
	Params: append([]task.Param{
		{Name: "path", Required: true},
		{Name: "from"}, {Name: "to"}, {Name: "count"}, {Name: "witness"},
		// Tally has answers counted as they come, so that a limit can end the search.
		{Name: "tally"},
	}, queryParams...),
	Prepare: prepareRPQ,
}

func prepareRPQ(args task.Args) (*task.Task, error) {
	on := func(name string) bool { return isOn(args, name) }
	s, err := readSettings("rpq", args, "path")
	if err != nil {
		return nil, err
	}
	query := rpq.Query{
		Path: args["path"][0], From: args["from"], To: args["to"],
		Strategy: rpq.Strategy(s.strategy), Budget: s.budget, Base: s.base, Prefixes: s.prefixes,
	}
	t := &task.Task{Columns: []string{"source", "target"}, Locality: s.localizePairs(query)}
	run := listPairs
	switch {
	case on("explain"):
		t.Columns = nil
		run = func(q rpq.Query, d *pregel.Driver, out *task.Output) (func() error, error) {
			explain := q.Explain()
			if on("witness") && !on("count") {
				explain = q.ExplainWitnesses()
			}
			text, err := explain(d)
			return out.Text(text), err
		}
	case on("tally"):
		t.Columns = nil
		t.Counts = true
		run = tallyPairs
	case on("count"):
		t.Columns, run = nil, countPairs
	case on("witness"):
		t.KeyColumns = len(t.Columns)
		t.Columns = append(t.Columns, "path")
		run = listWitnesses
	}
	t.Run = func(d *pregel.Driver, out *task.Output) (func() error, error) {
		q := query
		q.Warn = out.Warn
		return run(q, d, out)
	}
	return t, query.Check()
}

func countPairs(q rpq.Query, d *pregel.Driver, out *task.Output) (func() error, error) {
	count, err := q.Count()(d)
	return out.Text(strconv.FormatInt(count, 10) + "\n"), err
}

func tallyPairs(q rpq.Query, d *pregel.Driver, out *task.Output) (func() error, error) {
	_, err := q.Stream(func(pairs []rpq.Pair) error { return out.Sink.WriteRows(nil, len(pairs)) })(d)
	return nil, err
}

func listPairs(q rpq.Query, d *pregel.Driver, out *task.Output) (func() error, error) {
	_, err := q.Stream(func(pairs []rpq.Pair) error {
		e := out.Encoder()
		for _, pair := range pairs {
			e.Pair(pair.Source, pair.Target)
		}
		return e.Close()
	})(d)
	return nil, err
}

func listWitnesses(q rpq.Query, d *pregel.Driver, out *task.Output) (func() error, error) {
	spell := spellWalk
	add := func(e *rows.Encoder, text []byte) { e.Text(string(text)) }
	if out.Format.HoldsJSON() {
		spell, add = spellWalkAsJSON, (*rows.Encoder).JSON
	}
	_, err := q.StreamWitnesses(func(witnesses []rpq.Witness) error {
		e := out.Encoder()
		var walk []byte
		for _, w := range witnesses {
			e.Text(w.Source)
			e.Text(w.Target)
			walk = spell(walk[:0], w)
			add(e, walk)
			if e.End() != nil {
				break
			}
		}
		return e.Close()
	})(d)
	return nil, err
}
