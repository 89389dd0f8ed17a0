// Package master runs the master of a cluster. It queues jobs, runs their barriers, aggregators and
// master hooks, keeps their rows for clients, and starts them again when a worker is lost. It never
// holds a graph.
package master

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/base/account"
	"github.com/superstep-graph/superstep/internal/dist/checkpoint"
	"github.com/superstep-graph/superstep/internal/dist/graphcache"
	"github.com/superstep-graph/superstep/internal/dist/process"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/dist/scheduler"
	"github.com/superstep-graph/superstep/internal/dist/security"
	"github.com/superstep-graph/superstep/internal/files/objectstore"
	"github.com/superstep-graph/superstep/internal/files/statestore"
	"github.com/superstep-graph/superstep/internal/job/builtin"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/observe/prom"
	"github.com/superstep-graph/superstep/registry"
	_ "github.com/superstep-graph/superstep/s3" // Jobs take URLs for files.
)

// maxCatalogBytes bounds the labels that are kept, unless those of the latest graph alone are more.
const maxCatalogBytes = 64 << 20

// Config holds the settings of a master. The zero value works.
type Config struct {
	cluster.Node
	// Programs are a user's own. Every worker must have the same.
	Programs []registry.Program
	// State is a folder or an s3:// URL for jobs, rows and checkpoints, which the workers must reach
	// too. A master that starts with the state of another goes on with its jobs, and is refused
	// while that one runs. The default is a temporary folder.
	State string
	// CheckpointEvery applies to the requests that do not set it.
	CheckpointEvery int
	// CheckpointInterval is the time after which any job is saved at its next superstep. The
	// default is a minute.
	CheckpointInterval time.Duration
	// MaxJobs is how many jobs run at once. The others wait in the order of their submission.
	// The default is 1.
	MaxJobs int
	// MinWorkers must have joined before a job starts. The default is 1.
	MinWorkers int
	// WorkerTimeout is how long a job waits for workers before it fails. The default is a minute.
	WorkerTimeout time.Duration
	// KeepJobs is how many ended jobs are kept with their rows, and how many without.
	// The default is 100.
	KeepJobs int
}

// Master is a running master.
type Master struct {
	config   Config
	node     *process.Node
	programs task.Set
	metrics  *prom.Master
	// monitor measures the master's copies of the jobs. It has no budget.
	monitor *account.Monitor
	store   *statestore.Store
	// catalogs describes the graphs that are resident on the workers.
	catalogs graphcache.Cache
	// scratch is the temporary folder, if the store is in one.
	scratch string

	ctx  context.Context
	stop context.CancelFunc
	// events are run by the loop, which alone touches the scheduler.
	events    chan func()
	scheduler *scheduler.Scheduler
	// background has the loop and what it has left to delete.
	background sync.WaitGroup
	closing    func() error

	// mutex guards the maps and all fields of the jobs.
	mutex    sync.Mutex
	jobs     map[string]*job
	sessions map[string]*session
	// attempts has those that are running, by epoch.
	attempts map[uint64]*attempt
}

// Start starts a master, which runs until it is closed. ctx bounds only the start.
func Start(ctx context.Context, config Config) (*Master, error) {
	if min(config.CheckpointEvery, config.MaxJobs, config.MinWorkers, config.KeepJobs) < 0 ||
		min(config.CheckpointInterval, config.WorkerTimeout) < 0 {
		return nil, errors.New("the intervals, counts and times of a master cannot be negative")
	}
	config.CheckpointInterval = cmp.Or(config.CheckpointInterval, time.Minute)
	config.WorkerTimeout = cmp.Or(config.WorkerTimeout, time.Minute)
	config.MinWorkers = cmp.Or(config.MinWorkers, 1)
	config.KeepJobs = cmp.Or(config.KeepJobs, 100)
	programs, err := builtin.With(config.Programs)
	if err != nil {
		return nil, err
	}
	m := &Master{
		config: config, programs: programs.All, events: make(chan func(), 64),
		jobs: map[string]*job{}, sessions: map[string]*session{}, attempts: map[uint64]*attempt{},
	}
	if m.node, err = process.Open(config.Node, true); err != nil {
		return nil, err
	}
	m.ctx, m.stop = context.WithCancel(context.WithoutCancel(ctx))
	m.catalogs.Limit = maxCatalogBytes
	m.closing = sync.OnceValue(m.close)
	if err := m.open(ctx); err != nil {
		return nil, errors.Join(err, m.Close())
	}
	rpc.Control.Serve(m.node.Server, m.serveWorker)
	rpc.JobStream.Serve(m.node.Server, m.serveJob)
	m.background.Go(m.loop)
	m.node.Serve(m.routes())
	// A master that stops by itself must let go of its workers. Its owner learns the reason from Close.
	context.AfterFunc(m.ctx, func() { _ = m.Close() })
	m.node.Logger.Info("master started", "id", m.node.ID, "listen", m.node.HTTPAddress, "gossip", m.GossipAddress(),
		"rpc", m.node.RPCAddress, "state", m.store.Location())
	return m, nil
}

func (m *Master) open(ctx context.Context) (err error) {
	if m.metrics, err = prom.NewMaster(m.node.Metrics, m.node.Members); err != nil {
		return err
	}
	m.monitor = account.NewMonitor(account.Config{})
	context.AfterFunc(m.ctx, m.monitor.Close)
	if err := prom.RegisterAccounts(m.node.Metrics, m.monitor); err != nil {
		return err
	}
	m.config.DataRoots = slices.Clone(m.config.DataRoots)
	for i, root := range m.config.DataRoots {
		if objectstore.IsURL(root) {
			_, err = security.ParsePrefix(root)
		} else {
			m.config.DataRoots[i], err = filepath.Abs(root)
		}
		if err != nil {
			return err
		}
	}
	if m.config.State != "" {
		err = m.openState(ctx)
	} else {
		m.scratch, err = os.MkdirTemp("", "superstep-state-")
		if err == nil {
			m.store, err = statestore.OpenScratch(m.scratch)
		}
	}
	if err != nil {
		return fmt.Errorf("the master's state: %w", err)
	}
	recorded, err := m.readJobs(ctx)
	if err == nil {
		err = checkpoint.Mark(ctx, m.store, m.node.ID)
	}
	if err != nil {
		return fmt.Errorf("the master's state: %w", err)
	}
	// Epochs start at random, so that none is taken for one of an earlier master's.
	limits := scheduler.Config{
		MaxJobs: m.config.MaxJobs, KeepJobs: m.config.KeepJobs,
		MinWorkers: m.config.MinWorkers, WorkerTimeout: m.config.WorkerTimeout,
	}
	m.scheduler = scheduler.New(limits, rand.Uint64()>>1, recorded)
	m.countJobs()
	return nil
}

// GossipAddress returns the address that workers join.
func (m *Master) GossipAddress() string { return m.node.Group.Address() }

// Client returns a client with the master's address and token.
func (m *Master) Client() *cluster.Client {
	return &cluster.Client{Address: m.node.Scheme + "://" + m.node.HTTPAddress, Token: m.node.Keys.Token()}
}

// Done is closed when the master begins to stop: when it is closed, or when another has taken its State over.
func (m *Master) Done() <-chan struct{} { return m.ctx.Done() }

// Close stops the master. Jobs that have not ended go on under the next one with the same State. If another master
// has taken that over, the error names it.
func (m *Master) Close() error { return m.closing() }

func (m *Master) close() (err error) {
	m.stop()
	m.node.Close()
	m.background.Wait()
	if m.store != nil {
		err = errors.Join(m.store.Replaced(), m.store.Close())
	}
	if m.scratch != "" {
		err = errors.Join(err, os.RemoveAll(m.scratch))
	}
	return err
}
