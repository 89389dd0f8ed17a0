package cli

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/superstep-graph/superstep/internal/app/progress"
	"github.com/superstep-graph/superstep/internal/base/memlimit"
	"github.com/superstep-graph/superstep/internal/observe/prom"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// invocation is one run of a command that does work. app.perform makes it and passes it to the command's work, which
// has a goroutine of its own. That may still be running when a timeout ends the command, so the mutex guards what
// both use.
type invocation struct {
	*app
	*options
	display *progress.Display
	files   outputs
	times   statistics

	// registry is nil unless metrics are wanted, and engineMetrics also if jobs run on a cluster.
	registry      *prometheus.Registry
	engineMetrics *prom.Engine
	// connection is made by the first job that runs on a cluster.
	connection *connection
	// logger is set in a command that keeps a log of its own, which programs then write to.
	logger *slog.Logger

	mutex    sync.Mutex
	cleanups []func()
	warned   map[string]bool
}

// perform runs work with the time limit, the progress line and the statistics that the flags ask
// for. Output files appear only if it succeeds.
func (a *app) perform(ctx context.Context, o *options, work func(context.Context, *invocation) error) error {
	if err := cmp.Or(o.readEnvironment(a.environ), o.checkURLs(), o.check()); err != nil {
		return err
	}
	if o.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, o.timeout,
			fmt.Errorf("no answer within the timeout of %v", o.timeout))
		defer cancel()
	}
	in := &invocation{app: a, options: o, files: outputs{ctx: ctx}, warned: map[string]bool{}}
	defer in.cleanUp()
	defer in.files.abort()
	if !o.quiet {
		in.display = progress.New(a.stderr)
	}
	defer in.display.Close()

	if o.outputParts != "" {
		if err := in.files.claim(o.outputParts, destinationOf(o.outputParts)); err != nil {
			return err
		}
	}
	writeMetrics, err := in.openMetrics()
	if err != nil {
		return err
	}
	err = in.supervise(ctx, work)
	if err := cmp.Or(err, writeMetrics()); err != nil {
		return err
	}
	return in.files.commit()
}

// supervise runs work until it ends, ctx ends, or it is over the memory limit.
func (in *invocation) supervise(ctx context.Context, work func(context.Context, *invocation) error) (err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	if in.memory > 0 && !in.onCluster() {
		go func() { cancel(memlimit.Watch(ctx, int64(in.memory), func() {})) }()
	}
	ended := make(chan error, 1)
	go func() { ended <- in.withStatistics(func() error { return work(ctx, in) }) }()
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
	if isClosedPipe(err) {
		return nil
	}
	return err
}

// atExit has cleanup run when the command ends, even if its work does not.
func (in *invocation) atExit(cleanup func()) {
	in.mutex.Lock()
	defer in.mutex.Unlock()
	in.cleanups = append(in.cleanups, cleanup)
}

func (in *invocation) cleanUp() {
	in.mutex.Lock()
	cleanups := in.cleanups
	in.mutex.Unlock()
	for _, cleanup := range slices.Backward(cleanups) {
		cleanup()
	}
}

func (in *invocation) temporaryDir() (string, error) {
	dir, err := os.MkdirTemp("", "superstep-input-")
	if err == nil {
		in.atExit(func() { _ = os.RemoveAll(dir) }) // The system clears its temporary folder too.
	}
	return dir, err
}

// warn gives each warning once.
func (in *invocation) warn(message string) {
	in.mutex.Lock()
	defer in.mutex.Unlock()
	if in.warned[message] {
		return
	}
	in.warned[message] = true
	in.times.Warnings = append(in.times.Warnings, message)
	if !in.quiet {
		in.display.Aside(func() { fmt.Fprintln(in.stderr, "warning:", message) })
	}
}

// hasWarned reports whether a warning so far contains text.
func (in *invocation) hasWarned(text string) bool {
	in.mutex.Lock()
	defer in.mutex.Unlock()
	return slices.ContainsFunc(in.times.Warnings, func(warning string) bool { return strings.Contains(warning, text) })
}

// showing returns the function that reports progress on one stage.
func (in *invocation) showing(stage string) func(done, total int64) {
	caption := func() string { return stage }
	in.display.Update(caption, 0, 0)
	return func(done, total int64) { in.display.Update(caption, done, total) }
}

func (in *invocation) loadGraph(ctx context.Context, path string) (*graph.Graph, error) {
	defer timing(&in.times.Load)()
	start := time.Now()
	options := in.load
	options.Threads = in.threads
	options.Stdin = in.stdin
	options.Warn = in.warn
	options.Progress = in.showing("loading")
	g, err := graph.Load(ctx, path, options)
	// The job then reuses the loader's memory, which is far cheaper than touching fresh pages.
	runtime.GC()
	if err == nil && in.engineMetrics != nil {
		in.engineMetrics.Loaded(time.Since(start))
		in.engineMetrics.Opened(g.NumVertices(), g.NumEdges(), 1)
	}
	return g, err
}
