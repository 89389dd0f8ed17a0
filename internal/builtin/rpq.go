package builtin

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/internal/path"
	"github.com/superstep-graph/superstep/internal/rows"
	"github.com/superstep-graph/superstep/internal/task"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs/rpq"
)

var rpqProgram = task.Program{
	Name: "rpq",
	Help: "the pairs of vertices that a path expression joins",
	Params: []task.Param{
		{Name: "path", Required: true},
		{Name: "from"}, {Name: "to"}, {Name: "base"}, {Name: "prefix"},
		// The switches are on if they are given.
		{Name: "count"}, {Name: "witness"}, {Name: "explain"},
		// Tally has answers counted as they come, so that a limit can end the search.
		{Name: "tally"},
	},
	Prepare: prepareRPQ,
}

// ParsePrefixes reads pairs of NAME=IRI.
func ParsePrefixes(pairs []string) (map[string]string, error) {
	prefixes := map[string]string{}
	for _, pair := range pairs {
		name, iri, ok := strings.Cut(pair, "=")
		if !ok {
			return nil, fmt.Errorf("--prefix takes NAME=IRI, not %q", pair)
		}
		prefixes[strings.TrimSuffix(name, ":")] = strings.TrimSuffix(strings.TrimPrefix(iri, "<"), ">")
	}
	return prefixes, nil
}

func isOn(args task.Args, name string) bool { return len(args[name]) > 0 && args[name][0] != "false" }

func prepareRPQ(args task.Args) (*task.Task, error) {
	on := func(name string) bool { return isOn(args, name) }
	prefixes, err := ParsePrefixes(args["prefix"])
	if err != nil {
		return nil, err
	}
	if len(args["path"]) > 1 || len(args["base"]) > 1 {
		return nil, errors.New("rpq takes one path and one base")
	}
	query := rpq.Query{Path: args["path"][0], From: args["from"], To: args["to"], Base: strings.Join(args["base"], ""), Prefixes: prefixes}
	t := &task.Task{Columns: []string{"source", "target"}}
	run := listPairs
	switch {
	case on("explain"):
		t.Columns = nil
		run = func(q rpq.Query, d *pregel.Driver, out *task.Output) (func() error, error) {
			text, err := q.Explain(on("witness") && !on("count"))(d)
			return out.Text(text), err
		}
	case on("tally"):
		t.Columns, t.Counts, run = nil, true, tallyPairs
	case on("count"):
		t.Columns, run = nil, countPairs
	case on("witness"):
		t.Columns, run = append(t.Columns, "path"), listWitnesses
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
	_, err := q.StreamPairs(func(pairs []rpq.Pair) error { return out.Sink.WriteRows(nil, len(pairs)) })(d)
	return nil, err
}

func listPairs(q rpq.Query, d *pregel.Driver, out *task.Output) (func() error, error) {
	_, err := q.StreamPairs(func(pairs []rpq.Pair) error {
		e := out.Encoder()
		for _, pair := range pairs {
			e.Pair(pair.Source, pair.Target)
		}
		return e.Close()
	})(d)
	return nil, err
}

func listWitnesses(q rpq.Query, d *pregel.Driver, out *task.Output) (func() error, error) {
	spell, add := spellWalk, func(e *rows.Encoder, text []byte) { e.Text(string(text)) }
	if out.Format == rows.JSONL {
		spell, add = spellWalkAsJSON, (*rows.Encoder).JSON
	}
	_, err := q.StreamWitnesses(func(witnesses []rpq.Witness) error {
		e := out.Encoder()
		var walk []byte
		for _, w := range witnesses {
			e.Text(w.Source)
			e.Text(w.Target)
			walk = spell(walk[:0], w)
			if add(e, walk); e.End() != nil {
				break
			}
		}
		return e.Close()
	})(d)
	return nil, err
}

// spellWalk separates vertices and labels by spaces, and quotes those that would be ambiguous.
func spellWalk(text []byte, w rpq.Witness) []byte {
	vertex := func(name string) string {
		if strings.ContainsAny(name, " \t\r\n\"") {
			return path.Quote(name)
		}
		return name
	}
	text = append(text, vertex(w.Source)...)
	for _, step := range w.Steps {
		text = fmt.Appendf(text, " %s %s", path.FormatStep([]string{step.Label}, false, step.Backward), vertex(step.Vertex))
	}
	return text
}

func spellWalkAsJSON(text []byte, w rpq.Witness) []byte {
	text = rows.AppendJSON(append(text, '['), w.Source)
	for _, step := range w.Steps {
		if step.Backward {
			step.Label = "^" + step.Label
		}
		text = rows.AppendJSON(append(text, ','), step.Label)
		text = rows.AppendJSON(append(text, ','), step.Vertex)
	}
	return append(text, ']')
}
