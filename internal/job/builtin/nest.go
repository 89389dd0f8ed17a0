package builtin

import (
	"errors"
	"sync"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/export/nested"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs/rpq/nest"
)

var nestProgram = task.Program{
	Name: "nest",
	Help: "the sources of some edges with their targets, and the pairs of them with those in common",
	Params: append([]task.Param{
		{Name: "via", Required: true}, {Name: "backward"}, {Name: "keep"}, {Name: "label"}, {Name: "edges"},
		// In place of rows, dot gives the statements of a DOT file, and packed what a nest.Builder reads.
		{Name: "dot"}, {Name: "packed"},
	}, queryParams...),
	Prepare: prepareNest,
}

func prepareNest(args task.Args) (*task.Task, error) {
	s, err := readSettings("nest", args, "label")
	if err != nil {
		return nil, err
	}
	dot := isOn(args, "dot")
	packed := isOn(args, "packed")
	links := isOn(args, "edges")
	if dot && packed {
		return nil, errors.New("nest takes only one of dot and packed")
	}
	query := nest.Query{
		Via: args["via"], Backward: isOn(args, "backward"), Keep: isOn(args, "keep"), NamesOnly: !packed, Base: s.base,
		Prefixes: s.prefixes,
	}
	for _, label := range args["label"] {
		query.EdgeLabel = func(nest.Edge) string { return label }
	}
	t := &task.Task{}
	if !isOn(args, "explain") && !dot && !packed {
		t.Columns = nested.Columns(links)
	}
	t.Run = func(d *pregel.Driver, out *task.Output) (func() error, error) {
		q := query
		var sink func(nest.Batch) error
		q.Warn = out.Warn
		switch {
		case isOn(args, "explain"):
			text, err := q.Explain()(d)
			return out.Text(text), err
		case dot:
			sink = inChunks(out.Sink, nested.AppendDOT)
		case packed:
			sink = inChunks(out.Sink, func(b []byte, batch nest.Batch) []byte { return batch.Pack(b) })
		case out.Style == rows.Style{Format: rows.JSONL, Raw: out.Raw}:
			sink = inChunks(out.Sink, func(b []byte, batch nest.Batch) []byte {
				return nested.AppendJSONLines(b, batch, links)
			})
		default:
			sink = nested.NewTable(out.Table, links).Write
		}
		_, err := q.Stream(sink)(d)
		return nil, err
	}
	return t, nil
}

// inChunks writes each batch in one piece, so that those of several threads or workers do not mix.
func inChunks(sink rows.Sink, spell func([]byte, nest.Batch) []byte) func(nest.Batch) error {
	buffers := sync.Pool{New: func() any { return new([]byte) }}
	return func(batch nest.Batch) error {
		buffer := buffers.Get().(*[]byte)
		defer buffers.Put(buffer)
		*buffer = spell((*buffer)[:0], batch)
		return sink.WriteRows(*buffer, len(batch.Vertices)+len(batch.Edges))
	}
}
