package serve

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/internal/server/host"
	"github.com/superstep-graph/superstep/internal/server/hostgroup"
	"github.com/superstep-graph/superstep/internal/server/update"
	"github.com/superstep-graph/superstep/internal/text/rdf"
)

// MaxUpdateBytes bounds an update as JSON.
const MaxUpdateBytes = 4 << 20

// ErrLog is wrapped by the error of an update that cannot be kept.
var ErrLog = errors.New("the update cannot be logged")

type pendingUpdate struct {
	change *update.Change
	bytes  int
	// version and err are set before done is closed.
	version uint64
	err     error
	done    chan struct{}
}

// Update applies a change of some size as JSON, and returns the first version that has it. Once the change
// has been taken on it outlasts ctx.
func (s *Server) Update(ctx context.Context, c *update.Change, bytes int) (version uint64, err error) {
	if s.config.Source.Undirected {
		c.RemoveEdges = bothWays(c.RemoveEdges)
		c.AddEdges = bothWays(c.AddEdges)
		bytes = 2 * bytes
	}
	u := &pendingUpdate{change: c, bytes: bytes, done: make(chan struct{})}
	select {
	case s.updates <- u:
	case <-s.stopped:
		return 0, fmt.Errorf("the update was not applied: %w", errStopped)
	case <-ctx.Done():
		return 0, fmt.Errorf("the update was not applied: %w", cmp.Or(s.Ready(), context.Cause(ctx)))
	}
	select {
	case <-u.done:
		return u.version, u.err
	case <-s.stopped:
		return 0, fmt.Errorf("the update may yet be applied: %w", errStopped)
	case <-ctx.Done():
		return 0, fmt.Errorf("the update may yet be applied: %w", context.Cause(ctx))
	}
}

func bothWays(edges []update.Edge) []update.Edge {
	for _, e := range slices.Clone(edges) {
		e.Source, e.Target = e.Target, e.Source
		if e.Source != e.Target {
			edges = append(edges, e)
		}
	}
	return edges
}

// gather takes on all updates that are waiting, since many cost hardly more than one.
func (w *writer) gather(first *pendingUpdate) {
	w.batch = append(w.batch, first)
	for bytes := first.bytes; bytes < MaxUpdateBytes; {
		select {
		case u := <-w.updates:
			w.batch = append(w.batch, u)
			bytes += u.bytes
		default:
			return
		}
	}
}

// commit keeps the batch for the next group if this one is lost.
func (w *writer) commit() {
	w.refuseExcessProperties()
	if len(w.batch) == 0 {
		return
	}
	var net update.Net
	for _, u := range w.batch {
		if w.now.catalog.RDF {
			w.spellOut(u.change)
		}
		net.Add(u.change)
	}
	err := w.apply(net.Change())
	if hostgroup.IsTransient(err) || err != nil && w.ctx.Err() != nil {
		return
	}
	if err == nil {
		w.config.Metrics.Updates.Add(float64(len(w.batch)))
	}
	for _, u := range w.batch {
		u.version, u.err = w.version, err
		close(u.done)
	}
	w.batch = nil
}

// refuseExcessProperties takes updates out of the batch one by one, so that the others do not fail with them.
func (w *writer) refuseExcessProperties() {
	growth := update.NewGrowth(w.now.catalog)
	w.batch = slices.DeleteFunc(w.batch, func(u *pendingUpdate) bool {
		err := growth.Admit(u.change)
		if err != nil {
			u.err = fmt.Errorf("the update was not applied, since it could make too large a graph: %w", err)
			close(u.done)
		}
		return err != nil
	})
}

// spellOut expands prefixed names. A vertex that kept one as its name would hide the vertex that queries mean by it.
func (w *writer) spellOut(c *update.Change) {
	namespaces := rdf.Namespaces{Prefixes: w.config.Prefixes}.Over(true, w.now.catalog.Prefixes)
	expand := func(names ...*string) {
		for _, name := range names {
			if _, isTerm := rdf.Parse(*name); !isTerm {
				*name = namespaces.Expand(*name)
			}
		}
	}
	for _, edges := range [][]update.Edge{c.RemoveEdges, c.AddEdges} {
		for i := range edges {
			e := &edges[i]
			expand(&e.Source, &e.Label, &e.Target)
			if e.Label == "a" {
				e.Label = rdf.Type
			}
		}
	}
	for i := range c.RemoveVertices {
		expand(&c.RemoveVertices[i])
	}
	for i := range c.SetVertices {
		expand(&c.SetVertices[i].Name)
	}
}

// makeRoomInLog folds at once, since a burst can reach the limit before the period ends.
func (w *writer) makeRoomInLog() error {
	if w.unfoldedBytes < maxUnfoldedBytes {
		return nil
	}
	if w.log == nil {
		return fmt.Errorf("%w: %d MiB of updates are in no snapshot, which needs a --state that the workers can read",
			ErrLog, w.unfoldedBytes>>20)
	}
	err := w.fold()
	if err == nil || hostgroup.IsTransient(err) {
		return err
	}
	return fmt.Errorf("%w: %d MiB of updates are in no snapshot, and folding them fails: %w", ErrLog,
		w.unfoldedBytes>>20, err)
}

// apply makes the next version where no query sees it, then logs it, and only then publishes it.
func (w *writer) apply(c *update.Change) error {
	entry, err := json.Marshal(c)
	if err != nil {
		return err
	}
	if err := w.makeRoomInLog(); err != nil {
		return err
	}
	old := w.now
	operation := &host.Update{Change: c}
	w.locked(func() { operation.Homes = old.router.Homes(c) })
	inUse := w.versionsInUse()
	w.held = len(inUse) + 1
	reply, err := w.runOnAll(host.Operation{InUse: inUse, Update: operation}, nil)
	if err != nil {
		return err
	}
	if w.log != nil {
		if err := w.log.Append(w.ctx, entry); err != nil {
			return fmt.Errorf("%w: %w", ErrLog, err)
		}
	}
	w.version++
	if w.log != nil || !w.config.Embedded {
		w.remember(c, len(entry))
	}
	w.now = &view{
		group: old.group, version: w.version, catalog: old.group.MasterHost().Catalog(w.version), router: old.router,
	}
	w.locked(func() {
		old.router.Updated(c, operation.Homes, reply.Shapes)
		w.publish(w.now)
	})
	return nil
}
