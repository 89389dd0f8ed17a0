// Package graphcache keeps the parts of graphs that a cluster has loaded, so that later jobs on the
// same files need not load them again.
package graphcache

import (
	"context"
	"slices"
	"sync"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

// maxParts bounds the parts that are kept, however small they are. Those of the latest input all stay.
const maxParts = 16

// Graph is one part of a loaded input. It never changes, and lives as long as anything refers to it.
type Graph struct {
	Part *store.Part
	// Fingerprint and stamp identify the files as they were, and source only their names and options.
	Fingerprint, stamp, source string
	// Digest identifies which vertex has which slot.
	Digest   func() uint64
	warnings []string
	bytes    int64
}

// Cache holds graphs, those used longest ago first.
type Cache struct {
	// Limit is how many bytes may be kept, unless the latest input alone has more. Zero is no limit.
	Limit int64

	mutex  sync.Mutex
	graphs []*Graph
	// opening has, by source, a channel that is closed when the job that is opening it has done so.
	opening map[string]chan struct{}
}

// lockSource waits until no other job is opening a source. So jobs that start together load it only once.
func (c *Cache) lockSource(ctx context.Context, source string) (unlock func(), err error) {
	for {
		c.mutex.Lock()
		opened, taken := c.opening[source]
		if !taken {
			break
		}
		c.mutex.Unlock()
		select {
		case <-opened:
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
	defer c.mutex.Unlock()
	if c.opening == nil {
		c.opening = map[string]chan struct{}{}
	}
	opened := make(chan struct{})
	c.opening[source] = opened
	return func() {
		c.mutex.Lock()
		defer c.mutex.Unlock()
		delete(c.opening, source)
		close(opened)
	}, nil
}

func (c *Cache) get(fingerprint, stamp string, index, count int) *Graph {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	i := slices.IndexFunc(c.graphs, func(g *Graph) bool {
		return g.Fingerprint == fingerprint && g.stamp == stamp && g.Part.Index == index && g.Part.Count == count
	})
	if i < 0 {
		return nil
	}
	g := c.graphs[i]
	c.graphs = append(slices.Delete(c.graphs, i, i+1), g)
	return g
}

func (c *Cache) put(g *Graph) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.graphs = append(c.graphs, g)
	for c.graphs[0].source != g.source && (len(c.graphs) > maxParts || c.Limit > 0 && c.bytes() > c.Limit) {
		c.graphs = slices.Delete(c.graphs, 0, 1)
	}
}

func (c *Cache) drop(unwanted func(*Graph) bool) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.graphs = slices.DeleteFunc(c.graphs, unwanted)
}

// Shed lets go of all graphs but those to keep.
func (c *Cache) Shed(keep []*Graph) {
	c.drop(func(g *Graph) bool { return !slices.Contains(keep, g) })
}

// Size returns how many parts are kept, and their bytes.
func (c *Cache) Size() (parts int, bytes int64) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return len(c.graphs), c.bytes()
}

func (c *Cache) bytes() (sum int64) {
	for _, g := range c.graphs {
		sum += g.bytes
	}
	return sum
}
