package master

import (
	"maps"
	"slices"
	"time"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/observe/timeline"
)

const maxWarnings, maxTraceLines = 100, 1000

// The stages of a job that has not ended.
const (
	waiting   = "waiting"
	loading   = "loading"
	computing = "computing"
	writing   = "writing"
)

// job is a record with what is not stored.
type job struct {
	record
	progress cluster.Progress
	timeline timeline.Timeline
	memory   timeline.Memory
	// entered is when the stage began, and setBack when the latest attempt failed.
	entered, setBack time.Time
	// changed is closed and replaced when the scheduler's part has changed.
	changed chan struct{}
}

func newJob(r record) *job {
	j := &job{record: r, changed: make(chan struct{})}
	if !r.State.Ended() {
		j.progress.Stage = waiting
	}
	return j
}

func (j *job) announce() {
	close(j.changed)
	j.changed = make(chan struct{})
}

// snapshot returns a record that later changes do not reach.
func (j *job) snapshot() record {
	r := j.record
	r.Stats.Phases = append([]cluster.Phase{}, r.Stats.Phases...)
	r.Stats.Reported = maps.Clone(r.Stats.Reported)
	return r
}

// lease is zero for a job without one.
func (j *job) lease() time.Duration {
	return time.Duration(j.Request.LeaseSeconds * float64(time.Second))
}

func (j *job) rows() int64 {
	if limit := j.Request.Limit; limit != nil {
		return min(j.Output.Rows, *limit)
	}
	return j.Output.Rows + j.PartRows
}

func (j *job) view() cluster.Job {
	return cluster.Job{
		ID: j.ID, Request: j.Request, State: j.State, Error: j.Error, Stack: j.Stack, Warnings: j.Warnings,
		Report: j.Report, Submitted: j.Submitted, Ended: j.Ended, Rows: j.rows(), Progress: j.progress,
		Stats: j.snapshot().Stats, Memory: j.memory.Entries(), Trace: j.Trace,
	}
}

// enter ends a stage and begins the next.
func (j *job) enter(stage string, now time.Time) {
	switch seconds := now.Sub(j.entered).Seconds(); j.progress.Stage {
	case loading:
		j.Stats.LoadSeconds += seconds
	case computing:
		j.Stats.ComputeSeconds += seconds
	case writing:
		j.Stats.WriteSeconds += seconds
	}
	j.progress = cluster.Progress{Stage: stage}
	j.entered = now
}

func (j *job) addSuperstep(s bsp.Superstep) {
	j.progress.Phase = s.Phase
	j.progress.Superstep = s.Number
	j.progress.Active = s.Active
	j.timeline.Add(s)
	stats := &j.Stats
	stats.Supersteps++
	stats.Messages += s.Messages
	stats.NetworkBytes += s.NetworkBytes
	stats.GatheredBytes += s.GatheredBytes
	stats.BroadcastBytes += s.BroadcastBytes
	i := slices.IndexFunc(stats.Phases, func(p cluster.Phase) bool { return p.Name == s.Phase })
	if i < 0 {
		i = len(stats.Phases)
		stats.Phases = append(stats.Phases, cluster.Phase{Name: s.Phase})
	}
	stats.Phases[i].Seconds += s.Duration.Seconds()
	stats.Phases[i].Supersteps++
	stats.Phases[i].Messages += s.Messages
}

func (m *Master) job(id string) *job {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	return m.jobs[id]
}

// warn adds a warning, unless an earlier attempt has given it.
func (m *Master) warn(j *job, message string) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	if len(j.Warnings) < maxWarnings && !slices.Contains(j.Warnings, message) {
		j.Warnings = append(j.Warnings, message)
	}
}
