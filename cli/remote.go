package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/parts"
	"github.com/superstep-graph/superstep/internal/remote"
	"github.com/superstep-graph/superstep/internal/rows"
	"github.com/superstep-graph/superstep/internal/task"
	"github.com/superstep-graph/superstep/pregel"
)

const (
	// followInterval is how often progress and warnings are fetched.
	followInterval = 200 * time.Millisecond
	// discardTimeout fits within the grace of an interrupted command.
	discardTimeout = grace / 2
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
			Undirected: in.load.Undirected, SkipBadLines: in.load.SkipBadLines, Encoding: in.load.Encoding, Base: in.load.Base,
			Partitioner: in.partitioner,
		},
		Format: string(style.Format), Raw: style.Raw, Sort: style.Sorted, Parts: in.outputParts,
		Threads: in.threads, MaxSupersteps: in.maxSupersteps, CheckpointEvery: in.checkpointEvery, MemoryBytes: int64(in.memory),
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
		if r.TimeoutSeconds = in.timeout.Seconds(); !in.detach {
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
	} else if c.children, err = in.startChildren(ctx); err == nil {
		c.client = c.children.master.Client()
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
	job, err := c.client.Submit(ctx, request)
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
			c.children.leftovers(parts.Folder{Path: request.Parts, Job: job.ID})
		}
	} else {
		defer func() {
			ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), discardTimeout)
			defer cancel()
			_ = c.client.Discard(ctx, job.ID) // The master deletes the rows anyway when the job grows old.
		}()
	}
	return in.follow(ctx, c, job.ID, out)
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
	_, err := c.client.Follow(ctx, id, followInterval, func(job cluster.Job) {
		latest = job
		in.showJob(c, job)
	})
	if in.times.add(latest.Stats); err != nil {
		cancel(err)
	}
	defer timing(&in.times.Write)()
	if err = cmp.Or(<-copied, err); ctx.Err() != nil {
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
		in.showSuperstep(pregel.SuperstepStats{Phase: p.Phase, Superstep: p.Superstep, Active: p.Active})
	default:
		in.showing(p.Stage)
	}
}

// asTyped names copied inputs as an embedded run would.
func (c *connection) asTyped(message string) string {
	for path, duplicate := range c.copies {
		if path == "-" {
			path = "stdin"
		}
		message = strings.ReplaceAll(message, duplicate, path)
	}
	return message
}

// sharePaths turns the paths of a request into ones that mean the same to the workers.
func (in *invocation) sharePaths(c *connection, r *cluster.Request) (err error) {
	if r.Graph.Path == "-" && r.Graph.Vertices == "-" {
		return usagef("standard input can hold only one of the graph and the vertex table")
	}
	if err := remote.Check(r.Graph.Path); err != nil {
		return err
	}
	for _, path := range []*string{&r.Graph.Path, &r.Graph.Vertices} {
		switch private := isPrivate(*path); {
		case private && c.children == nil:
			return usagef("the workers of a standing cluster cannot read %s; put the graph in a file under their data root", *path)
		case private:
			if *path, err = in.copyInput(c, *path); err != nil {
				return err
			}
		case c.children == nil && existsHere(*path):
			if *path, err = absolute(*path, true); err != nil {
				return err
			}
		}
	}
	if r.Parts != "" && c.children == nil && filepath.IsAbs(r.Graph.Path) {
		r.Parts, err = absolute(r.Parts, false)
	}
	if !utf8.ValidString(r.Graph.Path + r.Graph.Vertices + r.Parts) {
		return usagef("on a cluster the names of files must be UTF-8")
	}
	return err
}

// absolute does not clean a path, since .. after a symbolic link leads elsewhere than it reads.
func absolute(path string, mayBeGlob bool) (string, error) {
	if filepath.IsAbs(path) {
		return path, nil
	} else if filepath.Separator != '/' {
		return filepath.Abs(path)
	}
	here, err := os.Getwd()
	if _, missing := os.Stat(path); missing != nil && mayBeGlob {
		here = strings.NewReplacer("[", "[[]", "*", "[*]", "?", "[?]", `\`, `\\`).Replace(here)
	}
	return strings.TrimSuffix(here, "/") + "/" + path, err
}

// isPrivate reports whether a path is a stream, or means something else in another process.
func isPrivate(path string) bool {
	info, err := os.Stat(path)
	return path == "-" || err == nil && !info.IsDir() &&
		(!info.Mode().IsRegular() || path == "/dev/stdin" || strings.HasPrefix(path, "/dev/fd/") || strings.HasPrefix(path, "/proc/self/"))
}

// existsHere is false for a path that only the workers can make sense of.
func existsHere(path string) bool {
	_, err := os.Stat(path)
	matches, _ := filepath.Glob(path) // A malformed pattern matches nothing.
	return !remote.IsURL(path) && (err == nil || len(matches) > 0)
}

func (in *invocation) copyInput(c *connection, path string) (string, error) {
	if duplicate, ok := c.copies[path]; ok {
		return duplicate, nil
	}
	defer timing(&in.times.Load)()
	source := in.stdin
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return "", err
		}
		defer func() { _ = file.Close() }() // It was only read.
		source = file
	}
	dir, err := in.temporaryDir()
	if err != nil {
		return "", err
	}
	// The name is kept for the sake of its ending.
	duplicate, err := os.Create(filepath.Join(dir, filepath.Base(path)))
	if err != nil {
		return "", err
	}
	c.copies[path] = duplicate.Name()
	_, err = io.Copy(duplicate, source)
	return duplicate.Name(), cmp.Or(err, duplicate.Close())
}
