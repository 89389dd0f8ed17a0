package worker

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/superstep-graph/superstep/internal/base/memlimit"
	"github.com/superstep-graph/superstep/internal/dist/checkpoint"
	"github.com/superstep-graph/superstep/internal/dist/exchange"
	"github.com/superstep-graph/superstep/internal/dist/graphcache"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/dist/runner"
	"github.com/superstep-graph/superstep/internal/dist/security"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/format/rowdir"
)

// retireTimeout is how long an attempt waits for those that were ended to free their memory. A user's
// program may never return.
const retireTimeout = 2 * time.Second

// attempt is the worker's share of one run of a job.
type attempt struct {
	worker     *Worker
	session    *session
	epoch      uint64
	start      rpc.Start
	roots      *security.Roots
	partitions map[int]*partition

	// work ends with the first failure. The streams stay until the master ends wire, or else a peer
	// could report a lost connection before the true cause is known.
	wire, work    context.Context
	hangUp, halt  context.CancelFunc
	failing       sync.Once
	final, saving atomic.Bool
	// running has the partitions and their saves.
	running sync.WaitGroup
	// returned is closed when they all have.
	returned chan struct{}

	mutex  sync.Mutex
	graphs []*graphcache.Graph
}

func (w *Worker) begin(s *session, epoch uint64, start rpc.Start) {
	a := &attempt{worker: w, session: s, epoch: epoch, start: start, partitions: map[int]*partition{}}
	a.wire, a.hangUp = context.WithCancel(s.ctx)
	a.work, a.halt = context.WithCancel(a.wire)
	for i, peer := range start.Placement {
		if peer.ID == w.node.ID {
			a.partitions[i] = newPartition(a, i)
		}
	}
	a.returned = make(chan struct{})
	w.mutex.Lock()
	w.attempts[epoch] = a
	before := w.ending
	w.ending = nil
	w.mutex.Unlock()
	w.keepPeers()
	w.metrics.Partitions.Add(float64(len(a.partitions)))
	w.node.Logger.Info("job started", "job", start.Job, "attempt", start.Attempt, "partitions", len(a.partitions))
	go func() {
		awaitReturn(before)
		a.run()
		close(a.returned)
		a.tidy()
	}()
}

// awaitReturn gives attempts that were ended the time to free their memory.
func awaitReturn(ended []chan struct{}) {
	timeout := time.After(retireTimeout)
	for _, returned := range ended {
		select {
		case <-returned:
		case <-timeout:
			return
		}
	}
}

// attempt returns that of an epoch, or nil if it is over.
func (w *Worker) attempt(epoch uint64) *attempt {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return w.attempts[epoch]
}

func (w *Worker) running() []*attempt {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	return slices.Collect(maps.Values(w.attempts))
}

func (w *Worker) keepPeers() {
	var wanted []rpc.Peer
	for _, a := range w.running() {
		wanted = append(wanted, a.start.Placement...)
	}
	w.peers.keep(wanted)
}

// end is called once, by the session. final is set if the job has ended too.
func (a *attempt) end(final bool) {
	w := a.worker
	w.mutex.Lock()
	delete(w.attempts, a.epoch)
	w.ending = append(w.ending, a.returned)
	w.mutex.Unlock()
	a.final.Store(final)
	a.hangUp()
	w.metrics.Partitions.Sub(float64(len(a.partitions)))
	if !final {
		// A connection may be what has failed.
		w.keepPeers()
	}
}

// run returns when all goroutines of the attempt are gone, which takes its end if any has started.
func (a *attempt) run() {
	w := a.worker
	plan, err := runner.NewPlan(w.programs, a.start.Request)
	if err == nil {
		a.roots, err = w.locate(&a.start.Request, a.session.welcome.DataRoots)
	}
	if err != nil {
		a.fail(fmt.Errorf("worker %s: %w", w.node.Name, err))
		return
	}
	threads := max(cmp.Or(a.start.Request.Threads, w.config.Threads)/max(len(a.partitions), 1), 1)
	for index, p := range a.partitions {
		r := &runner.Copy{
			Start: a.start, Plan: plan, Env: bsp.Env{Partition: index, Worker: &exchange.Link{Partition: index, Carrier: p, Inbox: p.inbox}, Threads: threads},
			Host: p, Graphs: &w.graphs, Allow: a.roots.Allow, Locate: a.locateFile, Sink: p, Saves: &a.running,
		}
		a.running.Go(func() {
			if err := r.Run(a.work); err != nil {
				a.fail(err)
			} else if err := p.tell(&rpc.Up{Done: &rpc.Done{}}); err != nil {
				a.fail(err)
			}
		})
	}
	overBudget := memlimit.Watch(a.work, a.memoryLimit(), w.shed)
	if overBudget != nil {
		w.metrics.OverBudget.Inc()
		a.fail(&rpc.Failure{Kind: rpc.OverBudget, Message: fmt.Sprintf("worker %s: %v", w.node.Name, overBudget)})
	}
	<-a.wire.Done()
	a.running.Wait()
	if overBudget != nil {
		debug.FreeOSMemory()
	}
}

func (a *attempt) memoryLimit() int64 {
	own, asked := a.worker.config.MemoryBytes, a.start.Request.MemoryBytes
	if own > 0 && asked > 0 {
		return min(own, asked)
	}
	return cmp.Or(own, asked)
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

// fail tells the master of the first failure, and stops the work.
func (a *attempt) fail(err error) {
	a.failing.Do(func() {
		if a.work.Err() != nil {
			return
		}
		a.halt()
		failure := runner.Explain(err)
		// A connection also breaks when a peer is the first to hear of a job's end.
		if failure.Kind != rpc.Transient {
			a.worker.node.Logger.Warn("job failed here", "job", a.start.Job, "error", failure.Message)
		}
		for _, p := range a.partitions {
			_ = p.tell(&rpc.Up{Failed: failure}) // If the master is gone, so is the attempt.
			break
		}
	})
}

// tidy removes what the attempt may have written after the master has tidied up after an ended job.
func (a *attempt) tidy() {
	<-a.wire.Done()
	if !a.final.Load() {
		return
	}
	var err error
	if folder := (rowdir.Folder{Path: a.start.Request.Parts, Job: a.start.Job}); folder.Path != "" && a.roots != nil && a.roots.Allow(folder.Staging()) == nil {
		err = folder.Discard()
	}
	if a.saving.Load() {
		if store, unshared := a.session.openStore(a.session.ctx); unshared == nil {
			err = cmp.Or(err, store.DeleteAll(a.session.ctx, checkpoint.Prefix(a.start.Job)))
		}
	}
	if err != nil {
		a.worker.node.Logger.Debug("cannot tidy up", "job", a.start.Job, "error", err)
	}
}
