// Package host is one process's share of a graph that is being served.
//
// A host has a partition of the graph, called its base, on which jobs run with all other hosts. It may also have
// fragments, on which a query runs without the others; see package fragment. Nothing is ever changed in place. An
// update makes a new version, and the old one stays for the queries that are running on it.
package host

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"

	"github.com/superstep-graph/superstep/internal/base/account"
	"github.com/superstep-graph/superstep/internal/dist/runner"
	"github.com/superstep-graph/superstep/internal/dist/shuffle"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/server/sedge/fragment"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// Host is safe for concurrent use, but only one operation at a time may change it.
type Host struct {
	Programs task.Set
	// Threads is how many each operation splits its loops for. Its account says how many of them work at once.
	Threads int
	// Hosts is 0 if this one works alone.
	Hosts int
	// Logger takes the lines that programs log.
	Logger *slog.Logger
	// Locate, if set, says where the files of a source are and which may be read.
	Locate func(*shuffle.Source) (allow func(path string) error, err error)

	mutex    sync.Mutex
	versions map[uint64]version
}

// version is never changed once a host has it.
type version struct {
	base *store.Part
	// placements has for each set the part of the vertex in each slot of base.
	placements map[int][]uint8
	fragments  map[int]*fragment.Fragment
}

// call is one operation on one host.
type call struct {
	*Operation
	version
	ctx   context.Context
	host  *Host
	env   *bsp.Env
	sink  rows.Sink
	reply Reply
}

// Execute carries out an operation over the links of env, if it has any. The master's copy has the whole reply.
func (h *Host) Execute(ctx context.Context, env *bsp.Env, o *Operation, sink rows.Sink) (reply Reply, err error) {
	env.Threads = max(h.Threads, 1)
	c := &call{Operation: o, host: h, env: env, sink: sink}
	c.version = h.open(o)
	if c.base == nil && o.Load == nil {
		return reply, fmt.Errorf("the host does not have version %d of the graph", o.Version)
	}
	err = runner.RunCopy(ctx, func(ctx context.Context) (err error) {
		c.ctx = ctx
		if o.Query != nil {
			return c.query()
		}
		// What the other operations make belongs to the graph.
		account.Shared(func() { err = c.dispatch() })
		return err
	})
	return c.reply, err
}

func (c *call) dispatch() error {
	switch {
	case c.Load != nil:
		return c.load()
	case c.Look != nil:
		return c.look()
	case c.Update != nil:
		return c.update()
	case c.Place != nil:
		return c.place()
	case c.Cut != nil:
		return c.cut()
	case c.Trace != nil:
		return c.trace()
	case c.Weigh != nil:
		return c.weigh()
	case c.Save != nil:
		return c.save()
	}
	return nil
}

// open lets go of what an operation says, and returns its version.
func (h *Host) open(o *Operation) version {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if len(o.InUse) > 0 {
		maps.DeleteFunc(h.versions, func(number uint64, _ version) bool {
			return number < o.Version && !slices.Contains(o.InUse, number)
		})
	}
	v, ok := h.versions[o.Version]
	if ok && len(o.Drop)+len(o.Forget) > 0 {
		v = v.clone()
		for _, id := range o.Drop {
			delete(v.fragments, id)
		}
		for _, id := range o.Forget {
			delete(v.placements, id)
		}
		h.versions[o.Version] = v
	}
	return v
}

// keep refuses an operation that has been ended, since a later one may have made that version by now.
func (c *call) keep(number uint64, v version) error {
	h := c.host
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if c.ctx.Err() != nil {
		return context.Cause(c.ctx)
	}
	if h.versions == nil {
		h.versions = map[uint64]version{}
	}
	h.versions[number] = v
	return nil
}

func newVersion(base *store.Part) version {
	return version{base, map[int][]uint8{}, map[int]*fragment.Fragment{}}
}

func (v version) clone() version {
	return version{v.base, maps.Clone(v.placements), maps.Clone(v.fragments)}
}

// Catalog describes a version of the graph.
func (h *Host) Catalog(version uint64) *store.Catalog {
	return h.open(&Operation{Version: version}).base.Catalog
}
