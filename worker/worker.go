// Package worker runs a worker of a cluster. It loads its share of each graph, keeps that for later
// jobs, runs partitions, exchanges their messages with its peers and writes their checkpoints. It also
// holds a share of each graph that is served over its cluster.
package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/base/account"
	"github.com/superstep-graph/superstep/internal/base/memlimit"
	"github.com/superstep-graph/superstep/internal/base/parallel"
	"github.com/superstep-graph/superstep/internal/dist/graphcache"
	"github.com/superstep-graph/superstep/internal/dist/jobhost"
	"github.com/superstep-graph/superstep/internal/dist/process"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/dist/security"
	"github.com/superstep-graph/superstep/internal/job/builtin"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/observe/prom"
	"github.com/superstep-graph/superstep/registry"
)

// Config holds the settings of a worker. Only Join is needed.
type Config struct {
	cluster.Node
	// Join has the gossip address of the master, or of any members of its cluster.
	Join []string
	// JoinTimeout is how long the worker goes without a master before it gives up. The default is
	// to try for ever.
	JoinTimeout time.Duration
	// Programs are a user's own, the same as the master's.
	Programs []registry.Program
	// Threads are shared among the jobs that are running. The default is one for each core.
	Threads int
	// MemoryBytes is the budget of the whole process. Graphs that are not in use are let go to stay
	// within it, and then the job that holds the most fails.
	// On Linux the default is four fifths of the memory of the
	// machine or container, and elsewhere there is none.
	MemoryBytes int64
}

// Worker is a running worker.
type Worker struct {
	config   Config
	node     *process.Node
	programs task.Set
	metrics  *prom.Worker
	// monitor shares the memory and the threads among the attempts and the queries of served graphs.
	monitor *account.Monitor
	graphs  graphcache.Cache
	// jobs runs the partitions of the master's attempts and of the servers' operations.
	jobs *jobhost.Worker

	ctx  context.Context
	stop context.CancelCauseFunc
	// draining ends when the worker is to go.
	draining context.Context
	drain    context.CancelFunc
	joined   atomic.Bool
	welcome  atomic.Pointer[rpc.Welcome]
	done     chan struct{}
	err      error

	mutex sync.Mutex
	// attempts has those that are running, by epoch.
	attempts map[uint64]*attempt
	// ending has the returned channels of those that were ended since the latest began.
	ending []chan struct{}
}

var errStopped = errors.New("the worker was stopped")

// Start starts a worker, which looks for its master in the background.
func Start(config Config) (*Worker, error) {
	switch {
	case len(config.Join) == 0:
		return nil, errors.New("a worker needs the gossip address of its master to join")
	case config.Threads < 0 || config.Threads > parallel.MaxThreads:
		return nil, fmt.Errorf("the threads must be from 1 to the limit of %d", parallel.MaxThreads)
	case config.MemoryBytes < 0 || config.JoinTimeout < 0:
		return nil, errors.New("the memory budget and the join timeout cannot be negative")
	}
	for _, address := range config.Join {
		if _, _, err := net.SplitHostPort(address); err != nil {
			return nil, fmt.Errorf("an address to join: %w", err)
		}
	}
	if len(config.DataRoots) > 0 {
		if _, err := security.NewRoots(config.DataRoots); err != nil {
			return nil, err
		}
	}
	programs, err := builtin.With(config.Programs)
	if err != nil {
		return nil, err
	}
	config.Threads = parallel.Threads(config.Threads)
	config.MemoryBytes = cmp.Or(config.MemoryBytes, memlimit.Default())
	w := &Worker{config: config, programs: programs.All, done: make(chan struct{}), attempts: map[uint64]*attempt{}}
	if w.node, err = process.Open(config.Node, false); err != nil {
		return nil, err
	}
	if w.metrics, err = prom.NewWorker(w.node.Metrics, w.node.Members, w.graphs.Size); err != nil {
		w.node.Close()
		return nil, err
	}
	w.monitor = account.NewMonitor(account.Config{
		MemoryBytes: config.MemoryBytes, Threads: config.Threads, Shed: w.shed,
	})
	if err := prom.RegisterAccounts(w.node.Metrics, w.monitor); err != nil {
		w.monitor.Close()
		w.node.Close()
		return nil, err
	}
	w.metrics.Budget.Set(float64(config.MemoryBytes))
	w.graphs.Limit = config.MemoryBytes / 2
	w.ctx, w.stop = context.WithCancelCause(context.Background())
	w.draining, w.drain = context.WithCancel(w.ctx)
	w.jobs = jobhost.NewWorker(w.node, w.metrics, w.monitor)
	w.offerHosting()
	w.node.Serve(w.node.Routes(w.ready))
	w.node.Logger.Info("worker started", "id", w.node.ID, "listen", w.node.HTTPAddress,
		"gossip", w.node.Group.Address(), "rpc", w.node.RPCAddress,
		"threads", config.Threads, "memory_bytes", config.MemoryBytes)
	go func() {
		defer close(w.done)
		w.err = w.followMasters()
		w.stop(errStopped)
		w.monitor.Close()
		w.jobs.Close()
		w.node.Close()
		// A user's registry goes on referring to the cache.
		w.graphs.Shed(nil)
	}()
	return w, nil
}

func (w *Worker) ready() error {
	switch {
	case w.draining.Err() != nil:
		return errors.New("the worker is draining")
	case !w.joined.Load():
		return errors.New("the worker has no master")
	}
	return nil
}

// Done is closed when the worker has stopped.
func (w *Worker) Done() <-chan struct{} { return w.done }

// Drain stops the worker once the running jobs have ended, or have saved themselves and moved to others.
// If ctx ends first it stops at once, and the jobs recover as they would from a crash.
func (w *Worker) Drain(ctx context.Context) error {
	w.drain()
	select {
	case <-w.done:
	case <-ctx.Done():
	}
	return w.Close()
}

// Close stops the worker at once. If it had stopped by itself, Close returns the reason: the master
// has turned it away, there was none within JoinTimeout, or the machine's address has changed.
func (w *Worker) Close() error {
	w.stop(errStopped)
	<-w.done
	return w.err
}
