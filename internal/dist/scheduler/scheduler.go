// Package scheduler decides what a master does: which job runs, on which workers, which checkpoints
// count, and where a job goes on after a failure. It has no I/O, clock or randomness of its own.
// Its caller, the master's loop, tells it of events, and then calls [Scheduler.Decide] for the actions that
// follow. For example:
//
//	Join(a), Join(b), Submit(j)   Record(j queued), Record(j running), Start(epoch 1 on a and b)
//	Leave(a)                      Stop(epoch 1), Notice, and a time at which to call again
//	(that time comes)             Record(j running), Start(epoch 2 on b)
//	Succeeded(1)                  nothing, since that attempt is over
//
// The first [Config.MaxJobs] jobs of the queue run, each on all workers. An attempt is one run of a job.
// Each has a new epoch, and an event from the epoch of an attempt that is over is ignored. Jobs fail,
// pause and recover independently of each other.
//
// Recovery is by coordinated checkpoints and rollback, as in Pregel (Malewicz and others, 2010).
// Rows become final only together with the checkpoint that follows them, or with the end of the
// job. An attempt starts from a point at which exactly the final rows had been found, so none is
// lost or found twice. The exception is a job whose checkpoints are from another plan. It starts from
// its input, leaves out the final rows, and takes no checkpoint until it has found them all again.
package scheduler

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/superstep-graph/superstep/cluster"
)

const (
	// maxSetbacks is how many attempts may fail in a row, without a checkpoint in between.
	maxSetbacks = 6
	// firstPause, doubled for each setback, gives the cause of a lost connection time to show.
	firstPause = 100 * time.Millisecond
	// settleTime is how long the next worker may take while a cluster is coming back. A job that
	// started on the first few would not fit in their memory.
	settleTime = 3 * time.Second
)

// Config holds the limits.
type Config struct {
	// MaxJobs is how many jobs may run at once. Zero means one.
	MaxJobs int
	// MinWorkers must have joined before a job starts. A recovery needs only one.
	MinWorkers int
	// WorkerTimeout is how long the next job may wait for them.
	WorkerTimeout time.Duration
	// KeepJobs is how many ended jobs are kept that have rows, and how many that have none.
	KeepJobs int
}

// Scheduler is for one goroutine.
type Scheduler struct {
	config Config
	epoch  uint64
	serial uint64
	// queue has the jobs that have not ended, oldest first. Only the first MaxJobs can be running.
	queue []*Job
	ended []*Job
	// workers are in order of joining.
	workers []worker
	// attempts has those that are running, in the order of their epochs.
	attempts []*attempt
	// retries has, by job, the state of those that are among the first MaxJobs.
	retries map[string]*retry
	// placement is that of the latest attempt, where its graph may still be resident.
	placement []string
	// lastSize is the number of workers in that attempt. joined is set from the joining of one until
	// the next decision, which then sets settled.
	lastSize int
	joined   bool
	settled  time.Time
	// readers counts by job the clients that are reading its rows.
	readers map[string]int
	// leases has those of the jobs in the queue, by job.
	leases  map[string]*lease
	actions []Action
}

type worker struct {
	id       string
	draining bool
	// since is the epoch in which it has joined.
	since uint64
}

// retry holds what delays the next attempt at a job. A setback is an attempt that has failed for a reason that may
// pass, such as a lost worker.
type retry struct {
	// setbacks counts those since the job's latest checkpoint.
	setbacks int
	// firstSetback is the epoch of the first of them.
	firstSetback uint64
	// pause, if set, is yet to be turned into notBefore.
	pause     time.Duration
	notBefore time.Time
	// stuckSince is set while the job lacks workers.
	stuckSince time.Time
}

func (s *Scheduler) retryOf(job *Job) *retry {
	if s.retries[job.ID] == nil {
		s.retries[job.ID] = &retry{}
	}
	return s.retries[job.ID]
}

// New returns a scheduler that goes on with recorded jobs. Its epochs follow lastEpoch.
func New(config Config, lastEpoch uint64, recorded []Job) *Scheduler {
	config.MaxJobs = max(config.MaxJobs, 1)
	s := &Scheduler{
		config: config, epoch: lastEpoch,
		retries: map[string]*retry{}, readers: map[string]int{}, leases: map[string]*lease{},
	}
	bySerial := func(a, b Job) int { return cmp.Compare(a.Serial, b.Serial) }
	for _, job := range slices.SortedFunc(slices.Values(recorded), bySerial) {
		s.serial = job.Serial
		s.lastSize = cmp.Or(job.Workers, s.lastSize)
		if job.State.Ended() {
			s.ended = append(s.ended, &job)
		} else {
			s.queue = append(s.queue, &job)
		}
	}
	return s
}

func (s *Scheduler) do(actions ...Action) { s.actions = append(s.actions, actions...) }

func (s *Scheduler) record(job *Job) {
	snapshot := *job
	snapshot.Checkpoints = slices.Clone(job.Checkpoints)
	s.do(Record{snapshot})
}

func find(jobs []*Job, id string) *Job {
	if i := slices.IndexFunc(jobs, func(job *Job) bool { return job.ID == id }); i >= 0 {
		return jobs[i]
	}
	return nil
}

// Waiting returns the number of jobs that have not ended.
func (s *Scheduler) Waiting() int { return len(s.queue) }

// Submit queues a job. A zero deadline is none.
func (s *Scheduler) Submit(id string, deadline time.Time) {
	s.serial++
	job := &Job{ID: id, Serial: s.serial, State: cluster.Queued, Deadline: deadline}
	s.queue = append(s.queue, job)
	s.record(job)
}

// Cancel ends a job, unless it has ended.
func (s *Scheduler) Cancel(id string) {
	if job := find(s.queue, id); job != nil {
		s.end(job, cluster.Cancelled, "")
	}
}

// Unrecorded fails a job whose Record could not be carried out. last is the job as it was recorded
// before. The actions that were left undone are given back, and those that still apply are kept.
// The Record of the failure must be shown even if it cannot be stored.
func (s *Scheduler) Unrecorded(last Job, reason string, undone []Action) {
	job := cmp.Or(find(s.queue, last.ID), find(s.ended, last.ID))
	if job != nil {
		job.Output = last.Output
		s.end(job, cluster.Failed, reason)
	}
	for _, action := range undone {
		switch a := action.(type) {
		case Record:
			if a.Job.ID == last.ID {
				continue
			}
		case Start:
			if a.Job.ID == last.ID {
				continue
			}
		case Forget:
			if a.Job == last.ID {
				s.ended = slices.DeleteFunc(s.ended, func(j *Job) bool { return j == job })
			}
		}
		s.do(action)
	}
}

func (s *Scheduler) end(job *Job, state cluster.State, reason string) {
	job.State = state
	job.Error = reason
	job.Checkpoints = nil
	s.record(job)
	delete(s.leases, job.ID)
	i := slices.Index(s.queue, job)
	if i < 0 {
		return
	}
	if a := s.attemptAt(job); a != nil {
		s.stop(a, true)
	}
	delete(s.retries, job.ID)
	s.queue = slices.Delete(s.queue, i, i+1)
	s.ended = append(s.ended, job)
}

// Join adds a worker, which is used from the next attempt on.
func (s *Scheduler) Join(id string) {
	s.Leave(id)
	s.workers = append(s.workers, worker{id: id, since: s.epoch})
	s.joined = true
}

// Leave removes a worker that is gone.
func (s *Scheduler) Leave(id string) {
	i := slices.IndexFunc(s.workers, func(w worker) bool { return w.id == id })
	if i < 0 {
		return
	}
	joined := s.workers[i].since
	s.workers = slices.Delete(s.workers, i, i+1)
	for _, a := range s.attemptsOn(id) {
		// The workers of one outage are noticed one by one, and count as one setback.
		if r := s.retryOf(a.job); r.setbacks > 0 && joined < r.firstSetback {
			r.setbacks--
		}
		s.setback(a, fmt.Sprintf("worker %s was lost", id))
	}
}

// Reading notes that a client has begun (1) or ceased (-1) to read a job's rows, which keeps the job.
func (s *Scheduler) Reading(id string, change int) {
	s.readers[id] += change
	if s.readers[id] == 0 {
		delete(s.readers, id)
	}
}

// Discard notes that the rows of an ended job are no longer wanted.
func (s *Scheduler) Discard(id string) {
	if job := find(s.ended, id); job != nil && job.hasRows() {
		job.Discarded = true
		s.record(job)
	}
}

// forget drops the oldest jobs. Those without rows are counted apart, so that many small jobs do not
// push out a result that nobody has fetched yet.
func (s *Scheduler) forget() {
	kept := map[bool]int{}
	for i := len(s.ended) - 1; i >= 0; i-- {
		job := s.ended[i]
		kept[job.hasRows()]++
		if kept[job.hasRows()] > s.config.KeepJobs && s.readers[job.ID] == 0 {
			s.do(Forget{job.ID})
			s.ended = slices.Delete(s.ended, i, i+1)
		}
	}
}

// Drain notes that a worker wants to go. It gets no more work, and is dismissed once its work has
// ended or can move to others without loss.
func (s *Scheduler) Drain(id string) {
	if i := slices.IndexFunc(s.workers, func(w worker) bool { return w.id == id }); i >= 0 {
		s.workers[i].draining = true
	}
}

// Decide returns the actions that follow from the events since its last call, and the time by which
// it must be called again, which is zero if only an event can change anything.
func (s *Scheduler) Decide(now time.Time) (actions []Action, next time.Time) {
	wakeAt := func(t time.Time) {
		if !t.IsZero() && (next.IsZero() || t.Before(next)) {
			next = t
		}
	}
	for _, job := range slices.Clone(s.queue) {
		if job.Deadline.IsZero() || now.Before(job.Deadline) {
			wakeAt(job.Deadline)
			wakeAt(s.checkLease(job, now))
		} else {
			s.end(job, cluster.Failed, "no answer within the job's timeout")
		}
	}
	s.dismiss()
	if s.joined {
		s.joined = false
		s.settled = now.Add(settleTime)
	}
	// A job that ends here makes room for the next, which then has its position.
	for i := 0; i < min(len(s.queue), s.config.MaxJobs); {
		job := s.queue[i]
		if s.attemptAt(job) == nil {
			wakeAt(s.tryStart(job, now))
		}
		if !job.State.Ended() {
			i++
		}
	}
	s.forget()
	actions, s.actions = s.actions, nil
	return actions, next
}

// dismiss lets the draining workers go that no attempt uses, and has the attempts on the others save themselves.
func (s *Scheduler) dismiss() {
	s.workers = slices.DeleteFunc(s.workers, func(w worker) bool {
		if !w.draining {
			return false
		}
		users := s.attemptsOn(w.id)
		for _, a := range users {
			if !a.asked {
				a.asked = true
				s.do(AskCheckpoint{a.epoch})
			}
		}
		if len(users) == 0 {
			s.do(Dismiss{w.id})
		}
		return len(users) == 0
	})
}

func (s *Scheduler) available() (ids []string) {
	for _, w := range s.workers {
		if !w.draining {
			ids = append(ids, w.id)
		}
	}
	return ids
}

// tryStart starts or ends a job, or returns when to try again.
func (s *Scheduler) tryStart(job *Job, now time.Time) (later time.Time) {
	r := s.retryOf(job)
	workers := s.available()
	needed := 1
	if job.Attempts == 0 {
		needed = max(s.config.MinWorkers, 1)
	}
	if r.pause > 0 {
		r.notBefore = now.Add(r.pause)
		r.pause = 0
	}
	if len(workers) < needed {
		if r.stuckSince.IsZero() {
			r.stuckSince = now
		}
		if giveUp := r.stuckSince.Add(s.config.WorkerTimeout); now.Before(giveUp) {
			return giveUp
		}
		s.end(job, cluster.Failed, fmt.Sprintf("the job needs %d workers, and after %v the cluster has %d",
			needed, s.config.WorkerTimeout, len(workers)))
		return time.Time{}
	}
	r.stuckSince = time.Time{}
	switch {
	case now.Before(r.notBefore):
		return r.notBefore
	case len(workers) < s.lastSize && now.Before(s.settled):
		return s.settled
	}
	s.start(job, workers)
	return time.Time{}
}
