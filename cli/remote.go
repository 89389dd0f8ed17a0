package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/format/rowdir"
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/pregel"
)

const (
	// followInterval is how often progress and warnings are fetched.
	followInterval = 200 * time.Millisecond
	// discardTimeout fits within the grace of an interrupted command.
	discardTimeout = grace / 2
	// lease is how long the job of a command that was killed runs on.
	lease = 45 * time.Second
)

// connection is the way to the cluster of an invocation.
type connection struct {
	client *cluster.Client
	// children is nil for a standing cluster.
	children *children
	// copies maps the inputs that only this process can read to their temporary copies.
	copies map[string]string
}

func (in *invocation) request(q question, style rows.Style) cluster.Request {
	r := cluster.Request{
		Program: q.program, Args: task.Args{},
		Graph: cluster.Graph{
			Path: q.graph, Vertices: in.load.Vertices, Columns: in.load.Columns,
			Undirected: in.load.Undirected, SkipBadLines: in.load.SkipBadLines, Encoding: in.load.Encoding,
			Base:        in.load.Base,
			Partitioner: in.partitioner,
		},
		Format: string(style.Format), Raw: style.Raw, Sort: style.Sorted, Parts: in.outputParts,
		Threads: in.threads, MaxSupersteps: in.maxSupersteps, CheckpointEvery: in.checkpointEvery,
		MemoryBytes: int64(in.memory), TraceVertex: in.tracedVertex,
	}
	for name, values := range q.args {
		if len(values) > 0 {
			r.Args[name] = values
		}
	}
	if q.limit != rows.NoLimit {
		r.Limit = &q.limit
	}
	if in.timeout > 0 && in.master != "" {
		// The job must end even if this process does not live to cancel it.
		r.TimeoutSeconds = in.timeout.Seconds()
		if !in.detach {
			r.TimeoutSeconds += grace.Seconds()
		}
	}
	return r
}

func (in *invocation) connect(ctx context.Context) (_ *connection, err error) {
	if in.connection != nil {
		return in.connection, nil
	}
	c := &connection{copies: map[string]string{}}
	if in.master != "" {
		c.client, err = in.client()
	} else {
		c.children, err = in.startChildren(ctx)
		if err == nil {
			c.client = c.children.master.Client()
		}
	}
	in.connection = c
	return c, err
}

// runOnCluster runs a job and copies its output.
func (in *invocation) runOnCluster(ctx context.Context, q question, style rows.Style, out io.Writer) error {
	c, err := in.connect(ctx)
	if err != nil {
		return err
	}
	request := in.request(q, style)
	if err := in.sharePaths(c, &request); err != nil {
		return err
	}
	job, err := in.submit(ctx, c, request)
	if err != nil {
		return err
	}
	if in.detach {
		_, err = fmt.Fprintln(out, job.ID)
		return err
	}
	if c.children != nil {
		var release func()
		ctx, release = c.children.whileAlive(ctx)
		defer release()
		if request.Parts != "" {
			c.children.leftovers(rowdir.Folder{Path: request.Parts, Job: job.ID})
		}
	} else {
		waiting, stop := context.WithCancel(ctx)
		defer stop()
		go c.client.KeepLease(waiting, job)
		defer func() {
			ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), discardTimeout)
			defer cancel()
			_ = c.client.Discard(ctx, job.ID) // The master deletes the rows anyway when the job grows old.
		}()
	}
	return in.follow(ctx, c, job.ID, out)
}

// submit takes a lease on a job that the command waits for, and that could outlive it.
func (in *invocation) submit(ctx context.Context, c *connection, request cluster.Request) (cluster.Job, error) {
	if in.detach || c.children != nil {
		return c.client.Submit(ctx, request)
	}
	leased := request
	leased.LeaseSeconds = lease.Seconds()
	job, err := c.client.Submit(ctx, leased)
	if err != nil && strings.Contains(err.Error(), `unknown field "lease_seconds"`) {
		// The master is of a release without leases.
		return c.client.Submit(ctx, request)
	}
	return job, err
}

// follow copies the output of a job, and meanwhile shows its progress and its warnings.
func (in *invocation) follow(ctx context.Context, c *connection, id string, out io.Writer) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	copied := make(chan error, 1)
	go func() {
		err := c.client.Results(ctx, id, out)
		if _, ok := errors.AsType[*cluster.JobError](err); err != nil && !ok {
			cancel(err)
		}
		copied <- err
	}()
	var latest cluster.Job
	var traced int
	_, err := c.client.Follow(ctx, id, followInterval, func(job cluster.Job) {
		for _, line := range job.Trace[min(traced, len(job.Trace)):] {
			in.showTrace(line)
			traced++
		}
		latest = job
		in.showJob(c, job)
	})
	in.times.add(latest.Stats)
	if err != nil {
		cancel(err)
	}
	defer timing(&in.times.Write)()
	err = cmp.Or(<-copied, err)
	if ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	if failed, ok := errors.AsType[*cluster.JobError](err); ok {
		failed.Job.Error = c.asTyped(failed.Job.Error)
	} else if err == nil {
		in.showReport(latest.Report)
	}
	return err
}

func (in *invocation) showJob(c *connection, job cluster.Job) {
	for _, warning := range job.Warnings {
		in.warn(c.asTyped(warning))
	}
	switch p := job.Progress; {
	case job.State.Ended():
		in.showing("writing")
	case p.Phase != "":
		superstep := pregel.SuperstepStats{Phase: p.Phase, Superstep: p.Superstep, Active: p.Active}
		line := &progressLine{superstep: superstep, numbers: job.Stats.Reported}
		in.display.Update(line.String, 0, 0)
	default:
		in.showing(p.Stage)
	}
}
