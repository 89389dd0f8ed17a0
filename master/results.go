package master

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/dist/httpjson"
	"github.com/superstep-graph/superstep/internal/dist/results"
	"github.com/superstep-graph/superstep/internal/dist/runner"
	"github.com/superstep-graph/superstep/internal/format/rows"
)

// sortMemory is for each client that reads sorted rows.
const sortMemory = 24 << 20

var contentTypes = map[rows.Format]string{
	rows.CSV: "text/csv; charset=utf-8", rows.JSONL: "application/jsonl",
	rows.Parquet: "application/vnd.apache.parquet",
}

// sendResults streams the output of a job. That is the same bytes every time, so a client can ask
// for the rest from an offset.
func (m *Master) sendResults(w http.ResponseWriter, r *http.Request) (any, error) {
	j, err := m.jobOf(r)
	if err != nil {
		return nil, err
	}
	offset, err := strconv.ParseInt(cmp.Or(r.FormValue("offset"), "0"), 10, 64)
	if err != nil || offset < 0 {
		return nil, httpjson.Refuse(http.StatusBadRequest, "offset must be a number of bytes")
	}
	m.enqueue(func() { m.scheduler.Reading(j.ID, 1) })
	defer m.enqueue(func() { m.scheduler.Reading(j.ID, -1) })
	now, _ := m.watch(j)
	if err := refuseRows(now); err != nil {
		return nil, err
	}
	plan, err := runner.NewPlan(m.programs, now.Request)
	if err != nil {
		return nil, err
	}
	w.Header().Set("Content-Type", cmp.Or(contentTypes[plan.Style.Format], "text/tab-separated-values; charset=utf-8"))
	w.Header().Set("X-Content-Type-Options", "nosniff")
	out := &remainder{response: w, skip: offset}
	err = m.writeResults(r.Context(), j, plan, out)
	if err != nil && out.begun {
		// Only a broken response tells every client that it is incomplete.
		panic(http.ErrAbortHandler)
	}
	return nil, err
}

func refuseRows(job record) error {
	switch {
	case job.State == cluster.Failed || job.State == cluster.Cancelled:
		ended := cluster.Job{ID: job.ID, State: job.State, Error: job.Error}
		return httpjson.Refuse(http.StatusConflict, "%v", &cluster.JobError{Job: ended})
	case job.Discarded:
		return httpjson.Refuse(http.StatusGone, "the rows of job %s have been deleted", job.ID)
	}
	return nil
}

func (m *Master) writeResults(ctx context.Context, j *job, plan runner.Plan, out *remainder) error {
	var writer *rows.Writer
	for sent := 0; ; {
		now, changed := m.watch(j)
		if err := refuseRows(now); err != nil {
			return err
		}
		done, fresh := now.State == cluster.Succeeded, now.Output.Segments[sent:]
		if done && now.Request.Parts != "" {
			return nil
		}
		if writer == nil && (done || len(fresh) > 0) {
			writer = rows.NewWriter(out, plan.Style, now.Columns, plan.Limit)
			writer.SortWithin(sortMemory)
			defer writer.Release()
		}
		for _, segment := range fresh {
			err := results.Replay(ctx, m.store, now.ID, segment, writer)
			if err != nil && !errors.Is(err, rows.ErrEnough) {
				after, _ := m.watch(j)
				return cmp.Or(refuseRows(after), fmt.Errorf("reading the rows of job %s: %w", now.ID, err))
			}
		}
		sent += len(fresh)
		switch {
		case done && plan.Task.Counts:
			_, err := fmt.Fprintln(out, writer.Rows())
			return err
		case done:
			return writer.Finish(ctx)
		case len(fresh) > 0:
			if err := cmp.Or(writer.Flush(), out.flush()); err != nil {
				return err
			}
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return errClosed
		}
	}
}

// remainder passes on what follows the bytes that a client has already.
type remainder struct {
	response http.ResponseWriter
	skip     int64
	begun    bool
}

func (r *remainder) Write(p []byte) (int, error) {
	skipped := int(min(r.skip, int64(len(p))))
	r.skip -= int64(skipped)
	if skipped == len(p) {
		return len(p), nil
	}
	r.begun = true
	n, err := r.response.Write(p[skipped:])
	return skipped + n, err
}

func (r *remainder) flush() error {
	if !r.begun {
		return nil
	}
	return http.NewResponseController(r.response).Flush()
}
