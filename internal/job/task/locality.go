package task

import (
	"github.com/superstep-graph/superstep/internal/storage/store"
	"github.com/superstep-graph/superstep/pregel"
)

// Locality says which vertices an answer depends on. A server uses it to answer a query within one fragment of the
// graph, without a job on all workers. A task gives the same answer on any piece of the graph that has its anchors,
// and all that is known of the vertices that it reads.
type Locality struct {
	// Anchors has the vertices that the task names, the one where it starts first. Each is a list of the
	// names that a graph may have for it, the best first.
	Anchors [][]string
	// Reads is run on the piece itself. If it shows only vertices that are complete there, they are all that matter.
	Reads Footprint
	// Region, if set, is what the task may read with any seed.
	Region Footprint
}

// Footprint is a job that shows vertices to visit, from many threads and perhaps more than once. A
// name that the graph lacks means nothing. An error from visit ends the job.
type Footprint func(d *pregel.Driver, visit func(name string) error) error

// Localizer returns the locality of a task on a graph, or nil if it may read anything.
type Localizer func(*store.Catalog) *Locality
