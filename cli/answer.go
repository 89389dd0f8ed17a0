package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/superstep-graph/superstep/internal/rows"
	"github.com/superstep-graph/superstep/internal/task"
	"github.com/superstep-graph/superstep/pregel"
)

// question is a program with its arguments, to be run on a graph.
type question struct {
	program string
	args    task.Args
	graph   string
	limit   int64
}

// answer runs a program and writes its rows.
func (in *invocation) answer(ctx context.Context, q question) error {
	program, err := in.programs.All.Find(q.program)
	if err != nil {
		return usageError{err}
	}
	t, err := program.Bind(q.args)
	if err != nil {
		return usageError{err}
	}
	style, err := in.rowStyle()
	if err != nil {
		return err
	}
	if t.Columns == nil {
		style = rows.Style{Format: rows.TSV}
	}
	out, err := in.create(in.output)
	if err != nil {
		return err
	}
	if in.explain && !program.Takes("explain") {
		return explain(out, program.Name+", which finds "+program.Help, q.graph)
	}
	writer := rows.NewWriter(out, style, t.Columns, q.limit)
	defer writer.Release()
	if err := in.runEmbedded(ctx, t, q.graph, style, writer); err != nil && !errors.Is(err, rows.ErrEnough) {
		return err
	}
	defer timing(&in.times.Write)()
	if t.Counts {
		_, err = fmt.Fprintln(out, writer.Rows())
		return err
	}
	return writer.Finish(ctx)
}

// explain describes work that has no choices to make.
func explain(out io.Writer, work, graph string) error {
	_, err := fmt.Fprintf(out, "plan\n  load: %s\n  run: %s\n", graph, work)
	return err
}

func (in *invocation) runEmbedded(ctx context.Context, t *task.Task, path string, style rows.Style, writer *rows.Writer) error {
	g, err := in.loadGraph(ctx, path)
	if err != nil {
		return err
	}
	defer func() { _ = g.Close() }() // It was only read.
	options := []pregel.Option{pregel.Threads(in.threads), pregel.MaxSupersteps(in.maxSupersteps), pregel.RecordStats(&in.times.Engine)}
	if show := in.showing("computing"); in.display != nil {
		options = append(options, pregel.OnSuperstep(in.showSuperstep), pregel.OnProgress(show))
	}
	start := time.Now()
	write, err := t.Job(&task.Output{Table: &rows.Table{Style: style, Sink: writer}, Leads: true, Warn: in.warn}).Run(ctx, g, options...)
	in.times.Write = writer.Busy()
	in.times.Compute = time.Since(start) - in.times.Write
	if err != nil {
		return err
	}
	in.showing("writing")
	defer timing(&in.times.Write)()
	return write()
}

func (in *invocation) showSuperstep(p pregel.Progress) {
	in.display.Update(func() string { return fmt.Sprintf("%s: superstep %d, %d active", p.Phase, p.Superstep, p.Active) }, 0, 0)
}
