package serve

import (
	"slices"
	"sync"
	"time"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/dist/process"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/observe/timeline"
)

const keptJobs = 50

// Job is work that can be watched. Its fields are spelled as those of a master's.
type Job struct {
	ID      string `json:"id"`
	Request struct {
		Program string    `json:"program"`
		Args    task.Args `json:"args"`
	} `json:"request"`
	State     cluster.State    `json:"state"`
	Error     string           `json:"error,omitempty"`
	Submitted time.Time        `json:"submitted"`
	Ended     time.Time        `json:"ended,omitzero"`
	Rows      int64            `json:"rows"`
	Memory    []cluster.Memory `json:"memory,omitempty"`

	timeline *timeline.Timeline
	memory   *timeline.Memory
}

// jobs keeps the latest.
type jobs struct {
	mutex sync.Mutex
	list  []*Job
}

func (all *jobs) begin(program string, args task.Args) *Job {
	j := &Job{ID: process.NewID(), State: cluster.Running, Submitted: time.Now()}
	j.timeline = &timeline.Timeline{}
	j.memory = &timeline.Memory{}
	j.Request.Program, j.Request.Args = program, args
	all.mutex.Lock()
	defer all.mutex.Unlock()
	all.list = append(all.list, j)
	if len(all.list) > keptJobs {
		all.list = slices.Delete(all.list, 0, 1)
	}
	return j
}

func (all *jobs) end(j *Job, rows int64, err error) {
	all.mutex.Lock()
	defer all.mutex.Unlock()
	j.State = cluster.Succeeded
	j.Rows = rows
	j.memory.Release()
	j.Ended = time.Now()
	if err != nil {
		j.State = cluster.Failed
		j.Error = err.Error()
	}
}

// Jobs lists the latest, the oldest first.
func (s *Server) Jobs() []Job {
	s.jobs.mutex.Lock()
	defer s.jobs.mutex.Unlock()
	list := []Job{}
	for _, j := range s.jobs.list {
		j.Memory = j.memory.Entries()
		list = append(list, *j)
	}
	return list
}

// Supersteps returns those of the job so far.
func (j Job) Supersteps() []timeline.Point { return j.timeline.Points() }
