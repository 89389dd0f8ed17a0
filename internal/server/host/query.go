package host

import (
	"context"
	"errors"
	"slices"

	"github.com/superstep-graph/superstep/internal/dist/runner"
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/server/sedge/fragment"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

const maxWarnings = 100

var errLeft = errors.New("the query has left its fragment")

func (c *call) bind(q *Query) (*task.Task, error) {
	if q.Task != nil {
		return q.Task, nil
	}
	program, err := c.host.Programs.Find(q.Program)
	if err != nil {
		return nil, err
	}
	return program.Bind(q.Args)
}

func (c *call) query() error {
	t, err := c.bind(c.Query)
	if err != nil {
		return err
	}
	c.env.MaxSupersteps = c.Query.MaxSupersteps
	if c.Query.Fragment == 0 {
		return c.answer(c.ctx, t, c.base, func(message string) {
			if len(c.reply.Warnings) < maxWarnings && !slices.Contains(c.reply.Warnings, message) {
				c.reply.Warnings = append(c.reply.Warnings, message)
			}
		})
	}
	err = c.answerWithin(c.fragments[c.Query.Fragment], t)
	// What a fragment warns of or fails at may not be so in the whole graph.
	c.reply.Left = err != nil && c.ctx.Err() == nil && !errors.Is(err, rows.ErrEnough)
	if c.reply.Left {
		return nil
	}
	return err
}

func (c *call) answerWithin(f *fragment.Fragment, t *task.Task) error {
	isMissing := func(name string) bool {
		_, ok := f.Lookup(name)
		return !ok
	}
	if f == nil || t.Locality == nil || slices.ContainsFunc(c.Query.Needs, isMissing) {
		return errLeft
	}
	locality := t.Locality(f.Catalog)
	if locality == nil {
		return errLeft
	}
	unobserved := *c.env
	unobserved.Observers, unobserved.MaxSupersteps = nil, 0
	_, err := runner.RunJob(c.ctx, &unobserved, f.Part, fragment.Footprint(locality.Reads, func(name string) error {
		if v, ok := f.Lookup(name); ok && !f.Own.Has(v) {
			return errLeft
		}
		return nil
	}))
	if err != nil {
		return err
	}
	ctx, leave := context.WithCancelCause(c.ctx)
	defer leave(nil)
	err = c.answer(ctx, t, f.Part, func(string) { leave(errLeft) })
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

func (c *call) answer(ctx context.Context, t *task.Task, part *store.Part, warn func(string)) error {
	table := &rows.Table{Style: rows.Style{Format: rows.JSONL, Arrays: true}, Sink: runner.UntilDone(ctx, c.sink)}
	c.env.Warn = warn
	c.env.Logger = c.host.Logger
	c.env.Job, c.env.Program = c.Query.Job, c.Query.Program
	write, err := runner.RunJob(ctx, c.env, part, t.Job(&task.Output{
		Table: table, Part: part, Leads: c.env.Partition == 0, Warn: warn, Report: func(string) {},
	}))
	if err != nil {
		return err
	}
	return write()
}
