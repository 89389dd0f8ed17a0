// Package nearest finds the nearest goals of many vertices, where every edge costs 1 and all ties count.
package nearest

import (
	"github.com/superstep-graph/superstep/internal/exec/derived"
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel"
)

// Searcher runs searches on the graph of a job.
type Searcher struct {
	// Budget is the bytes that a whole flood or drain may hold.
	Budget int64

	driver *pregel.Driver
	part   *store.Part
}

// New returns a searcher for the graph that a driver runs on. The job takes no more checkpoints.
func New(d *pregel.Driver, budget int64) *Searcher {
	d.EndCheckpoints()
	if budget <= 0 {
		budget = 1 << 30
	}
	return &Searcher{Budget: budget, driver: d, part: derived.PartOf(d)}
}
