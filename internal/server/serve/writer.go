package serve

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/server/host"
	"github.com/superstep-graph/superstep/internal/server/hostgroup"
	"github.com/superstep-graph/superstep/internal/server/sedge"
	"github.com/superstep-graph/superstep/internal/server/sedge/fragment"
)

const (
	// startTimeout is how long the first load waits for workers.
	startTimeout = time.Minute
	// backoffPeriods is the number of periods before maintenance that has failed is tried again.
	backoffPeriods = 60
)

// writer is the state of the one goroutine that changes the hosts.
type writer struct {
	*Server
	ctx context.Context
	history
	// now is the latest view, and held counts the versions that its hosts have.
	now  *view
	held int
	// outgrown has the groups that a larger one has replaced, on which queries may still be running.
	outgrown []hostgroup.Group
	// parts, sets and spare are the settings as they apply to the group.
	parts, sets, spare int
	lastID             int
	// backoff counts down the periods until maintenance is tried again.
	backoff                  int
	localBefore, crossBefore int64
}

func (w *writer) run() (err error) {
	var stop context.CancelFunc
	w.ctx, stop = context.WithCancel(w.ctx)
	defer stop()
	if err := w.openHistory(stop); err != nil {
		if w.ctx.Err() != nil {
			return nil
		}
		return err
	}
	defer func() { err = errors.Join(err, w.closeHistory()) }()
	for first := true; ; first = false {
		if err := w.establish(first); err != nil {
			if w.ctx.Err() != nil {
				return nil
			}
			return err
		}
		w.work()
		w.now.group.Close()
		w.closeOutgrown(func(hostgroup.Group) bool { return true })
		if w.ctx.Err() != nil {
			return nil
		}
		cause := context.Cause(w.now.group.Lost())
		w.config.Logger.Warn("loading the graph again", "reason", cause)
		w.config.Metrics.Recoveries.Inc()
		w.locked(func() {
			w.views = nil
			w.outage = cause
		})
		w.noteDropped(w.now.router.Partitions(), "the workers have changed")
	}
}

// establish tries until the graph is loaded. Only the first time does it give up.
func (w *writer) establish(first bool) error {
	began := time.Now()
	for pause := 20 * time.Millisecond; ; pause = min(2*pause, 5*time.Second) {
		err := w.load()
		givesUp := first && (!hostgroup.IsTransient(err) || time.Since(began) > startTimeout)
		if err == nil || w.ctx.Err() != nil || givesUp {
			return err
		}
		w.locked(func() { w.outage = err })
		if pause > time.Second {
			w.config.Logger.Warn("cannot load the graph; trying again", "error", err)
		}
		select {
		case <-time.After(pause):
		case <-w.ctx.Done():
		}
	}
}

func (w *writer) load() error {
	group, err := w.config.Connect(w.ctx)
	if err != nil {
		return err
	}
	if err := w.replay(group); err != nil {
		group.Close()
		return err
	}
	w.switchTo(group)
	return nil
}

// grow moves the graph to a group with more workers. The smaller one answers queries meanwhile, and stays if the
// load fails. Only if the workers lack the memory for both is it closed first, which is an outage like any other.
func (w *writer) grow() {
	smaller := w.now
	larger, err := w.config.Connect(w.ctx)
	if err == nil && len(larger.Names()) <= len(smaller.group.Names()) {
		larger.Close()
		return
	}
	if err == nil {
		err = w.replay(larger)
		if err != nil {
			larger.Close()
		}
	}
	switch {
	case err == nil:
		w.outgrown = append(w.outgrown, smaller.group)
		w.noteDropped(smaller.router.Partitions(), "the workers have changed")
		w.switchTo(larger)
	case hostgroup.IsOverBudget(err):
		smaller.group.Close()
	case w.ctx.Err() == nil:
		w.config.Logger.Warn("cannot use the workers that have joined; trying again later", "error", err)
		w.backoff = backoffPeriods
	}
}

func (w *writer) closeOutgrown(unwanted func(hostgroup.Group) bool) {
	w.outgrown = slices.DeleteFunc(w.outgrown, func(g hostgroup.Group) bool {
		if !unwanted(g) {
			return false
		}
		g.Close()
		return true
	})
}

// switchTo has later queries run on a group that has the latest version.
func (w *writer) switchTo(group hostgroup.Group) {
	hosts := len(group.Names())
	w.parts = w.config.Parts
	w.sets = w.config.Sets
	w.spare = w.config.Spare
	if w.parts == 0 && !w.config.Embedded {
		w.parts = min(hosts, fragment.MaxParts)
	}
	if w.spare < 0 {
		w.spare = w.parts
	}
	if w.parts <= 1 {
		w.sets, w.spare = min(w.sets, w.parts), 0
	}
	catalog := group.MasterHost().Catalog(w.version)
	w.now = &view{group: group, version: w.version, catalog: catalog, router: sedge.NewRouter(hosts, w.parts)}
	w.held = 2 // A replay leaves the version before it too.
	w.backoff = 0
	w.locked(func() { w.publish(w.now) })
	w.config.Logger.Info("graph loaded",
		"vertices", catalog.Vertices, "edges", catalog.Edges, "version", w.version, "hosts", hosts)
}

// work returns when the group is lost or the server stops.
func (w *writer) work() {
	ticker := time.NewTicker(w.config.Period)
	defer ticker.Stop()
	always := make(chan struct{})
	close(always)
	for w.now.group.Lost().Err() == nil && w.ctx.Err() == nil {
		if len(w.batch) > 0 {
			w.commit()
			continue
		}
		var setIsMissing <-chan struct{}
		if len(w.now.router.Sets) < w.sets && w.backoff == 0 {
			setIsMissing = always
		}
		select {
		case u := <-w.updates:
			w.gather(u)
		case <-setIsMissing:
			w.backOffAfter(w.buildSet(nil))
		case <-ticker.C:
			w.backOffAfter(w.maintain())
		case <-w.now.group.Lost().Done():
		case <-w.ctx.Done():
		}
	}
}

// backOffAfter takes the outcome of maintenance, which is work that no answer depends on.
func (w *writer) backOffAfter(err error) {
	if err != nil && w.ctx.Err() == nil && !hostgroup.IsTransient(err) {
		w.config.Logger.Warn("maintenance has failed, and is put off", "error", err)
		w.backoff = backoffPeriods
	}
}

// maintain ends a period: it frees old versions and groups, and then grows the group, folds the log or adapts the
// partitions if that is due.
func (w *writer) maintain() error {
	local := w.scopes[Local].Load()
	cross := w.scopes[Cross].Load()
	if routed := local - w.localBefore + cross - w.crossBefore; routed > 0 {
		w.config.Metrics.CrossShare.Set(float64(cross-w.crossBefore) / float64(routed))
	}
	w.localBefore, w.crossBefore = local, cross
	var hotSpot *sedge.HotSpot
	w.locked(func() { hotSpot = w.now.router.EndPeriod() })
	if inUse := w.versionsInUse(); len(inUse) < w.held {
		if _, err := w.runOnAll(host.Operation{InUse: inUse}, nil); err != nil {
			return err
		}
		w.held = len(inUse)
	}
	w.closeOutgrown(func(g hostgroup.Group) bool { return !w.hasViewOn(g) })
	w.backoff = max(w.backoff-1, 0)
	if w.backoff > 0 {
		return nil
	}
	if w.now.group.CanGrow() {
		w.grow()
		return nil
	}
	if w.foldIsDue() {
		if err := w.fold(); err != nil {
			return fmt.Errorf("folding the log: %w", err)
		}
	}
	return w.adapt(hotSpot)
}

// runOnAll has all hosts run an operation on the latest version.
func (w *writer) runOnAll(o host.Operation, sink rows.Sink) (host.Reply, error) {
	o.Version = w.now.version
	return w.now.group.RunOnAll(w.ctx, &o, sink, nil)
}

// sinkFunc is for operations whose data comes from one host.
type sinkFunc func([]byte) error

func (f sinkFunc) WriteRows(chunk []byte, _ int) error { return f(chunk) }
