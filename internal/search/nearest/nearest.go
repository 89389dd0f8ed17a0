// Package nearest finds the nearest goals of many vertices, where every edge costs 1 and all ties count.
//
// It searches the product of the graph and some states. The caller defines the moves by a function, which is called
// in the partition that owns a vertex. There are two ways:
//
//   - [Searcher.Forward] runs one breadth-first search from each start. It costs what those searches reach, and
//     each may have moves of its own.
//   - [Searcher.Backward] runs one breadth-first search from all goals. It costs a few passes over the graph, however
//     many starts there are.
//
// Both are phases, so every copy of a job must call them. Across partitions they take a superstep for each distance.
package nearest

import "github.com/superstep-graph/superstep/pregel"

// Node is a node of the product: a vertex of one partition, by its slot, in a state.
type Node uint64

const nodeBytes = 8

// NodeAt returns the node of a vertex in a state.
func NodeAt(v pregel.Slot, state uint32) Node { return Node(state)<<32 | Node(v) }

// Slot returns the slot of the vertex.
func (n Node) Slot() pregel.Slot { return pregel.Slot(n) }

// State returns the state.
func (n Node) State() uint32 { return uint32(n >> 32) }

// Searcher runs searches on the graph of a job. Each copy of the job has its own.
type Searcher struct {
	// Budget is the bytes that one call of Forward or Backward may hold in a partition.
	Budget int64

	driver *pregel.Driver
}

// New returns a searcher for the graph that a driver runs on. A budget that is not positive means 1 GiB.
// What searches find is in no checkpoint, so the job takes no more.
func New(d *pregel.Driver, budget int64) *Searcher {
	d.EndCheckpoints()
	if budget <= 0 {
		budget = 1 << 30
	}
	return &Searcher{Budget: budget, driver: d}
}
