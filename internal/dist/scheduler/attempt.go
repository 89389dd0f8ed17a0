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

// attempt is the run of the first job in the queue, in the current epoch.
type attempt struct {
	placement []string
	resumed   string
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

func (a *attempt) uses(worker string) bool { return a != nil && slices.Contains(a.placement, worker) }

func (s *Scheduler) current(epoch uint64) bool { return s.attempt != nil && epoch == s.epoch }

func (s *Scheduler) start(job *Job, workers []string) {
	from, resumes := job.resumePoint()
	if !resumes {
		from.Partitions = len(workers)
	}
	s.epoch++
	s.placement = place(from.Partitions, workers, s.placement)
	s.attempt = &attempt{placement: s.placement, resumed: from.Name}
	job.State = cluster.Running
	job.Attempts++
	job.Workers = min(len(workers), from.Partitions)
	s.strength = job.Workers
	s.settled = time.Time{}
	s.record(job)
	s.do(Start{s.epoch, *job, s.placement, from.Name})
}

// place deals partitions out evenly, and leaves them where they were if it can.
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

func (s *Scheduler) stop(final bool) {
	if s.attempt == nil {
		return
	}
	s.do(Stop{s.epoch, final})
	if c := s.attempt.saving; c != nil && !final {
		s.do(DeleteCheckpoint{s.queue[0].ID, c.name})
	}
	s.attempt = nil
}

func (s *Scheduler) setback(reason string) {
	job := s.queue[0]
	s.head.firstSetback = cmp.Or(s.head.firstSetback, s.epoch)
	s.head.setbacks++
	if s.head.setbacks >= maxSetbacks {
		s.end(job, cluster.Failed, fmt.Sprintf("the job was set back %d times in a row; the last time, %s", maxSetbacks, reason))
		return
	}
	s.stop(false)
	s.head.pause = firstPause << (s.head.setbacks - 1)
	s.do(Notice{job.ID, reason})
}

// Succeeded ends the job of an attempt. output adds its last rows to those that were final.
func (s *Scheduler) Succeeded(epoch uint64, output Output) {
	if s.current(epoch) {
		s.queue[0].Output = output
		s.end(s.queue[0], cluster.Succeeded, "")
	}
}

// Failed ends the job of an attempt, since another would fail in the same way.
func (s *Scheduler) Failed(epoch uint64, reason string) {
	if s.current(epoch) {
		s.end(s.queue[0], cluster.Failed, reason)
	}
}

// OverBudget ends an attempt for which a worker has lacked memory. The job fails, unless more workers
// could now share it.
func (s *Scheduler) OverBudget(epoch uint64, reason string) {
	if !s.current(epoch) {
		return
	}
	job := s.queue[0]
	usable := len(s.available())
	if from, resumes := job.resumePoint(); resumes {
		usable = min(usable, from.Partitions)
	}
	if usable > job.Workers {
		s.setback(reason)
	} else {
		s.Failed(epoch, reason)
	}
}

// Disconnected ends an attempt that has lost a connection.
func (s *Scheduler) Disconnected(epoch uint64, reason string) {
	if s.current(epoch) {
		s.setback(reason)
	}
}

// CannotResume ends an attempt whose checkpoint is damaged or does not fit. The job falls back to an
// earlier point, unless it would then find rows again that clients may have read.
func (s *Scheduler) CannotResume(epoch uint64, reason string) {
	if !s.current(epoch) {
		return
	}
	job, bad := s.queue[0], s.attempt.resumed
	job.Checkpoints = slices.DeleteFunc(slices.Clone(job.Checkpoints), func(c Checkpoint) bool { return c.Name == bad })
	if bad == "" || len(job.Checkpoints) == 0 && job.Output.Rows > 0 {
		s.end(job, cluster.Failed, fmt.Sprintf("the job cannot go on, and starting again would repeat rows: %s", reason))
		return
	}
	s.record(job)
	s.stop(false)
	s.do(DeleteCheckpoint{job.ID, bad}, Notice{job.ID, reason})
}

// OtherPlan ends an attempt whose checkpoint another plan has written for the input with that fingerprint.
// The job starts again from its input.
func (s *Scheduler) OtherPlan(epoch uint64, input, reason string) {
	if !s.current(epoch) {
		return
	}
	if s.attempt.resumed == "" {
		s.Failed(epoch, reason)
		return
	}
	job := s.queue[0]
	var outdated []Checkpoint
	if job.Output.Rows > 0 {
		// The checkpoints stay listed, since a release that cannot leave out rows takes a job without any for new.
		job.RestartInput = input
	} else {
		outdated, job.Checkpoints = job.Checkpoints, nil
	}
	s.record(job)
	s.stop(false)
	for _, old := range outdated {
		s.do(DeleteCheckpoint{job.ID, old.Name})
	}
	s.do(Restart{job.ID, reason})
}

// Saving says that an attempt has begun a checkpoint. output has all rows that were found before it,
// and no others: an attempt that has started again must first have found all that were final.
func (s *Scheduler) Saving(epoch uint64, name string, output Output) {
	if !s.current(epoch) {
		return
	}
	c := &saving{name: name, output: output, missing: map[int]bool{}}
	for partition := -1; partition < len(s.attempt.placement); partition++ {
		c.missing[partition] = true
	}
	s.attempt.saving = c
}

// Saved says that a partition, or the master as number -1, has written its piece of a checkpoint,
// or why it could not. With the last piece the checkpoint is recorded, and only then does it count.
func (s *Scheduler) Saved(epoch uint64, name string, partition int, failure string) {
	if !s.current(epoch) || s.attempt.saving == nil || s.attempt.saving.name != name {
		return
	}
	job, c := s.queue[0], s.attempt.saving
	c.err = cmp.Or(c.err, failure)
	delete(c.missing, partition)
	if len(c.missing) > 0 {
		return
	}
	s.attempt.saving = nil
	if c.err != "" {
		s.do(DeleteCheckpoint{job.ID, name}, EndCheckpoint{epoch, c.err})
		return
	}
	cut := len(job.Checkpoints)
	if c.output.Rows == job.Output.Rows && job.RestartInput == "" {
		cut = max(cut+1-keptCheckpoints, 0)
	}
	outdated := job.Checkpoints[:cut]
	job.Checkpoints = append(slices.Clone(job.Checkpoints[cut:]), Checkpoint{name, len(s.attempt.placement)})
	job.Output = c.output
	s.head = headway{}
	job.RestartInput = ""
	s.record(job)
	s.do(EndCheckpoint{epoch, ""})
	for _, old := range outdated {
		s.do(DeleteCheckpoint{job.ID, old.Name})
	}
	if len(s.available()) > 0 && slices.ContainsFunc(s.workers, func(w worker) bool { return w.draining && s.attempt.uses(w.id) }) {
		s.stop(false)
		s.do(Notice{job.ID, "the job moves away from a worker that is draining"})
	}
}
