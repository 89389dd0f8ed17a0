package cli

import (
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/superstep-graph/superstep/internal/progress"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// invocation is one run of a command that does work.
type invocation struct {
	*app
	*options
	display *progress.Display
	files   outputs
	times   statistics
}

// perform runs work with the time limit, the progress line and the statistics that the flags ask
// for. Output files appear only if it succeeds.
func (a *app) perform(ctx context.Context, o *options, work func(context.Context, *invocation) error) error {
	if err := o.check(); err != nil {
		return err
	}
	if o.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, o.timeout, fmt.Errorf("no answer within the timeout of %v", o.timeout))
		defer cancel()
	}
	in := &invocation{app: a, options: o}
	defer in.files.abort()
	if !o.quiet {
		in.display = progress.New(a.stderr)
	}
	defer in.display.Close()

	ended := make(chan error, 1)
	go func() { ended <- in.withStatistics(func() error { return work(ctx, in) }) }()
	var err error
	select {
	case err = <-ended:
	case <-ctx.Done():
		// A user's program, or a write to a full pipe, may never look at the context.
		select {
		case err = <-ended:
		case <-time.After(grace):
		}
	}
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if err != nil && !isClosedPipe(err) {
		return err
	}
	return in.files.commit()
}

func (in *invocation) warn(message string) {
	if !in.quiet {
		in.display.Aside(func() { fmt.Fprintln(in.stderr, "warning:", message) })
	}
}

// showing returns the function that reports progress on one stage.
func (in *invocation) showing(stage string) func(done, total int64) {
	caption := func() string { return stage }
	in.display.Update(caption, 0, 0)
	return func(done, total int64) { in.display.Update(caption, done, total) }
}

func (in *invocation) loadGraph(ctx context.Context, path string) (*graph.Graph, error) {
	defer timing(&in.times.Load)()
	options := in.load
	options.Threads, options.Stdin, options.Warn, options.Progress = in.threads, in.stdin, in.warn, in.showing("loading")
	g, err := graph.Load(ctx, path, options)
	// The job then reuses the loader's memory, which is far cheaper than touching fresh pages.
	runtime.GC()
	return g, err
}
