package master

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/dist/checkpoint"
	"github.com/superstep-graph/superstep/internal/dist/results"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/dist/scheduler"
)

var errClosed = errors.New("the master is shutting down")

// enqueue has the loop run an event. Events from one goroutine are run in order.
func (m *Master) enqueue(event func()) {
	select {
	case m.events <- event:
	case <-m.ctx.Done():
	}
}

// apply has the loop run an event, and waits until the actions that follow from it are done.
func (m *Master) apply(event func()) error {
	done := make(chan struct{})
	m.enqueue(event)
	m.enqueue(func() { close(done) })
	select {
	case <-done:
		return nil
	case <-m.ctx.Done():
		return errClosed
	}
}

// loop is the one goroutine that drives the scheduler: it passes on events, and carries out the actions.
func (m *Master) loop() {
	m.renewLeases()
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		select {
		case event := <-m.events:
			event()
		case <-m.node.Changed:
			m.dropDeadWorkers()
		case <-timer.C:
		case <-m.ctx.Done():
			return
		}
		for complete := false; !complete && m.ctx.Err() == nil; {
			actions, next := m.scheduler.Decide(time.Now())
			timer.Stop()
			if !next.IsZero() {
				timer.Reset(time.Until(next))
			}
			complete = m.carryOut(actions)
		}
	}
}

// renewLeases gives the clients of an earlier master's jobs a whole lease in which to find this one.
func (m *Master) renewLeases() {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	for id, j := range m.jobs {
		m.scheduler.Lease(id, j.lease())
	}
}

// carryOut reports whether all actions could be done.
func (m *Master) carryOut(actions []scheduler.Action) bool {
	for i, action := range actions {
		switch a := action.(type) {
		case scheduler.Record:
			if last, err := m.record(a.Job); err != nil {
				m.scheduler.Unrecorded(last, fmt.Sprintf("the master cannot write its state: %v", err), actions[i+1:])
				return false
			}
		case scheduler.Start:
			m.begin(a)
		case scheduler.Stop:
			m.withAttempt(a.Epoch, func(current *attempt) { current.stop(a.Final) })
		case scheduler.AskCheckpoint:
			m.withAttempt(a.Epoch, (*attempt).askCheckpoint)
		case scheduler.EndCheckpoint:
			m.withAttempt(a.Epoch, func(current *attempt) { current.endCheckpoint(a.Error) })
		case scheduler.DeleteCheckpoint:
			m.deleteLater(checkpoint.Prefix(a.Job) + a.Name + "/")
		case scheduler.Notice:
			m.node.Logger.Warn("job set back", "job", a.Job, "reason", a.Message)
			m.warn(m.job(a.Job), a.Message+"; the job goes on from an earlier point")
		case scheduler.Restart:
			m.node.Logger.Warn("job starts again", "job", a.Job, "reason", a.Reason)
			m.warn(m.job(a.Job), a.Reason+"; the job starts again from its input, and repeats no row")
		case scheduler.Dismiss:
			if s := m.session(a.Worker); s != nil {
				s.enqueue(&rpc.Down{Dismiss: true})
			}
		case scheduler.Forget:
			m.forget(a.Job)
		}
	}
	return true
}

// withAttempt calls do with the attempt of an epoch, unless that is over.
func (m *Master) withAttempt(epoch uint64, do func(*attempt)) {
	m.mutex.Lock()
	a := m.attempts[epoch]
	m.mutex.Unlock()
	if a != nil {
		do(a)
	}
}

// isRunning reports whether there is an attempt at a job. It needs the mutex.
func (m *Master) isRunning(j *job) bool {
	for _, a := range m.attempts {
		if a.job == j {
			return true
		}
	}
	return false
}

// record stores the scheduler's part of a job and then shows it. If that fails, it returns what is
// still shown. A failure or a discarding is shown in any case.
func (m *Master) record(next scheduler.Job) (last scheduler.Job, err error) {
	j := m.job(next.ID)
	now := time.Now()
	m.mutex.Lock()
	if next.State.Ended() {
		j.enter("", now)
		j.Ended = cmp.Or(j.Ended, now)
	}
	last = j.Job
	updated := j.snapshot()
	m.mutex.Unlock()
	updated.Job = next
	if err := m.writeJob(updated); err != nil {
		m.node.Logger.Error("cannot write the state", "job", next.ID, "error", err)
		if next.State != cluster.Failed && !next.Discarded {
			return last, err
		}
	}
	m.mutex.Lock()
	defer m.mutex.Unlock()
	j.Job = next
	if next.Discarded {
		m.deleteLater(results.Prefix(next.ID))
	}
	j.announce()
	m.countJobs()
	if next.State.Ended() && !last.State.Ended() {
		m.metrics.Ended(string(next.State), now.Sub(j.Submitted))
		m.node.Logger.Info("job ended", "job", j.ID, "state", j.State, "seconds", now.Sub(j.Submitted).Seconds(),
			"rows", j.rows(), "error", j.Error)
		if !m.isRunning(j) {
			m.background.Go(func() { m.cleanUp(next.ID, next.State) })
		}
	}
	return last, nil
}

func (m *Master) countJobs() {
	counts := map[cluster.State]float64{}
	for _, j := range m.jobs {
		counts[j.State]++
	}
	for _, state := range []cluster.State{cluster.Queued, cluster.Running} {
		m.metrics.Jobs.WithLabelValues(string(state)).Set(counts[state])
	}
}
