package master

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/blobs"
	"github.com/superstep-graph/superstep/internal/bsp"
	"github.com/superstep-graph/superstep/internal/scheduler"
	"github.com/superstep-graph/superstep/internal/timeline"
)

const (
	// recordVersion changes when a stored record would be misread.
	recordVersion = 1
	jobPrefix     = "jobs/"
	maxWarnings   = 100
)

// The stages of a job that has not ended.
const (
	waiting   = "waiting"
	loading   = "loading"
	computing = "computing"
	writing   = "writing"
)

// record is what is stored of a job, as JSON. It is the manifest of its checkpoints and rows.
type record struct {
	Version int `json:"version"`
	scheduler.Job
	Request   cluster.Request `json:"request"`
	Submitted time.Time       `json:"submitted"`
	Ended     time.Time       `json:"ended,omitzero"`
	Columns   []string        `json:"columns,omitempty"`
	Warnings  []string        `json:"warnings,omitempty"`
	Report    string          `json:"report,omitempty"`
	Stack     string          `json:"stack,omitempty"`
	Stats     cluster.Stats   `json:"stats"`
	PartRows  int64           `json:"part_rows,omitempty"`
}

// job is a record with what is not stored.
type job struct {
	record
	progress cluster.Progress
	timeline timeline.Timeline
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

func jobKey(id string) string { return jobPrefix + id }

func (j *job) announce() {
	close(j.changed)
	j.changed = make(chan struct{})
}

// snapshot returns a record that later changes do not reach.
func (j *job) snapshot() record {
	r := j.record
	r.Stats.Phases = append([]cluster.Phase{}, r.Stats.Phases...)
	return r
}

func (j *job) rows() int64 {
	if limit := j.Request.Limit; limit != nil {
		return min(j.Output.Rows, *limit)
	}
	return j.Output.Rows + j.PartRows
}

func (j *job) view() cluster.Job {
	return cluster.Job{
		ID: j.ID, Request: j.Request, State: j.State, Error: j.Error, Stack: j.Stack, Warnings: j.Warnings, Report: j.Report,
		Submitted: j.Submitted, Ended: j.Ended, Rows: j.rows(), Progress: j.progress, Stats: j.snapshot().Stats,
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
	j.progress, j.entered = cluster.Progress{Stage: stage}, now
}

func (j *job) addSuperstep(s bsp.Superstep) {
	j.progress.Phase, j.progress.Superstep, j.progress.Active = s.Phase, s.Number, s.Active
	j.timeline.Add(s)
	stats := &j.Stats
	stats.Supersteps++
	stats.Messages += s.Messages
	stats.NetworkBytes += s.NetworkBytes
	stats.GatheredBytes += s.GatheredBytes
	stats.BroadcastBytes += s.BroadcastBytes
	i := slices.IndexFunc(stats.Phases, func(p cluster.Phase) bool { return p.Name == s.Phase })
	if i < 0 {
		i, stats.Phases = len(stats.Phases), append(stats.Phases, cluster.Phase{Name: s.Phase})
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

func (m *Master) writeJob(r record) error {
	data, err := json.Marshal(r)
	if err != nil {
		return err
	}
	return m.store.Put(m.ctx, jobKey(r.ID), data)
}

// readJobs takes over the jobs in the store. One whose record is damaged is shown as failed.
func (m *Master) readJobs(ctx context.Context) (recorded []scheduler.Job, err error) {
	keys, err := m.store.List(ctx, jobPrefix)
	if err != nil {
		return nil, err
	}
	for _, key := range keys {
		var r record
		data, err := m.store.Get(ctx, key)
		if err != nil && !errors.Is(err, blobs.ErrCorrupt) {
			return nil, err
		} else if err == nil {
			err = json.Unmarshal(data, &r)
		}
		if r.Version > recordVersion {
			return nil, fmt.Errorf("%s has version %d, from a later release", key, r.Version)
		}
		if id := strings.TrimPrefix(key, jobPrefix); err != nil || r.ID != id {
			r = record{Version: recordVersion, Job: scheduler.Job{ID: id, State: cluster.Failed, Error: "the record of the job is damaged"}}
			m.node.Logger.Error(r.Error, "job", id, "error", err)
		}
		m.jobs[r.ID], recorded = newJob(r), append(recorded, r.Job)
	}
	return recorded, nil
}
