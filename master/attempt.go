package master

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/superstep-graph/superstep/internal/base/account"
	"github.com/superstep-graph/superstep/internal/dist/graphcache"
	"github.com/superstep-graph/superstep/internal/dist/jobhost"
	"github.com/superstep-graph/superstep/internal/dist/results"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/dist/runner"
	"github.com/superstep-graph/superstep/internal/dist/scheduler"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/files/statestore"
	"github.com/superstep-graph/superstep/internal/format/rows"
)

// attempt is one run of a job. The master's copy of the job runs in it, and tells the scheduler
// only how it ends and what it saves: the loop never sees a superstep.
type attempt struct {
	master *Master
	job    *job
	epoch  uint64
	// ctx ends when the scheduler stops the attempt.
	ctx    context.Context
	cancel context.CancelFunc
	// placement has the session of each partition's worker, and workers has each of them once.
	placement, workers []*session
	coordinator        *jobhost.Coordinator
	masterCopy         runner.Copy
	results            *results.Writer
	// running has the master's copy and its saves.
	running sync.WaitGroup
	ending  sync.Once

	// mutex guards saving.
	mutex  sync.Mutex
	saving saving
	// warnedOfCheckpoints belongs to the loop.
	warnedOfCheckpoints bool
}

// begin is the scheduler's action that starts an attempt.
func (m *Master) begin(action scheduler.Start) {
	a := &attempt{master: m, job: m.job(action.Job.ID), epoch: action.Epoch}
	a.ctx, a.cancel = context.WithCancel(m.ctx)
	start := rpc.Start{Job: action.Job.ID, Attempt: action.Job.Attempts, Request: a.job.Request, Resume: action.Resume}
	start.Input = action.Job.RestartInput
	for _, id := range action.Placement {
		s := m.session(id)
		a.placement = append(a.placement, s)
		start.Placement = append(start.Placement, rpc.Peer{ID: id, RPC: s.Worker.RPC})
		if !slices.Contains(a.workers, s) {
			a.workers = append(a.workers, s)
		}
	}
	plan, err := runner.NewPlan(m.programs, start.Request)
	limit := plan.Limit
	if plan.Style.Sorted {
		limit = rows.NoLimit
	}
	a.results = results.NewWriter(a.ctx, m.store, action.Job, limit)
	a.saving.last = time.Now()
	a.saving.every = cmp.Or(start.Request.CheckpointEvery, m.config.CheckpointEvery)
	a.coordinator = jobhost.NewCoordinator(start.Placement, a.saving.every == 0)
	a.coordinator.OnBarrier = func(wait time.Duration) { m.metrics.BarrierWait.Observe(wait.Seconds()) }
	context.AfterFunc(a.ctx, a.results.Close)
	a.masterCopy.Host = a
	a.masterCopy.Start = start
	a.masterCopy.Plan = plan
	a.masterCopy.Saves = &a.running
	a.masterCopy.Graphs = &m.catalogs
	a.masterCopy.Env = bsp.Env{Partition: -1, Master: a.coordinator, Threads: 1, Logger: m.node.ProgramLogger}
	a.masterCopy.Env.Observers = []func(bsp.Superstep){m.metrics.Observer(), a.observe}
	a.masterCopy.Env.ValueObservers = []func(string, float64){a.observeNumber}
	a.masterCopy.Env.Trace = a.trace
	a.update(func(j *job) {
		j.enter(loading, time.Now())
		if start.Attempt > 1 {
			j.Stats.Recoveries++
			m.metrics.Recoveries.Inc()
		}
	})
	m.node.Logger.Info("job started", "job", start.Job, "program", start.Request.Program, "attempt", start.Attempt,
		"workers", len(a.workers), "partitions", len(a.placement), "checkpoint", start.Resume)
	m.mutex.Lock()
	m.attempts[a.epoch] = a
	m.mutex.Unlock()
	if err != nil {
		a.running.Go(func() { a.end(err) })
		return
	}
	for _, s := range a.workers {
		s.enqueue(&rpc.Down{Epoch: a.epoch, Start: &start})
	}
	a.running.Go(func() { a.end(a.run()) })
}

// runCopy runs the master's copy under an account.
func (a *attempt) runCopy() (err error) {
	report := func(usage account.Usage) { a.noteMemory("master", usage) }
	// The copy keeps the context of the attempt: its saves outlast the account, and no budget can end it.
	_, own := a.master.monitor.Open(a.ctx, account.Job{Program: a.masterCopy.Start.Request.Program, Report: report})
	defer own.Close()
	own.Do(func() { err = a.masterCopy.Run(a.ctx) })
	own.Report()
	return err
}

func (a *attempt) noteMemory(process string, usage account.Usage) {
	a.update(func(j *job) { j.memory.Note(process, usage) })
}

func (a *attempt) run() error {
	if err := a.leaveOutStored(); err != nil {
		return err
	}
	if err := a.runCopy(); err != nil {
		return err
	}
	if err := a.coordinator.Finish(a.ctx); err != nil {
		return err
	}
	if missing := a.results.Awaited(); missing > 0 {
		return fmt.Errorf("the job has started again by another plan, which does not find %d of the rows that "+
			"were stored; submit it again", missing)
	}
	a.update(func(j *job) { j.PartRows = a.masterCopy.PartRows })
	return nil
}

// leaveOutStored prepares the writer of rows of a job that starts again. No row comes meanwhile, since the partitions
// cannot open the graph without the master's copy.
func (a *attempt) leaveOutStored() error {
	if a.masterCopy.Start.Input == "" {
		return nil
	}
	plan := a.masterCopy.Plan
	layout := results.Layout{Style: plan.Style, KeyCells: plan.Task.KeyColumns, CountOnly: plan.Task.Counts}
	err := a.results.LeaveOutStored(layout)
	if err == nil {
		return nil
	}
	failure := &rpc.Failure{Kind: rpc.Transient, Message: "reading the stored rows: " + err.Error()}
	if errors.Is(err, statestore.ErrCorrupt) || errors.Is(err, statestore.ErrNotFound) {
		failure.Kind = rpc.Fatal
	}
	return failure
}

// end tells the scheduler of the first outcome.
func (a *attempt) end(err error) {
	a.ending.Do(func() {
		s := a.master.scheduler
		if err == nil || errors.Is(err, rows.ErrEnough) {
			var output scheduler.Output
			output, err = a.results.Cut()
			if err == nil {
				a.master.enqueue(func() { s.Succeeded(a.epoch, output) })
				return
			}
			err = cannotStoreRows(err)
		}
		switch failure := runner.Explain(err); failure.Kind {
		case rpc.Transient:
			a.master.enqueue(func() { s.Disconnected(a.epoch, failure.Message) })
		case rpc.OverBudget:
			a.master.enqueue(func() { s.OverBudget(a.epoch, failure.Message) })
		case rpc.BadCheckpoint:
			a.master.enqueue(func() { s.CannotResume(a.epoch, failure.Message) })
		case rpc.OtherPlan:
			a.master.enqueue(func() { s.OtherPlan(a.epoch, failure.Input, failure.Message) })
		default:
			a.update(func(j *job) { j.Stack = failure.Stack })
			a.master.enqueue(func() { s.Failed(a.epoch, failure.Message) })
		}
	})
}

func cannotStoreRows(err error) error { return fmt.Errorf("the master cannot keep the rows: %w", err) }

// stop is the scheduler's action that ends the attempt.
func (a *attempt) stop(final bool) {
	m := a.master
	if !final {
		a.update(func(j *job) { j.setBack = time.Now(); j.enter(waiting, j.setBack) })
	}
	a.cancel()
	m.mutex.Lock()
	delete(m.attempts, a.epoch)
	a.job.memory.Release()
	m.mutex.Unlock()
	for _, s := range a.workers {
		s.enqueue(&rpc.Down{Epoch: a.epoch, Stop: &rpc.Stop{Final: final}})
	}
	if final {
		id, state := a.job.ID, a.job.State
		// Close does not wait for this, since a user's hook may never return.
		go func() {
			a.running.Wait()
			m.enqueue(func() { m.background.Go(func() { m.cleanUp(id, state) }) })
		}()
	}
}

// update changes the job, unless the attempt is over.
func (a *attempt) update(change func(*job)) {
	a.master.mutex.Lock()
	defer a.master.mutex.Unlock()
	if a.ctx.Err() == nil && a.job.progress.Stage != "" {
		change(a.job)
	}
}

// serveJob serves the stream that a worker opens for an attempt, and ends it when that is over.
func (m *Master) serveJob(stream *rpc.JobServer) error {
	var attach rpc.Attach
	if err := stream.RecvMsg(&attach); err != nil {
		return err
	}
	m.withAttempt(attach.Epoch, func(a *attempt) {
		if i := slices.IndexFunc(a.workers, func(s *session) bool { return s.id == attach.Worker }); i >= 0 {
			// Only returning ends a stream, and with it any call that waits on it.
			go a.follow(a.workers[i], stream)
			<-a.ctx.Done()
		}
	})
	return nil
}

func (a *attempt) follow(worker *session, stream *rpc.JobServer) {
	err := a.coordinator.Follow(worker.id, stream, a.receive)
	if a.ctx.Err() != nil {
		return
	}
	if _, broken := errors.AsType[*jobhost.StreamError](err); broken {
		// The session has the same connection. As a lost worker, this counts once for all jobs and one outage.
		worker.drop(err)
	} else {
		a.end(err)
	}
}

// receive takes the events of a worker in the order in which it has sent them.
func (a *attempt) receive(event *rpc.Event) error {
	switch {
	case event.Rows != nil:
		if err := a.results.WriteRows(event.Rows.Chunk, event.Rows.Count); err != nil {
			return cannotStoreRows(err)
		}
	case event.Saved != nil:
		a.saved(event.Partition, *event.Saved)
	case event.Memory != nil:
		a.noteMemory(a.placement[event.Partition].Worker.Name, *event.Memory)
	case event.Warning != "":
		a.Warn(event.Warning)
	}
	return nil
}

func (a *attempt) observe(s bsp.Superstep) {
	a.update(func(j *job) { j.Columns = a.masterCopy.Table.Columns; j.addSuperstep(s) })
}

func (a *attempt) observeNumber(name string, value float64) {
	a.update(func(j *job) {
		j.Stats.Report(name, value)
		j.timeline.Report(name, value)
		a.master.metrics.Reported.Set(j.Request.Program, name, value)
	})
}

func (a *attempt) trace(line string) {
	var full bool
	a.update(func(j *job) {
		full = len(j.Trace) >= maxTraceLines
		if !full {
			j.Trace = append(j.Trace, line)
		}
	})
	if full {
		a.Warn(fmt.Sprintf("the trace ends at its limit of %d lines", maxTraceLines))
	}
}

// Opened implements runner.MasterHost.
func (a *attempt) Opened(g graphcache.Opened) {
	metrics := a.master.metrics
	metrics.Opened(g.Part.Catalog.Vertices, g.Part.Catalog.Edges, g.Skew)
	a.update(func(j *job) {
		now := time.Now()
		from := "memory"
		if !g.Reused {
			from = "files"
			metrics.Loaded(now.Sub(j.entered))
		}
		metrics.Opens.WithLabelValues(from).Inc()
		if !j.setBack.IsZero() {
			metrics.RecoveryDuration.Observe(now.Sub(j.setBack).Seconds())
		}
		j.enter(computing, now)
	})
}

// Computed implements runner.MasterHost.
func (a *attempt) Computed() { a.update(func(j *job) { j.enter(writing, time.Now()) }) }

// Warn implements runner.MasterHost.
func (a *attempt) Warn(message string) { a.master.warn(a.job, message) }

// Report implements runner.MasterHost.
func (a *attempt) Report(text string) { a.update(func(j *job) { j.Report = text }) }
