package serve

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/server/host"
	"github.com/superstep-graph/superstep/internal/server/jobhost"
	"github.com/superstep-graph/superstep/internal/server/sedge"
)

const (
	// startPatience is how long the first load waits for workers.
	startPatience = time.Minute
	// setback is the number of periods before upkeep that has failed is tried again.
	setback = 60
)

// keeper is the state of the one goroutine that changes the hosts.
type keeper struct {
	*Server
	ctx context.Context
	history
	// now is the latest view, and held counts the versions that its hosts have.
	now  *view
	held int
	// parts, sets and spare are the settings as they apply to the crew.
	parts, sets, spare int
	lastID             int
	// resting counts down the periods of a setback.
	resting                  int
	localBefore, crossBefore int64
}

func (k *keeper) run() (err error) {
	var stop context.CancelFunc
	k.ctx, stop = context.WithCancel(k.ctx)
	defer stop()
	if err := k.openHistory(stop); err != nil {
		if k.ctx.Err() != nil {
			return nil
		}
		return err
	}
	defer func() { err = errors.Join(err, k.closeHistory()) }()
	for first := true; ; first = false {
		if err := k.establish(first); err != nil {
			if k.ctx.Err() != nil {
				return nil
			}
			return err
		}
		k.work()
		k.now.crew.Close()
		if k.ctx.Err() != nil {
			return nil
		}
		cause := context.Cause(k.now.crew.Lost())
		k.config.Logger.Warn("loading the graph again", "reason", cause)
		k.config.Metrics.Recoveries.Inc()
		var lost []*sedge.Partition
		k.locked(func() {
			k.views = nil
			k.outage = cause
			lost = k.now.router.Partitions()
		})
		k.noteDropped(lost, "the workers have changed")
	}
}

// establish tries until the graph is loaded. Only the first time does it give up.
func (k *keeper) establish(first bool) error {
	began := time.Now()
	for pause := 20 * time.Millisecond; ; pause = min(2*pause, 5*time.Second) {
		err := k.load()
		if err == nil || k.ctx.Err() != nil || first && (!jobhost.IsTransient(err) || time.Since(began) > startPatience) {
			return err
		}
		k.locked(func() { k.outage = err })
		if pause > time.Second {
			k.config.Logger.Warn("cannot load the graph; trying again", "error", err)
		}
		select {
		case <-time.After(pause):
		case <-k.ctx.Done():
		}
	}
}

func (k *keeper) load() (err error) {
	c, err := k.config.Hire(k.ctx)
	if err != nil {
		return err
	}
	if err := k.replay(c); err != nil {
		c.Close()
		return err
	}
	hosts := len(c.Names())
	k.parts = k.config.Parts
	k.sets = k.config.Sets
	k.spare = k.config.Spare
	if k.parts == 0 && !k.config.Embedded {
		k.parts = min(hosts, host.MaxParts)
	}
	if k.spare < 0 {
		k.spare = k.parts
	}
	if k.parts <= 1 {
		k.sets, k.spare = min(k.sets, k.parts), 0
	}
	k.now = &view{crew: c, version: k.version, catalog: c.Lead().Catalog(k.version), router: sedge.NewRouter(hosts, k.parts)}
	k.held, k.resting = 2, 0 // A replay leaves the version before it too.
	k.locked(func() { k.publish(k.now) })
	k.config.Logger.Info("graph loaded", "vertices", k.now.catalog.Vertices, "edges", k.now.catalog.Edges, "version", k.version, "hosts", hosts)
	return nil
}

// work returns when the crew is lost or the server stops.
func (k *keeper) work() {
	ticker := time.NewTicker(k.config.Period)
	defer ticker.Stop()
	always := make(chan struct{})
	close(always)
	for lost := k.now.crew.Lost(); lost.Err() == nil && k.ctx.Err() == nil; {
		if len(k.batch) > 0 {
			k.commit()
			continue
		}
		var setIsMissing <-chan struct{}
		if len(k.now.router.Sets) < k.sets && k.resting == 0 {
			setIsMissing = always
		}
		select {
		case u := <-k.updates:
			k.gather(u)
		case <-setIsMissing:
			k.upkeep(k.buildSet(nil))
		case <-ticker.C:
			k.upkeep(k.tend())
		case <-lost.Done():
		case <-k.ctx.Done():
		}
	}
}

// upkeep takes the outcome of work that no answer depends on.
func (k *keeper) upkeep(err error) {
	if err != nil && k.ctx.Err() == nil && !jobhost.IsTransient(err) {
		k.config.Logger.Warn("upkeep has failed, and is put off", "error", err)
		k.resting = setback
	}
}

// tend ends a period.
func (k *keeper) tend() error {
	local := k.scopes[Local].Load()
	cross := k.scopes[Cross].Load()
	if routed := local - k.localBefore + cross - k.crossBefore; routed > 0 {
		k.config.Metrics.CrossShare.Set(float64(cross-k.crossBefore) / float64(routed))
	}
	k.localBefore, k.crossBefore = local, cross
	var spot *sedge.HotSpot
	k.locked(func() { spot = k.now.router.EndPeriod() })
	if inUse := k.versionsInUse(); len(inUse) < k.held {
		if _, err := k.order(host.Order{InUse: inUse}, nil); err != nil {
			return err
		}
		k.held = len(inUse)
	}
	k.resting = max(k.resting-1, 0)
	if k.resting > 0 {
		return nil
	}
	if k.foldIsDue() {
		if err := k.fold(); err != nil {
			return fmt.Errorf("folding the log: %w", err)
		}
	}
	return k.adapt(spot)
}

// order has all hosts work on the latest version.
func (k *keeper) order(o host.Order, sink rows.Sink) (host.Reply, error) {
	o.Version = k.now.version
	return k.now.crew.All(k.ctx, &o, sink, nil)
}

// sinkFunc is for orders whose data comes from one host.
type sinkFunc func([]byte) error

func (f sinkFunc) WriteRows(chunk []byte, _ int) error { return f(chunk) }
