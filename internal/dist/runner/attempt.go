// Package runner runs one copy of a job. A job function runs once for each partition and once for the master, and
// each of those runs is a copy. All copies run the same code, so they meet at the same barriers.
//
// [RunCopy] and [RunJob] serve a master's jobs and a server's operations alike. [Copy] adds what only the former
// need: it opens the graph, resumes, runs the task, saves checkpoints and writes the rows.
package runner

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/superstep-graph/superstep/internal/dist/graphcache"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/dist/shuffle"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/files/statestore"
	"github.com/superstep-graph/superstep/internal/format/rowdir"
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/pregel"
)

// Host is the process in which a copy runs.
type Host interface {
	// Store returns the place of checkpoints.
	Store(ctx context.Context) (*statestore.Store, error)
	// Opened is told of the graph before the task begins.
	Opened(graphcache.Opened)
	// Saved is told how the writing of a piece of a checkpoint has ended.
	Saved(rpc.Saved)
	// Warn adds a warning to the job, unless it has that one already.
	Warn(message string)
}

// MasterHost is the Host of the master's copy.
type MasterHost interface {
	Host
	// Due reports whether a checkpoint, which would have that name, is to follow this superstep.
	Due(name string, phaseEnds bool) bool
	// Computed is told that only writing is left.
	Computed()
	Report(text string)
}

// Copy is one copy of a job in one attempt.
type Copy struct {
	// Start has the request with the paths as this process sees them.
	Start rpc.Start
	Plan  Plan
	// Env has the links. The copy with the master's link has a MasterHost as its Host.
	Env    bsp.Env
	Host   Host
	Graphs *graphcache.Cache
	// Allow, Locate and Sink are a partition's.
	Locate func(path string) (string, error)
	Allow  func(path string) error
	Sink   rows.Sink
	// Saves has the goroutines that write pieces of checkpoints, which may outlast Run.
	Saves *sync.WaitGroup

	// Table describes the rows. A task may change its columns before its first superstep.
	Table rows.Table
	// PartRows counts the rows that have been written as parts, after Run.
	PartRows int64

	parts *rowdir.Writer
	// repeating is set while a resumed job does again what it had done before its checkpoint.
	repeating atomic.Bool
}

// Run runs the copy to its end.
func (c *Copy) Run(ctx context.Context) error { return RunCopy(ctx, c.run) }

func (c *Copy) run(ctx context.Context) (err error) {
	request := c.Start.Request
	warn := func(string) {}
	report := func(string) {}
	master, isMaster := c.Host.(MasterHost)
	if isMaster {
		warn, report = master.Warn, master.Report
	}
	if request.Parts != "" && !isMaster {
		c.parts = &rowdir.Writer{
			Folder: rowdir.Folder{Path: request.Parts, Job: c.Start.Job}, Partition: c.Env.Partition,
			Attempt: c.Start.Attempt, Table: &c.Table,
		}
		defer c.parts.Close()
		c.Sink, err = c.parts, c.prepareParts()
		if err != nil {
			return err
		}
	}
	opened, err := graphcache.Open(ctx, &c.Env, c.Graphs, len(c.Start.Placement), shuffle.Source(request.Graph),
		shuffle.Options{Allow: c.Allow, Warn: warn})
	if err != nil {
		return err
	}
	c.Host.Opened(opened)
	saver := &saver{Copy: c, ctx: ctx, graph: opened.Graph}
	c.Env.Checkpoints, c.Env.MaxSupersteps = saver, request.MaxSupersteps
	c.Env.Warn = warn
	c.Env.Job, c.Env.Program = c.Start.Job, request.Program
	c.Env.TracedVertex = request.TraceVertex
	if err := saver.resume(); err != nil {
		return saver.explain(err)
	}
	c.Table.Sink = UntilDone(ctx, newRows{c})
	c.Table.Style = c.Plan.Style
	// Every copy has the task's warnings, but only a partition sees its own rows.
	c.Table.Warn = c.Host.Warn
	job := c.Plan.Task.Job(&task.Output{
		Table: &c.Table, Part: opened.Part, Leads: c.Env.Partition == 0, Warn: warn, Report: report, Locate: c.Locate,
	})
	write, err := RunJob(ctx, &c.Env, opened.Part, job)
	if err != nil {
		return saver.explain(err)
	}
	if isMaster {
		master.Computed()
	}
	if err := write(); err != nil || request.Parts == "" {
		return err
	}
	return c.publishParts(ctx)
}

// newRows passes on the rows that no earlier attempt has stored.
type newRows struct{ *Copy }

func (n newRows) WriteRows(chunk []byte, count int) error {
	if n.Sink == nil || n.repeating.Load() {
		return nil
	}
	return n.Sink.WriteRows(chunk, count)
}

func (c *Copy) prepareParts() error {
	for _, path := range []string{c.parts.Folder.Path, c.parts.Folder.Staging()} {
		if err := c.Allow(path); err != nil {
			return err
		}
	}
	return c.parts.Folder.Prepare()
}

func (c *Copy) publishParts(ctx context.Context) (err error) {
	var own rowdir.Written
	if c.parts != nil {
		if own, err = c.parts.Finish(); err != nil {
			return err
		}
	}
	all, _, err := bsp.Gather(ctx, &c.Env, own)
	var files []string
	for _, written := range all {
		files = append(files, written.Files...)
		c.PartRows += written.Rows
	}
	if err != nil || c.Env.Partition != 0 {
		return err
	}
	return c.parts.Folder.Publish(files)
}

// Explain returns what the master needs to know of the error of a copy.
func Explain(err error) *rpc.Failure {
	if known, ok := errors.AsType[*rpc.Failure](err); ok {
		return known
	}
	f := &rpc.Failure{Message: err.Error()}
	if panicked, ok := errors.AsType[*pregel.Panic](err); ok {
		f.Stack = string(panicked.Stack)
	}
	if errors.Is(err, bsp.ErrBadCheckpoint) {
		f.Kind = rpc.BadCheckpoint
	}
	return f
}
