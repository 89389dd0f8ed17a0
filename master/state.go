package master

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/dist/checkpoint"
	"github.com/superstep-graph/superstep/internal/dist/results"
	"github.com/superstep-graph/superstep/internal/dist/scheduler"
	"github.com/superstep-graph/superstep/internal/files/statestore"
)

const (
	// recordVersion changes when a stored record would be misread.
	recordVersion = 1
	jobPrefix     = "jobs/"
)

// jobName matches what process.NewID returns. Other files among the records are neither read nor deleted.
var jobName = regexp.MustCompile(`^[a-z2-7]{10}$`)

// record is what is stored of a job, as JSON. It is the manifest of its checkpoints and rows.
type record struct {
	Version int `json:"version"`
	scheduler.Job
	Request   cluster.Request `json:"request"`
	Submitted time.Time       `json:"submitted"`
	Ended     time.Time       `json:"ended,omitzero"`
	Columns   []string        `json:"columns,omitempty"`
	Warnings  []string        `json:"warnings,omitempty"`
	Trace     []string        `json:"trace,omitempty"`
	Report    string          `json:"report,omitempty"`
	Stack     string          `json:"stack,omitempty"`
	Stats     cluster.Stats   `json:"stats"`
	PartRows  int64           `json:"part_rows,omitempty"`
}

func jobKey(id string) string { return jobPrefix + id }

// openState opens the store, and holds it against other masters before anything in it is read.
func (m *Master) openState(ctx context.Context) (err error) {
	m.store, err = statestore.Open(ctx, m.config.State)
	if err != nil {
		return err
	}
	name := fmt.Sprintf("%s at %s", m.node.ID, m.node.HTTPAddress)
	return m.store.Lock(ctx, statestore.Claim{Role: "master", Name: name, Logger: m.node.Logger, Replaced: m.stop})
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
	ids, strays, err := m.store.ListNamed(ctx, jobPrefix, jobName)
	if err != nil {
		return nil, err
	}
	if len(strays) > 0 {
		m.node.Logger.Warn("ignoring files that are no part of the state", "count", len(strays), "first", strays[0])
	}
	for _, id := range ids {
		var r record
		data, err := m.store.Get(ctx, jobKey(id))
		if err == nil {
			r, err = decodeRecord(data, id)
		}
		if errors.Is(err, statestore.ErrCorrupt) {
			failed := scheduler.Job{ID: id, State: cluster.Failed, Error: "the record of the job is damaged"}
			r = record{Version: recordVersion, Job: failed}
			m.node.Logger.Error(r.Error, "job", id, "error", err)
		} else if err != nil {
			return nil, err
		}
		m.jobs[id] = newJob(r)
		recorded = append(recorded, r.Job)
	}
	return recorded, nil
}

// decodeRecord returns statestore.ErrCorrupt for what no release has written for this job.
func decodeRecord(data []byte, id string) (r record, err error) {
	switch err := json.Unmarshal(data, &r); {
	case r.Version > recordVersion:
		return r, fmt.Errorf("%s has version %d, from a later release", jobKey(id), r.Version)
	case err != nil:
		return r, fmt.Errorf("%w: %w", statestore.ErrCorrupt, err)
	case r.Version < 1 || r.ID != id,
		!r.State.Ended() && r.State != cluster.Queued && r.State != cluster.Running,
		slices.ContainsFunc(r.Checkpoints, func(c scheduler.Checkpoint) bool { return c.Partitions < 1 }):
		return r, fmt.Errorf("%w: its version, id, state or checkpoints are impossible", statestore.ErrCorrupt)
	}
	return r, nil
}

// cleanUp deletes what an ended job does not need.
func (m *Master) cleanUp(id string, state cluster.State) {
	m.delete(checkpoint.Prefix(id))
	if state != cluster.Succeeded {
		m.delete(results.Prefix(id))
	}
}

func (m *Master) forget(id string) {
	m.mutex.Lock()
	delete(m.jobs, id)
	m.mutex.Unlock()
	// The record goes last, so that a crash leaves nothing that no job names.
	m.background.Go(func() {
		m.delete(checkpoint.Prefix(id))
		m.delete(results.Prefix(id))
		m.logDeletion(m.store.Delete(m.ctx, jobKey(id)))
	})
}

func (m *Master) deleteLater(prefix string) { m.background.Go(func() { m.delete(prefix) }) }

func (m *Master) delete(prefix string) { m.logDeletion(m.store.DeleteAll(m.ctx, prefix)) }

func (m *Master) logDeletion(err error) {
	if err != nil && m.ctx.Err() == nil {
		m.node.Logger.Warn("cannot delete from the state", "error", err)
	}
}
