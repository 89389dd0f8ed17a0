package pregel

import (
	"sync/atomic"

	"github.com/superstep-graph/superstep/internal/storage/store"
)

// Scope is a place from which aggregators and broadcasts can be read: a [Vertex], [Partition],
// [Thread] or [Master] during a phase, and the [Values] or [Totals] that it leaves.
type Scope interface {
	globals() *globals
}

// Writer is a place from which a running program can contribute to an aggregator or a stream:
// a [Vertex], [Partition] or [Thread].
type Writer interface {
	Scope
	threadIndex() int
}

// step is one thread's view of the running superstep.
type step struct {
	phase  *phase
	part   *store.Part
	thread int
	alerts *atomic.Int32
}

func (s *step) globals() *globals { return &s.phase.shared }

func (s *step) threadIndex() int { return s.thread }

// ThreadIndex returns the number of this thread, below [Driver.Threads].
func (s *step) ThreadIndex() int { return s.thread }

// Superstep returns the number of the superstep, counted from 0 for each program.
func (s *step) Superstep() int { return s.phase.superstep }

// Phase returns the name of the phase, which the master hook can change.
func (s *step) Phase() string { return s.phase.name }

// NumVertices returns the number of vertices in the whole graph.
func (s *step) NumVertices() int64 { return s.part.Catalog.Vertices }

// NumEdges returns the number of edges in the whole graph.
func (s *step) NumEdges() int64 { return s.part.Catalog.Edges }

// CompareNames orders two vertex names: as numbers if all names in the graph are integers, and
// otherwise by bytes. Unlike the order of ids, it is the same however the graph is partitioned.
func (s *step) CompareNames(a, b string) int { return s.part.Catalog.CompareNames(a, b) }

// Interrupted reports whether the job has failed or been cancelled. Code that may run long within
// one call should ask now and then, and return if so.
// While other jobs run in the process, it is also where a thread beyond the job's share pauses.
func (s *step) Interrupted() bool { return s.alerts.Load() != 0 && s.attend() }

// attend is the rare part of Interrupted. It stands apart so that the rest is inlined.
//
//go:noinline
func (s *step) attend() bool {
	d := s.phase.driver
	if !d.interrupted() {
		d.loops.Yield()
	}
	return d.interrupted()
}
