package pregel

import (
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync/atomic"
	"weak"

	"github.com/superstep-graph/superstep/internal/base/inspect"
	"github.com/superstep-graph/superstep/internal/storage/store"
)

// Some mistakes give the right answer in one process and a wrong one on a cluster. This file notices those
// that can be seen. They are warnings, but errors in package pregeltest.

// misuse is the panic of a method that has no error to return. The job ends with that error.
type misuse struct{ error }

// Warn tells the user of something that may make the result other than they expect. See [OnWarning].
// Every copy of the job calls it, and the user is told once.
func (d *Driver) Warn(message string) {
	switch {
	case d.env.Worker != nil:
	case d.env.Warn != nil:
		d.env.Warn(message)
	default:
		slog.Warn(message)
	}
}

// notPortable reports a mistake that a cluster would get wrong, unless it has been reported.
func (d *Driver) notPortable(message string) {
	if d.env.Test != nil {
		err := errors.New(message)
		d.mistake.CompareAndSwap(nil, &err)
		d.fail(err)
		return
	}
	d.warnOnce(message)
}

// activity tells the values of a job what it is doing. They outlive the job, and must not keep its driver.
type activity struct {
	// state is one of the constants below or, while a program computes, the number of the graph that it runs on.
	state          atomic.Int64
	driver         atomic.Pointer[Driver]
	readerReported atomic.Bool
}

const (
	jobEnded = -iota
	inJobFunction
	inHook
)

// checkReader is called before values are read by name or by id.
func (a *activity) checkReader(method string) {
	if a == nil {
		return
	}
	state := a.state.Load()
	d := a.driver.Load()
	if state >= jobEnded || d == nil {
		return
	}
	if a.readerReported.Swap(true) {
		return
	}
	reader := "the job function"
	if state == inHook {
		reader = "the master hook"
	}
	d.notPortable(reader + " calls Values." + method + ", but on a cluster each process has only the values of its own vertices; " +
		"let a program add what it needs to an aggregator")
}

var errOtherGraph = errors.New("values are read on another graph than the one that they were made on, " +
	"where the same id is another vertex; call SetGraph with their graph first")

// sameNumbering reports whether the slots that two parts both have hold the same vertices. So it is for a
// graph and what programs have made of it. The maker of a graph without names answers for its slots.
func sameNumbering(a, b *store.Part) bool {
	if a == b || a.Nameless() || b.Nameless() {
		return true
	}
	n := min(a.Len(), b.Len())
	if a.Index != b.Index || !slices.Equal(a.Names.Ends[:n], b.Names.Ends[:n]) {
		return false
	}
	return n == 0 || slices.Equal(a.Names.Text[:a.Names.Ends[n-1]], b.Names.Text[:a.Names.Ends[n-1]])
}

// rememberPart notes that the job has run on its present part, so that SetGraph may return to it.
func (d *Driver) rememberPart() {
	if d.parts == nil {
		d.parts = map[weak.Pointer[store.Part]]bool{}
	}
	d.parts[weak.Make(d.part)] = true
}

// checkNextPart is given the argument of SetGraph.
func (d *Driver) checkNextPart(next *store.Part) {
	const advice = "build it before the job, or change the job's graph from a vertex program"
	switch {
	case next.Index != d.part.Index || next.Count != d.part.Count:
		panic(misuse{errors.New("SetGraph is given a whole graph, but each process of a cluster must hold its own share; " + advice)})
	case !next.Nameless() && next != d.history.input && !d.parts[weak.Make(next)]:
		d.notPortable("SetGraph is given a graph that the job has not run on, which a cluster refuses; " + advice)
	}
}

// callHook calls a master hook, and reports it if that changes its program.
func (ph *phase) callHook(hook func(*Master)) {
	d := ph.driver
	if ph.watch == nil {
		ph.watch = inspect.NewWatch(ph.program, d.env.Test != nil)
	}
	d.activity.state.Store(inHook)
	ph.watch.Begin()
	hook(&ph.master)
	d.activity.state.Store(d.graphNumber)
	for _, change := range ph.watch.Changes() {
		if ph.isLostOnACluster(change) {
			what := "its program"
			if change.Field != "" {
				what = fmt.Sprintf("the field %s of its program", change.Field)
			}
			d.notPortable(fmt.Sprintf("%s: the master hook changes %s, which on a cluster no worker sees and no checkpoint holds; "+
				"keep that in a Broadcast", ph.name, what))
			return
		}
	}
}

// isLostOnACluster reports whether a change by a hook needs reporting. A job that takes no checkpoints may
// keep what it likes in the master's own program. Only a test has the other copies to compare with.
func (ph *phase) isLostOnACluster(change inspect.Change) bool {
	d := ph.driver
	if d.env.Test == nil {
		return !d.checkpointsEnded
	}
	return slices.ContainsFunc(d.env.Test.Programs, func(program any) bool {
		return program != nil && inspect.NewWatch(program, true).Covers(change)
	})
}
