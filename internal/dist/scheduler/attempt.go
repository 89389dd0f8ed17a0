package scheduler

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/superstep-graph/superstep/cluster"
)

// keptCheckpoints leaves one to fall back on if the newest turns out damaged.
const keptCheckpoints = 2

// attempt is one run of a job.
type attempt struct {
	job   *Job
	epoch uint64
	// placement has the worker of each partition.
	placement []string
	// resumed names the checkpoint from which it has started, if any.
	resumed string
	// asked is set once a checkpoint has been asked for on behalf of a draining worker.
	asked  bool
	saving *saving
}

// saving is a checkpoint of which pieces are missing.
type saving struct {
	name    string
	missing map[int]bool
	output  Output
	err     string
}

func (a *attempt) uses(worker string) bool { return slices.Contains(a.placement, worker) }

// running returns the attempt of an epoch, or nil if it is over.
func (s *Scheduler) running(epoch uint64) *attempt {
	return s.findAttempt(func(a *attempt) bool { return a.epoch == epoch })
}

// attemptAt returns the running attempt at a job, or nil.
func (s *Scheduler) attemptAt(job *Job) *attempt {
	return s.findAttempt(func(a *attempt) bool { return a.job == job })
}

func (s *Scheduler) findAttempt(matches func(*attempt) bool) *attempt {
	if i := slices.IndexFunc(s.attempts, matches); i >= 0 {
		return s.attempts[i]
	}
	return nil
}

// attemptsOn returns a list of its own, so the caller may stop them as it goes.
func (s *Scheduler) attemptsOn(worker string) []*attempt {
	return slices.DeleteFunc(slices.Clone(s.attempts), func(a *attempt) bool { return !a.uses(worker) })
}

func (s *Scheduler) start(job *Job, workers []string) {
	from, resumes := job.resumePoint()
	if !resumes {
		from.Partitions = len(workers)
	}
	s.epoch++
	s.placement = place(from.Partitions, workers, s.placement)
	s.attempts = append(s.attempts, &attempt{job: job, epoch: s.epoch, placement: s.placement, resumed: from.Name})
	job.State = cluster.Running
	job.Attempts++
	job.Workers = min(len(workers), from.Partitions)
	s.lastSize = job.Workers
	s.settled = time.Time{}
	s.record(job)
	s.do(Start{s.epoch, *job, s.placement, from.Name})
}

// place spreads partitions evenly over the workers, and leaves them where they were if it can.
func place(partitions int, workers, before []string) []string {
	placement := make([]string, partitions)
	load := map[string]int{}
	for i, w := range before {
		if len(before) == partitions && load[w] < max(partitions/len(workers), 1) && slices.Contains(workers, w) {
			placement[i] = w
			load[w]++
		}
	}
	for i, w := range placement {
		if w == "" {
			placement[i] = slices.MinFunc(workers, func(a, b string) int { return cmp.Compare(load[a], load[b]) })
			load[placement[i]]++
		}
	}
	return placement
}

func (s *Scheduler) stop(a *attempt, final bool) {
	s.do(Stop{a.epoch, final})
	if c := a.saving; c != nil && !final {
		s.do(DeleteCheckpoint{a.job.ID, c.name})
	}
	s.attempts = slices.DeleteFunc(s.attempts, func(other *attempt) bool { return other == a })
}

// setback stops an attempt, and has the next follow after a pause.
func (s *Scheduler) setback(a *attempt, reason string) {
	job := a.job
	r := s.retryOf(job)
	r.firstSetback = cmp.Or(r.firstSetback, s.epoch)
	r.setbacks++
	if r.setbacks >= maxSetbacks {
		s.end(job, cluster.Failed,
			fmt.Sprintf("the job was set back %d times in a row; the last time, %s", maxSetbacks, reason))
		return
	}
	s.stop(a, false)
	r.pause = firstPause << (r.setbacks - 1)
	s.do(Notice{job.ID, reason})
}

// Succeeded ends the job of an attempt. output adds its last rows to those that were final.
func (s *Scheduler) Succeeded(epoch uint64, output Output) {
	if a := s.running(epoch); a != nil {
		a.job.Output = output
		s.end(a.job, cluster.Succeeded, "")
	}
}

// Failed ends the job of an attempt, since another would fail in the same way.
func (s *Scheduler) Failed(epoch uint64, reason string) {
	if a := s.running(epoch); a != nil {
		s.end(a.job, cluster.Failed, reason)
	}
}

// OverBudget ends an attempt for which a worker has lacked memory. The job fails, unless more workers
// could now share it.
func (s *Scheduler) OverBudget(epoch uint64, reason string) {
	a := s.running(epoch)
	if a == nil {
		return
	}
	job := a.job
	usable := len(s.available())
	if from, resumes := job.resumePoint(); resumes {
		usable = min(usable, from.Partitions)
	}
	if usable > job.Workers {
		s.setback(a, reason)
	} else {
		s.Failed(epoch, reason)
	}
}

// Disconnected ends an attempt that has lost a connection.
func (s *Scheduler) Disconnected(epoch uint64, reason string) {
	if a := s.running(epoch); a != nil {
		s.setback(a, reason)
	}
}

// CannotResume ends an attempt whose checkpoint is damaged or does not fit. The job falls back to an
// earlier point, unless it would then find rows again that clients may have read.
func (s *Scheduler) CannotResume(epoch uint64, reason string) {
	a := s.running(epoch)
	if a == nil {
		return
	}
	job, bad := a.job, a.resumed
	job.Checkpoints = slices.DeleteFunc(slices.Clone(job.Checkpoints), func(c Checkpoint) bool { return c.Name == bad })
	if bad == "" || len(job.Checkpoints) == 0 && job.Output.Rows > 0 {
		s.end(job, cluster.Failed, "the job cannot go on, and starting again would repeat rows: "+reason)
		return
	}
	s.record(job)
	s.stop(a, false)
	s.do(DeleteCheckpoint{job.ID, bad}, Notice{job.ID, reason})
}

// OtherPlan ends an attempt whose checkpoint another plan has written for the input with that fingerprint.
// The job starts again from its input.
func (s *Scheduler) OtherPlan(epoch uint64, input, reason string) {
	a := s.running(epoch)
	if a == nil {
		return
	}
	if a.resumed == "" {
		s.Failed(epoch, reason)
		return
	}
	job := a.job
	var outdated []Checkpoint
	if job.Output.Rows > 0 {
		// The checkpoints stay listed, since a release that cannot leave out rows takes a job without any for new.
		job.RestartInput = input
	} else {
		outdated, job.Checkpoints = job.Checkpoints, nil
	}
	s.record(job)
	s.stop(a, false)
	for _, old := range outdated {
		s.do(DeleteCheckpoint{job.ID, old.Name})
	}
	s.do(Restart{job.ID, reason})
}

// Saving says that an attempt has begun a checkpoint. output has all rows that were found before it,
// and no others: an attempt that has started again must first have found all that were final.
func (s *Scheduler) Saving(epoch uint64, name string, output Output) {
	a := s.running(epoch)
	if a == nil {
		return
	}
	c := &saving{name: name, output: output, missing: map[int]bool{}}
	for partition := -1; partition < len(a.placement); partition++ {
		c.missing[partition] = true
	}
	a.saving = c
}

// Saved says that a partition, or the master as number -1, has written its piece of a checkpoint,
// or why it could not. With the last piece the checkpoint is recorded, and only then does it count.
func (s *Scheduler) Saved(epoch uint64, name string, partition int, failure string) {
	a := s.running(epoch)
	if a == nil || a.saving == nil || a.saving.name != name {
		return
	}
	job, c := a.job, a.saving
	c.err = cmp.Or(c.err, failure)
	delete(c.missing, partition)
	if len(c.missing) > 0 {
		return
	}
	a.saving = nil
	if c.err != "" {
		s.do(DeleteCheckpoint{job.ID, name}, EndCheckpoint{epoch, c.err})
		return
	}
	cut := len(job.Checkpoints)
	if c.output.Rows == job.Output.Rows && job.RestartInput == "" {
		cut = max(cut+1-keptCheckpoints, 0)
	}
	outdated := job.Checkpoints[:cut]
	job.Checkpoints = append(slices.Clone(job.Checkpoints[cut:]), Checkpoint{name, len(a.placement)})
	job.Output = c.output
	delete(s.retries, job.ID)
	job.RestartInput = ""
	s.record(job)
	s.do(EndCheckpoint{epoch, ""})
	for _, old := range outdated {
		s.do(DeleteCheckpoint{job.ID, old.Name})
	}
	mustLeave := func(w worker) bool { return w.draining && a.uses(w.id) }
	if len(s.available()) > 0 && slices.ContainsFunc(s.workers, mustLeave) {
		s.stop(a, false)
		s.do(Notice{job.ID, "the job moves away from a worker that is draining"})
	}
}
