package serve

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"github.com/superstep-graph/superstep/internal/lang/pathexpr"
	"github.com/superstep-graph/superstep/internal/server/host"
	"github.com/superstep-graph/superstep/internal/server/jobhost"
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
func (k *keeper) gather(first *pendingUpdate) {
	k.batch = append(k.batch, first)
	for bytes := first.bytes; bytes < MaxUpdateBytes; {
		select {
		case u := <-k.updates:
			k.batch = append(k.batch, u)
			bytes += u.bytes
		default:
			return
		}
	}
}

// commit keeps the batch for the next crew if this one is lost.
func (k *keeper) commit() {
	k.refuseExcessProperties()
	if len(k.batch) == 0 {
		return
	}
	var net update.Net
	for _, u := range k.batch {
		if k.now.catalog.RDF {
			k.spellOut(u.change)
		}
		net.Add(u.change)
	}
	err := k.apply(net.Change())
	if jobhost.IsTransient(err) || err != nil && k.ctx.Err() != nil {
		return
	}
	if err == nil {
		k.config.Metrics.Updates.Add(float64(len(k.batch)))
	}
	for _, u := range k.batch {
		u.version, u.err = k.version, err
		close(u.done)
	}
	k.batch = nil
}

// refuseExcessProperties takes updates out of the batch one by one, so that the others do not fail with them.
func (k *keeper) refuseExcessProperties() {
	growth := update.NewGrowth(k.now.catalog)
	k.batch = slices.DeleteFunc(k.batch, func(u *pendingUpdate) bool {
		err := growth.Admit(u.change)
		if err != nil {
			u.err = fmt.Errorf("the update was not applied, since it could make too large a graph: %w", err)
			close(u.done)
		}
		return err != nil
	})
}

// spellOut expands prefixed names. A vertex that kept one as its name would hide the vertex that queries mean by it.
func (k *keeper) spellOut(c *update.Change) {
	namespaces := pathexpr.Namespaces{Prefixes: k.config.Prefixes}.Over(true, k.now.catalog.Prefixes)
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
func (k *keeper) makeRoomInLog() error {
	if k.unfoldedBytes < maxUnfoldedBytes {
		return nil
	}
	if k.log == nil {
		return fmt.Errorf("%w: %d MiB of updates are in no snapshot, which needs a --state that the workers can read", ErrLog, k.unfoldedBytes>>20)
	}
	err := k.fold()
	if err == nil || jobhost.IsTransient(err) {
		return err
	}
	return fmt.Errorf("%w: %d MiB of updates are in no snapshot, and folding them fails: %w", ErrLog, k.unfoldedBytes>>20, err)
}

// apply makes the next version where no query sees it, then logs it, and only then publishes it.
func (k *keeper) apply(c *update.Change) error {
	entry, err := json.Marshal(c)
	if err != nil {
		return err
	}
	if err := k.makeRoomInLog(); err != nil {
		return err
	}
	old := k.now
	order := &host.Update{Change: c}
	k.locked(func() { order.Homes = old.router.Homes(c) })
	inUse := k.versionsInUse()
	k.held = len(inUse) + 1
	reply, err := k.order(host.Order{InUse: inUse, Update: order}, nil)
	if err != nil {
		return err
	}
	if k.log != nil {
		if err := k.log.Append(k.ctx, entry); err != nil {
			return fmt.Errorf("%w: %w", ErrLog, err)
		}
	}
	k.version++
	if k.log != nil || !k.config.Embedded {
		k.remember(c, len(entry))
	}
	k.now = &view{crew: old.crew, version: k.version, catalog: old.crew.Lead().Catalog(k.version), router: old.router}
	k.locked(func() {
		old.router.Updated(c, order.Homes, reply.Shapes)
		k.publish(k.now)
	})
	return nil
}
