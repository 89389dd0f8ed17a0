package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/superstep-graph/superstep/internal/dist/process"
	"github.com/superstep-graph/superstep/internal/dist/runner"
	"github.com/superstep-graph/superstep/internal/format/rowdir"
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/storage/store"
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
	style, err := in.rowStyle()
	if err != nil {
		return err
	}
	return in.answerAs(ctx, q, style)
}

// plan checks a question, without a graph.
func (in *invocation) plan(q question, style rows.Style) (runner.Plan, error) {
	plan, err := runner.NewPlan(in.programs.All, in.request(q, style))
	if err != nil {
		err = usageError{err}
	}
	return plan, err
}

func (in *invocation) answerAs(ctx context.Context, q question, style rows.Style) error {
	plan, err := in.plan(q, style)
	if err != nil {
		return err
	}
	if err := in.checkRowsFit(plan.Style.Format); err != nil {
		return err
	}
	out, err := in.create(in.output)
	if err != nil {
		return err
	}
	return in.answerTo(ctx, q, plan, out)
}

func (in *invocation) answerTo(ctx context.Context, q question, plan runner.Plan, out io.Writer) (err error) {
	switch program, _ := in.programs.All.Find(q.program); {
	case in.explain && !program.Takes("explain"):
		return explain(out, program.Name+", which finds "+program.Help, q.graph)
	case in.onCluster():
		return in.runOnCluster(ctx, q, plan.Style, out)
	case in.outputParts != "":
		return in.runEmbeddedToParts(ctx, plan, q)
	}
	writer := rows.NewWriter(out, plan.Style, plan.Task.Columns, q.limit)
	defer writer.Release()
	table := &rows.Table{Style: plan.Style, Sink: writer, Warn: in.warn}
	err = in.runEmbedded(ctx, plan.Task, q, table, writer.Busy)
	if err != nil && !errors.Is(err, rows.ErrEnough) {
		return err
	}
	defer timing(&in.times.Write)()
	if plan.Task.Counts {
		_, err = fmt.Fprintln(out, writer.Rows())
		return err
	}
	return writer.Finish(ctx)
}

func (in *invocation) runEmbeddedToParts(ctx context.Context, plan runner.Plan, q question) error {
	folder := rowdir.Folder{Path: in.outputParts, Job: process.NewID()}
	if err := folder.Prepare(); err != nil {
		return err
	}
	in.atExit(func() { _ = folder.Discard() }) // It is hidden, should it stay.
	table := &rows.Table{Style: plan.Style, Warn: in.warn}
	writer := &rowdir.Writer{Folder: folder, Attempt: 1, Table: table}
	defer writer.Close()
	table.Sink = writer
	if err := in.runEmbedded(ctx, plan.Task, q, table, func() time.Duration { return 0 }); err != nil {
		return err
	}
	written, err := writer.Finish()
	if err != nil {
		return err
	}
	return folder.Publish(written.Files)
}

// explain describes work that has no choices to make.
func explain(out io.Writer, work, graph string) error {
	_, err := fmt.Fprintf(out, "plan\n  load: %s\n  run: %s\n", graph, work)
	return err
}

// runEmbedded runs a task in this process. blocked returns the time spent waiting for the output.
func (in *invocation) runEmbedded(
	ctx context.Context, t *task.Task, q question, table *rows.Table, blocked func() time.Duration,
) error {
	g, err := in.loadGraph(ctx, q.graph)
	if err != nil {
		return err
	}
	defer func() { _ = g.Close() }() // It was only read.
	options := []pregel.Option{pregel.Threads(in.threads), pregel.MaxSupersteps(in.maxSupersteps), pregel.RecordStats(&in.times.Engine)}
	options = append(options, pregel.OnWarning(in.warn))
	options = append(options, in.watchOptions(q.program)...)
	start := time.Now()
	write, err := t.Job(&task.Output{Table: table, Part: (*store.Handle)(g).Part(), Leads: true, Warn: in.warn, Report: in.showReport}).Run(ctx, g, options...)
	in.times.Write = blocked()
	in.times.Compute = time.Since(start) - in.times.Write
	if err != nil {
		return err
	}
	in.showing("writing")
	defer timing(&in.times.Write)()
	return write()
}
