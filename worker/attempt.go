package worker

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/superstep-graph/superstep/internal/dist/checkpoint"
	"github.com/superstep-graph/superstep/internal/dist/graphcache"
	"github.com/superstep-graph/superstep/internal/dist/jobhost"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/dist/runner"
	"github.com/superstep-graph/superstep/internal/dist/security"
	"github.com/superstep-graph/superstep/internal/files/statestore"
	"github.com/superstep-graph/superstep/internal/format/rowdir"
)

// returnTimeout is how long an attempt waits for those that were ended to free their memory. A user's
// program may never return.
const returnTimeout = 2 * time.Second

// attempt is the worker's share of one run of a master's job. It lasts from the master's Start to its Stop, or to
// the end of the session. Package jobhost runs its partitions; this adds the graphs, checkpoints and files.
type attempt struct {
	worker  *Worker
	session *session
	epoch   uint64
	start   rpc.Start
	roots   *security.Roots

	ctx    context.Context
	cancel context.CancelFunc
	// final is set if the job has ended with the attempt, and saving once a partition has used the store.
	final, saving atomic.Bool
	// returned is closed when the partitions and their saves have.
	returned chan struct{}

	mutex sync.Mutex
	// graphs has those that the partitions have opened.
	graphs []*graphcache.Graph
}

// begin starts an attempt beside those that are running.
func (w *Worker) begin(s *session, epoch uint64, start rpc.Start) error {
	a := &attempt{worker: w, session: s, epoch: epoch, start: start, returned: make(chan struct{})}
	a.ctx, a.cancel = context.WithCancel(s.ctx)
	stream, err := rpc.JobStream.Open(a.ctx, s.conn)
	if err != nil {
		a.cancel()
		return err
	}
	// If sending fails, the attempt is over or the session has ended, and receiving tells so.
	_ = stream.SendMsg(&rpc.Attach{Epoch: epoch, Worker: w.node.ID})
	accounting := jobhost.Accounting{
		Program: start.Request.Program, MemoryBytes: start.Request.MemoryBytes, Reported: true,
	}
	job := w.jobs.Open(a.ctx, stream, epoch, start.Placement, accounting)
	w.mutex.Lock()
	w.attempts[epoch] = a
	ended := w.ending
	w.ending = nil
	w.mutex.Unlock()
	w.metrics.Partitions.Add(float64(job.Partitions()))
	context.AfterFunc(a.ctx, func() { w.metrics.Partitions.Sub(float64(job.Partitions())) })
	w.node.Logger.Info("job started", "job", start.Job, "attempt", start.Attempt, "partitions", job.Partitions())
	go func() {
		awaitReturn(ended)
		a.run(job)
		close(a.returned)
		a.cleanUp()
	}()
	return nil
}

// awaitReturn gives attempts that were ended the time to free their memory.
func awaitReturn(ended []chan struct{}) {
	timeout := time.After(returnTimeout)
	for _, returned := range ended {
		select {
		case <-returned:
		case <-timeout:
			return
		}
	}
}

// running returns the attempts that have not been ended.
func (w *Worker) running() []*attempt {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return slices.Collect(maps.Values(w.attempts))
}

// endAttempt ends that of an epoch, if it is running. final is set if its job has ended too.
func (w *Worker) endAttempt(epoch uint64, final bool) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	a := w.attempts[epoch]
	if a == nil {
		return
	}
	delete(w.attempts, epoch)
	w.ending = append(w.ending, a.returned)
	a.final.Store(final)
	a.cancel()
	if !final {
		w.jobs.Reconnect()
	}
}

// run returns when the job stream has ended and all goroutines of the attempt are gone.
func (a *attempt) run(job *jobhost.Job) {
	w := a.worker
	var saves sync.WaitGroup
	if err := a.startPartitions(job, &saves); err != nil {
		job.Fail(fmt.Errorf("worker %s: %w", w.node.Name, err))
	}
	<-job.Context().Done()
	// A connection also breaks when a peer is the first to hear of a job's end.
	failure := job.Failure()
	if failure != nil && failure.Kind != rpc.Transient {
		w.node.Logger.Warn("job failed here", "job", a.start.Job, "error", failure.Message)
	}
	job.Wait()
	saves.Wait()
	if failure != nil && failure.Kind == rpc.OverBudget {
		debug.FreeOSMemory()
	}
}

func (a *attempt) startPartitions(job *jobhost.Job, saves *sync.WaitGroup) error {
	w := a.worker
	plan, err := runner.NewPlan(w.programs, a.start.Request)
	if err != nil {
		return err
	}
	a.roots, err = w.locate(&a.start.Request, a.session.welcome.DataRoots)
	if err != nil {
		return err
	}
	threads := max(cmp.Or(a.start.Request.Threads, w.config.Threads)/max(job.Partitions(), 1), 1)
	job.Start(func(ctx context.Context, p *jobhost.Partition) error {
		c := &runner.Copy{
			Start: a.start, Plan: plan, Env: p.NewEnv(), Host: partitionHost{a, p}, Graphs: &w.graphs,
			Allow: a.roots.Allow, Locate: a.locateFile, Sink: p, Saves: saves,
		}
		c.Env.Threads = threads
		c.Env.Logger = w.node.ProgramLogger
		return c.Run(ctx)
	})
	return nil
}

// partitionHost is the runner.Host of one partition.
type partitionHost struct {
	*attempt
	*jobhost.Partition
}

// Store implements runner.Host.
func (a *attempt) Store(ctx context.Context) (*statestore.Store, error) {
	a.saving.Store(true)
	store, err := a.session.openStore(ctx)
	if err != nil {
		return nil, fmt.Errorf("worker %s: %w", a.worker.node.Name, err)
	}
	return store, nil
}

// Opened implements runner.Host.
func (a *attempt) Opened(g graphcache.Opened) {
	a.mutex.Lock()
	a.graphs = append(a.graphs, g.Graph)
	a.mutex.Unlock()
	if !g.Reused {
		// The job then reuses the loader's memory.
		runtime.GC()
	}
}

// shed lets go of the graphs that no running attempt uses.
func (w *Worker) shed() {
	var used []*graphcache.Graph
	for _, a := range w.running() {
		a.mutex.Lock()
		used = append(used, a.graphs...)
		a.mutex.Unlock()
	}
	w.graphs.Shed(used)
}

// cleanUp removes what the attempt may have written after the master has cleaned up after an ended job.
func (a *attempt) cleanUp() {
	<-a.ctx.Done()
	if !a.final.Load() {
		return
	}
	var err error
	folder := rowdir.Folder{Path: a.start.Request.Parts, Job: a.start.Job}
	if folder.Path != "" && a.roots != nil && a.roots.Allow(folder.Staging()) == nil {
		err = folder.Discard()
	}
	if a.saving.Load() {
		if store, unshared := a.session.openStore(a.session.ctx); unshared == nil {
			err = cmp.Or(err, store.DeleteAll(a.session.ctx, checkpoint.Prefix(a.start.Job)))
		}
	}
	if err != nil {
		a.worker.node.Logger.Debug("cannot clean up", "job", a.start.Job, "error", err)
	}
}
