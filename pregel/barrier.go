package pregel

import (
	"cmp"
	"fmt"
	"time"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
)

// report is what a partition tells the master after a superstep.
type report struct {
	Active, Messages, Received, Mutations, Bytes int64
	// Awake is set if something has not voted to halt.
	Awake   bool
	Globals [][]byte
	// Postponed is set if vertices wait for their priority, the least of which is LeastPriority.
	Postponed     bool
	LeastPriority int64
	// Trace describes what the traced vertex has done, if it has run.
	Trace string
	// pending is set if the partition has sent messages to itself.
	pending bool
}

// verdict is what the master decides after a superstep.
type verdict struct {
	Done, Wake, Mutate, Checkpoint bool
	// Phase is the new name of the phase, if it has one.
	Phase   string
	Globals [][]byte
	// NextPriority is set if Priority has come up.
	NextPriority bool
	Priority     int64
}

// add merges the report of another partition, apart from its globals.
func (r *report) add(other *report) {
	r.Active += other.Active
	r.Messages += other.Messages
	r.Received += other.Received
	r.Mutations += other.Mutations
	r.Bytes += other.Bytes
	r.Awake = r.Awake || other.Awake
	r.Trace = cmp.Or(r.Trace, other.Trace)
	if other.Postponed && (!r.Postponed || other.LeastPriority < r.LeastPriority) {
		r.Postponed, r.LeastPriority = true, other.LeastPriority
	}
}

// quiescent reports whether nothing is left to do but what has been postponed.
func (r *report) quiescent() bool { return !r.Awake && r.Messages == 0 && r.Mutations == 0 }

// barrier ends a superstep in whichever role this copy of the job has, and sets ph.verdict.
func (ph *phase) barrier() (frames [][]byte, err error) {
	switch env := &ph.driver.env; {
	case env.Worker != nil:
		return ph.barrierAsWorker(env)
	case env.Master != nil:
		return nil, ph.barrierAsMaster(env.Master)
	}
	return nil, ph.decide()
}

func (ph *phase) barrierAsWorker(env *bsp.Env) (frames [][]byte, err error) {
	if ph.report.Globals, err = ph.shared.encode(cell.encodePartial); err != nil {
		return nil, err
	}
	ph.verdict = verdict{}
	idle := !ph.report.Awake && !ph.report.pending && !ph.report.Postponed
	if relay, ok := env.Worker.(bsp.Relay); ok && ph.isRoutine() && relay.MayPass(idle) {
		return ph.pass(relay, idle)
	}
	if frames, err = env.Sync(ph.driver.ctx, &ph.report, &ph.verdict, idle); err != nil {
		return nil, err
	}
	return frames, ph.shared.decode(ph.verdict.Globals, cell.restore)
}

// isRoutine reports whether the master would only merge the aggregators, were this the only report.
func (ph *phase) isRoutine() bool {
	return ph.hook == nil && !ph.report.quiescent() && ph.report.Mutations == 0 && ph.superstep+1 != ph.driver.env.MaxSupersteps
}

// pass ends a superstep in which no other partition has worked, as the master later will.
func (ph *phase) pass(relay bsp.Relay, idle bool) (frames [][]byte, err error) {
	if err := ph.shared.decode(ph.report.Globals, cell.addPartial); err != nil {
		return nil, err
	}
	for _, c := range ph.shared.cells {
		c.publish()
	}
	if ph.verdict.Globals, err = ph.shared.encode(cell.encodeTotal); err != nil {
		return nil, err
	}
	report, errReport := codec.Encode(&ph.report)
	verdict, errVerdict := codec.Encode(&ph.verdict)
	if err := cmp.Or(errReport, errVerdict); err != nil {
		return nil, err
	}
	return relay.Pass(ph.driver.ctx, report, verdict, idle)
}

func (ph *phase) barrierAsMaster(link bsp.MasterLink) error {
	encoded, err := link.Collect(ph.driver.ctx)
	if err != nil {
		return err
	}
	for _, data := range encoded {
		if data == nil {
			continue
		}
		var r report
		if err := codec.Decode(data, &r); err != nil {
			return err
		}
		ph.report.add(&r)
		ph.traffic.GatheredBytes += totalSize(r.Globals)
		if err := ph.shared.decode(r.Globals, cell.addPartial); err != nil {
			return err
		}
	}
	if err := ph.decide(); err != nil {
		return err
	}
	v := &ph.verdict
	if checkpoints := ph.driver.env.Checkpoints; checkpoints != nil {
		v.Checkpoint = checkpoints.Due(v.Done)
	}
	verdict, err := codec.Encode(v)
	if err != nil {
		return err
	}
	return link.Release(ph.driver.ctx, verdict, !v.Done && !v.Wake && !v.Mutate && !v.Checkpoint && !v.NextPriority)
}

// decide plays the master's part, once ph.report covers all partitions.
func (ph *phase) decide() error {
	env, r := &ph.driver.env, &ph.report
	for _, c := range ph.shared.cells {
		c.publish()
	}
	ph.verdict = verdict{Mutate: r.Mutations > 0}
	if ph.hook != nil {
		ph.callHook(ph.hook.AfterSuperstep)
	}
	if ph.idleHook != nil && ph.master.Idle() {
		ph.callHook(ph.idleHook.WhenIdle)
	}
	if env.Master != nil {
		var err error
		if ph.verdict.Globals, err = ph.shared.encode(cell.encodeTotal); err != nil {
			return err
		}
		ph.traffic.BroadcastBytes = totalSize(ph.verdict.Globals) * int64(ph.driver.Partitions())
	}
	ph.observe()
	ph.reportNumbers()
	ph.passOnTrace()
	if ph.master.Idle() && !ph.verdict.Wake {
		ph.verdict.Done = true
	}
	if r.quiescent() && r.Postponed && !ph.verdict.Wake {
		ph.verdict.NextPriority, ph.verdict.Priority = true, r.LeastPriority
	}
	if !ph.verdict.Done && ph.superstep+1 == env.MaxSupersteps {
		return fmt.Errorf("%s: %w of %d", ph.name, ErrSuperstepLimit, env.MaxSupersteps)
	}
	return ph.driver.err()
}

// observe counts the superstep that has ended.
func (ph *phase) observe() {
	r, traffic := &ph.report, ph.traffic
	traffic.NetworkBytes = r.Bytes
	ph.traffic = bsp.Traffic{}
	ph.statistics.Supersteps++
	ph.statistics.Messages += r.Messages
	ph.statistics.Add(traffic)
	if observers := ph.driver.env.Observers; len(observers) > 0 {
		now := time.Now()
		s := bsp.Superstep{Phase: ph.name, Number: ph.superstep, Duration: now.Sub(ph.lastBarrier), Active: r.Active, Messages: r.Messages, Received: r.Received, Traffic: traffic}
		for _, observe := range observers {
			observe(s)
		}
		ph.lastBarrier = now
	}
}
