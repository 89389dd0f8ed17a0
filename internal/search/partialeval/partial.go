// Package partialeval searches the product of a graph and an automaton by partial evaluation.
//
// A node of the product is a vertex in a state. First each partition, on its own, sums up its share as
// a local accessibility graph: which nodes beyond its border can be reached from each node at which a
// search may enter. Then a search runs over these small graphs alone, and finds the entries that are
// accessible from its starts. Last, each partition finishes the search from its accessible entries,
// and never has to look across its border.
//
// This is the algorithm of Suciu (2002), with the refinements of Tung, Nguyen-Van and Hu (2013). Take p+ from a, on
// the path a -> b -> c -> d -> e, where partition 1 has c and d, and partition 0 the rest:
//
//	local graph of partition 0     (a,0) -> (c,1)
//	local graph of partition 1     (c,1) -> (e,1)
//	accessible entries             (a,0), (c,1), (e,1)
//	answers                        b from (a,0);  c and d from (c,1);  e from (e,1)
//
// Invariant: a walk that crosses borders is a chain of edges of the local graphs. A local graph takes time and memory
// linear in the partition's share of the product, however little of it a search needs. At the master, the number of
// supersteps does not depend on the length of the walks.
//
// [Search] is for paths over edge labels. Any other search runs as a [Job], with a [Task] of its own.
package partialeval

import (
	"errors"
	"fmt"

	"github.com/superstep-graph/superstep/internal/search/batch"
	"github.com/superstep-graph/superstep/pregel"
	"github.com/superstep-graph/superstep/pregel/graph"
)

// Method says what the local graphs hold and where they are searched.
type Method int

const (
	// EveryState starts from each input vertex in each state, and searches at the master.
	EveryState Method = iota
	// Pruned starts only where an edge from another partition can lead, and leaves out the entries
	// that lead nowhere. It searches at the master.
	Pruned
	// Iterative searches the pruned graphs where they are, by messages between the partitions.
	Iterative
	// Simultaneous starts from each input vertex once, with a mapping of all states to states. It
	// searches at the master, from one start, and needs a Spelling product of at most MaxMappedStates states.
	Simultaneous
)

const (
	// DefaultBudget is the bytes that a partition may use for its local graph, and the master for all.
	DefaultBudget = 1 << 30
	// MaxMappedStates is the most states that a mapping has room for.
	MaxMappedStates = 64
	// Width is the most starts that are searched from together, with a bit for each.
	Width = batch.Width
)

// Move leads to a state: along some edges or, without any, at the same vertex.
type Move struct {
	Edges *pregel.Edges
	To    uint32
}

// Product is an automaton bound to one partition.
type Product interface {
	States() int
	// Moves returns the moves from an own vertex in a state. They are valid until the next call.
	Moves(t *pregel.Thread, v pregel.Slot, state uint32) []Move
	// Entrances returns the moves along edges, each with its edges as their far ends see them.
	Entrances(t *pregel.Thread) []Move
}

// Spelling is a product that reads a letter with each edge.
type Spelling interface {
	// Letters returns the edges of an own vertex by letter, which is a small number in To. They are valid
	// until the next call.
	Letters(t *pregel.Thread, v pregel.Slot) []Move
	// Follow returns the states, as bits, that a letter leads to from one.
	Follow(letter, state uint32) uint64
}

// Entry is a node at which searches enter a partition, or begin.
type Entry struct {
	Vertex pregel.Slot
	State  uint32
	// Starts has a bit for each start from which it is accessible.
	Starts uint64
}

// Task is a search, bound to one partition. It begins in state 0.
type Task interface {
	Product
	// Starts lists the own vertices to search from.
	Starts(t *pregel.Thread) []pregel.Slot
	// Names returns what Finish needs to know of some starts, if the job is Named.
	Names(t *pregel.Thread, starts []pregel.Slot) []string
	// Finish gets the accessible entries of this partition for a few starts, once. If there are many
	// starts, many threads call it at once.
	Finish(t *pregel.Thread, names []string, entries []Entry)
}

// Job is a search in one copy of a job.
type Job struct {
	Method Method
	// Phase names the supersteps.
	Phase string
	// Budget defaults to DefaultBudget.
	Budget int64
	// Named is set if Finish needs the names.
	Named bool
	// Goal, if set, is a vertex that counts as an input, and whose entries alone are wanted.
	Goal *graph.ID
	// Shared lists the aggregators that Finish uses.
	Shared []pregel.Global
	Bind   func(t *pregel.Thread) Task
}

var errOverBudget = errors.New("the local accessibility graphs are over the memory limit")

// IsOverBudget reports whether a search was refused for the size of its local graphs. That comes before
// any call of Finish, and the job can go on in another way.
func IsOverBudget(err error) bool { return errors.Is(err, errOverBudget) }

// Run runs the search. Iterative ends the checkpoints of the job.
func (j Job) Run(d *pregel.Driver) (pregel.Totals, error) {
	if d.Partitions() > maxPartitions {
		return pregel.Totals{}, fmt.Errorf("partial evaluation is limited to %d partitions", maxPartitions)
	}
	if j.Budget <= 0 {
		j.Budget = DefaultBudget
	}
	if j.Method == Iterative {
		d.EndCheckpoints()
	}
	e := &evaluation{Job: j, driver: d}
	totals, err := pregel.RunPartitions(d, j.Phase, e)
	switch {
	case err != nil:
		return totals, err
	case largest.Get(totals) > j.Budget || j.Method != Iterative && together.Get(totals) > j.Budget:
		return totals, fmt.Errorf("%w of %.4g MiB; choose the strategy auto, a better partitioner or more memory",
			errOverBudget, float64(j.Budget)/(1<<20))
	case j.Method == Iterative:
		return e.searchAmongPartitions(d)
	}
	return pregel.RunPartitions(d, j.Phase, &central{evaluation: e})
}

// evaluation is the program that makes the local graphs.
type evaluation struct {
	Job
	driver *pregel.Driver
	starts []pregel.Slot
	local  *summary
}

// The bytes that the local graphs take when they are linked.
var (
	largest  = pregel.NewAggregator(pregel.Max[int64]())
	together = pregel.NewAggregator(pregel.Sum[int64]())
)

func (*evaluation) Globals() []pregel.Global { return []pregel.Global{largest, together} }

func (e *evaluation) Compute(p *pregel.Partition[struct{}, struct{}], _ []struct{}) {
	p.Halt()
	task := e.Bind(p.Thread)
	e.starts = task.Starts(p.Thread)
	size := e.Budget + 1
	e.local = e.summarize(p.Thread, task)
	if e.local != nil {
		size = e.local.linkedSize()
	}
	largest.Add(p, size)
	together.Add(p, size)
}
