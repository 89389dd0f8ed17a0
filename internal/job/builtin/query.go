package builtin

import (
	"encoding/binary"
	"strconv"
	"strings"

	"github.com/superstep-graph/superstep/internal/base/mem"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/programs/rpq/swrp"
	"github.com/superstep-graph/superstep/programs/rpq/uncal"
)

var queryProgram = task.Program{
	Name: "query",
	Help: "the edges of the result of a select-where query",
	Params: append([]task.Param{
		{Name: "query", Required: true},
		{Name: "root"}, {Name: "count"},
		// Packed gives the edges in the form that a ResultReader reads.
		{Name: "packed"},
	}, queryParams...),
	PlanVersion: 2,
	Prepare:     prepareQuery,
}

func prepareQuery(args task.Args) (*task.Task, error) {
	s, err := readSettings("query", args, "query", "root")
	if err != nil {
		return nil, err
	}
	query := swrp.Query{
		Text: args["query"][0], Root: strings.Join(args["root"], ""),
		Strategy: swrp.Strategy(s.strategy), Budget: s.budget, Base: s.base, Prefixes: s.prefixes,
	}
	t := &task.Task{Locality: s.localizeQuery(query.Root)}
	list := packEdges
	if !isOn(args, "explain") && !isOn(args, "count") && !isOn(args, "packed") {
		t.Columns = []string{"source", "label", "target"}
		list = listEdges
	}
	t.Run = func(d *pregel.Driver, out *task.Output) (func() error, error) {
		q := query
		q.Warn, out.IntegerNames = out.Warn, true
		switch {
		case isOn(args, "explain"):
			text, err := q.Explain()(d)
			return out.Text(text), err
		case isOn(args, "count"):
			sizes, err := q.Stream(nil)(d)
			return out.Text(strconv.FormatInt(sizes.Result, 10) + "\n"), err
		}
		_, err := q.Stream(func(edges []uncal.Edge) error { return list(out, edges) })(d)
		return nil, err
	}
	return t, query.Check()
}

func listEdges(out *task.Output, edges []uncal.Edge) error {
	e := out.Encoder()
	var digits []byte
	name := func(vertex uint64) string {
		digits = strconv.AppendUint(digits[:0], vertex, 10)
		return mem.String(digits)
	}
	for _, edge := range edges {
		e.Text(name(edge.Source))
		e.Text(edge.Label)
		e.Text(name(edge.Target))
		if e.End() != nil {
			break
		}
	}
	return e.Close()
}

// packedHead is the size of an edge's source, its target and the length of its label.
const packedHead = 20

func packEdges(out *task.Output, edges []uncal.Edge) error {
	const chunkSize = 1 << 17
	var chunk []byte
	first := 0
	for i, e := range edges {
		chunk = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(chunk, e.Source), e.Target)
		chunk = append(binary.LittleEndian.AppendUint32(chunk, uint32(len(e.Label))), e.Label...)
		if len(chunk) >= chunkSize || i == len(edges)-1 {
			if err := out.Sink.WriteRows(chunk, i+1-first); err != nil {
				return err
			}
			chunk, first = chunk[:0], i+1
		}
	}
	return nil
}

// ResultReader is the io.Writer that makes a graph of the packed output of query.
type ResultReader struct {
	uncal.Builder
	// rest is the start of an edge.
	rest []byte
}

func (r *ResultReader) Write(p []byte) (int, error) {
	data := append(r.rest, p...) //nolint:gocritic // rest is set again below.
	for len(data) >= packedHead {
		end := packedHead + int64(binary.LittleEndian.Uint32(data[16:]))
		if end > int64(len(data)) {
			break
		}
		r.Add(uncal.Edge{Source: binary.LittleEndian.Uint64(data), Target: binary.LittleEndian.Uint64(data[8:]),
			Label: string(data[packedHead:end])})
		data = data[end:]
	}
	r.rest = data
	return len(p), nil
}
