package pregel

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/superstep-graph/superstep/internal/base/inspect"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/engine/messages"
)

// phase is the run of one program in one copy of a job: all that vertex and partition programs
// have in common.
type phase struct {
	driver    *Driver
	name      string
	superstep int
	// priority is the one that has last come up, and seed is that of Vertex.Rand.
	priority int64
	seed     uint64
	shared   globals
	hook     Steering
	idleHook Resting
	// program is the user's, and watch notices a hook changing it.
	program any
	watch   *inspect.Watch
	master  Master
	// caches holds a pointer for each type that [Cache] was asked for.
	caches  []any
	report  report
	verdict verdict
	traffic bsp.Traffic
	// hookNumbers has what the hooks have reported after this superstep.
	hookNumbers []namedNumber

	// statistics describes the phase since it got its name.
	statistics         bsp.Phase
	began, lastBarrier time.Time
}

// stepper is a kind of program, as the loop in run drives it: vertexPhase or partitionPhase.
type stepper interface {
	// compute runs a superstep and sends its messages.
	compute(*report)
	// advance takes in what the barrier has brought.
	advance(verdict *verdict, frames [][]byte) error
	// save returns the state between two supersteps, apart from Values, and restore undoes it.
	save() ([]byte, error)
	restore(data []byte, version int) error
}

func newPhase(d *Driver, name string, program any) (*phase, error) {
	if program == nil {
		return nil, fmt.Errorf("%s: the program is nil", name)
	}
	ph := &phase{driver: d, name: name, priority: math.MinInt64, program: program, began: time.Now()}
	if d.env.Test != nil && d.env.Worker != nil {
		d.env.Test.Programs[d.env.Partition] = program
	}
	hook, _, errHook := ability[Steering](program, hookMethod)
	idleHook, _, errIdle := ability[Resting](program, idleMethod)
	sharing, shares, err := ability[Sharing](program, globalsMethod)
	if shares {
		err = ph.shared.declare(sharing.Globals(), d.env.Threads)
	}
	if err = cmp.Or(errHook, errIdle, err); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	ph.master.phase = ph
	ph.hook = hook
	ph.idleHook = idleHook
	ph.lastBarrier = ph.began
	return ph, nil
}

func (ph *phase) step(thread int) step {
	return step{ph, ph.driver.part, thread, &ph.driver.loops.Alerts}
}

// totals is for a phase that has ended. The result must not point to the phase, which holds the program
// and so perhaps the values of all phases before.
func (ph *phase) totals() Totals {
	for _, c := range ph.shared.cells {
		c.keepOnlyTotal()
	}
	return Totals{&globals{handles: ph.shared.handles, cells: ph.shared.cells}, ph.superstep + 1}
}

// run is the superstep loop of Pregel (Malewicz et al., 2010): compute, pass the barrier, deliver. Every copy of
// the job runs it and leaves it after the same superstep, since each obeys the master's verdict.
func (ph *phase) run(program stepper) (err error) {
	d := ph.driver
	if replayed, err := ph.resume(program); replayed || err != nil {
		return err
	}
	defer func() {
		if value := recover(); value != nil {
			ph.failFromPanic(value)
			err = d.err()
		}
		ph.endStatistics()
		d.activity.state.Store(inJobFunction)
	}()
	d.activity.state.Store(d.graphNumber)
	for ; ; ph.superstep++ {
		if err := d.err(); err != nil {
			return err
		}
		ph.report = report{}
		program.compute(&ph.report)
		d.flushStreams()
		if err := d.err(); err != nil {
			return err
		}
		frames, err := ph.barrier()
		if err == nil {
			err = program.advance(&ph.verdict, frames)
		}
		if err != nil {
			d.fail(err)
			return d.err()
		}
		if ph.verdict.Phase != "" && !ph.verdict.Done {
			ph.endStatistics()
			ph.name = ph.verdict.Phase
		}
		if d.env.Checkpoints != nil {
			err = ph.record(program)
		}
		if ph.verdict.Done || err != nil {
			return err
		}
	}
}

func (ph *phase) endStatistics() {
	now := time.Now()
	ph.statistics.Name = ph.name
	ph.statistics.Duration = now.Sub(ph.began)
	if ph.driver.env.Worker == nil {
		for _, observe := range ph.driver.env.PhaseObservers {
			observe(ph.statistics)
		}
	}
	ph.statistics = bsp.Phase{}
	ph.began = now
}

// send encodes a value for a peer, to arrive at the barrier.
func (ph *phase) send(peer int, value any) {
	size, err := ph.driver.env.Send(ph.driver.ctx, peer, value)
	ph.report.Bytes += int64(size)
	if err != nil {
		ph.driver.fail(err)
	}
}

func (ph *phase) fail(vertex string, err error) {
	ph.driver.fail(&Error{Phase: ph.name, Superstep: ph.superstep, Vertex: vertex, Err: err})
}

func (ph *phase) failFromPanic(value any) {
	inCombiner, ok := value.(messages.CombinerPanic)
	if !ok {
		ph.fail("", errorFromPanic(value))
		return
	}
	vertex := ""
	if part := ph.driver.part; int64(inCombiner.Slot) < int64(part.Len()) {
		vertex = part.Names.At(inCombiner.Slot)
	}
	ph.fail(vertex, fmt.Errorf("combining its messages: %w", &Panic{inCombiner.Value, inCombiner.Stack}))
}
