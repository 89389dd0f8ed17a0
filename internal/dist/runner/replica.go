// Package runner runs one copy of a job on a cluster, that of a partition or the master's: it opens
// the graph, resumes, runs the task, saves checkpoints and writes the rows. Every copy runs this same
// code, so they meet at the same barriers.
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

// Lead is the master.
type Lead interface {
	Host
	// Due reports whether a checkpoint, which would have that name, is to follow this superstep.
	Due(name string, phaseEnds bool) bool
	// Computed is told that only writing is left.
	Computed()
	Report(text string)
}

// Replica is one copy of a job in one attempt.
type Replica struct {
	// Start has the request with the paths as this process sees them.
	Start rpc.Start
	Plan  Plan
	// Env has the links. The copy with the master's link has a Lead as its Host.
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
func (r *Replica) Run(ctx context.Context) error { return RunCopy(ctx, r.run) }

func (r *Replica) run(ctx context.Context) (err error) {
	request := r.Start.Request
	warn := func(string) {}
	report := func(string) {}
	lead, leads := r.Host.(Lead)
	if leads {
		warn, report = lead.Warn, lead.Report
	}
	if request.Parts != "" && !leads {
		r.parts = &rowdir.Writer{Folder: rowdir.Folder{Path: request.Parts, Job: r.Start.Job}, Partition: r.Env.Partition, Attempt: r.Start.Attempt, Table: &r.Table}
		defer r.parts.Close()
		r.Sink, err = r.parts, r.prepareParts()
		if err != nil {
			return err
		}
	}
	opened, err := graphcache.Open(ctx, &r.Env, r.Graphs, len(r.Start.Placement), shuffle.Source(request.Graph), shuffle.Options{Allow: r.Allow, Warn: warn})
	if err != nil {
		return err
	}
	r.Host.Opened(opened)
	saver := &saver{Replica: r, ctx: ctx, graph: opened.Graph}
	r.Env.Checkpoints, r.Env.MaxSupersteps = saver, request.MaxSupersteps
	r.Env.Warn = warn
	if err := saver.resume(); err != nil {
		return saver.explain(err)
	}
	r.Table.Sink = UntilDone(ctx, newRows{r})
	r.Table.Style = r.Plan.Style
	// Every copy has the task's warnings, but only a partition sees its own rows.
	r.Table.Warn = r.Host.Warn
	job := r.Plan.Task.Job(&task.Output{Table: &r.Table, Part: opened.Part, Leads: r.Env.Partition == 0, Warn: warn, Report: report, Locate: r.Locate})
	write, err := RunJob(ctx, &r.Env, opened.Part, job)
	if err != nil {
		return saver.explain(err)
	}
	if leads {
		lead.Computed()
	}
	if err := write(); err != nil || request.Parts == "" {
		return err
	}
	return r.publishParts(ctx)
}

// newRows passes on the rows that no earlier attempt has stored.
type newRows struct{ *Replica }

func (n newRows) WriteRows(chunk []byte, count int) error {
	if n.Sink == nil || n.repeating.Load() {
		return nil
	}
	return n.Sink.WriteRows(chunk, count)
}

func (r *Replica) prepareParts() error {
	for _, path := range []string{r.parts.Folder.Path, r.parts.Folder.Staging()} {
		if err := r.Allow(path); err != nil {
			return err
		}
	}
	return r.parts.Folder.Prepare()
}

func (r *Replica) publishParts(ctx context.Context) (err error) {
	var own rowdir.Written
	if r.parts != nil {
		if own, err = r.parts.Finish(); err != nil {
			return err
		}
	}
	all, _, err := bsp.Gather(ctx, &r.Env, own)
	var files []string
	for _, written := range all {
		files = append(files, written.Files...)
		r.PartRows += written.Rows
	}
	if err != nil || r.Env.Partition != 0 {
		return err
	}
	return r.parts.Folder.Publish(files)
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
