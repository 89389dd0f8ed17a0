package runner

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/base/parallel"
	"github.com/superstep-graph/superstep/internal/format/load"
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/task"
)

// maxTimeout, ten years in seconds, keeps a deadline within what a time can hold.
const maxTimeout = 10 * 365 * 24 * 3600

// A lease is from a second to an hour.
const minLease, maxLease = 1, 3600

// Plan is a request that has been checked.
type Plan struct {
	Task *task.Task
	// Version is that of the program's plan.
	Version int
	Style   rows.Style
	Limit   int64
}

// NewPlan checks a request, as far as that can be done without the graph.
func NewPlan(programs task.Set, r cluster.Request) (Plan, error) {
	p := Plan{Style: rows.Style{Format: rows.QuotedTSV, Raw: r.Raw, Sorted: r.Sort}, Limit: rows.NoLimit}
	program, err := programs.Find(r.Program)
	if err != nil {
		return p, err
	}
	p.Version = program.Plan()
	if p.Task, err = program.Bind(r.Args); err != nil {
		return p, err
	}
	if r.Format != string(rows.QuotedTSV) {
		if p.Style.Format, err = rows.ParseFormat(cmp.Or(r.Format, string(rows.TSV))); err != nil {
			return p, err
		}
	}
	if p.Task.Columns == nil {
		p.Style = rows.Style{Format: rows.TSV}
	}
	if r.Limit != nil {
		p.Limit = *r.Limit
	}
	switch {
	case r.Graph.Path == "":
		return p, errors.New("the request names no graph")
	case r.Threads < 0 || r.Threads > parallel.MaxThreads:
		return p, fmt.Errorf("the threads must be from 1 to the limit of %d", parallel.MaxThreads)
	case p.Limit < 0 || r.MaxSupersteps < 0 || r.CheckpointEvery < 0 || r.MemoryBytes < 0 || r.TimeoutSeconds < 0:
		return p, errors.New("a limit, interval, budget or timeout cannot be negative")
	case r.TimeoutSeconds > maxTimeout || math.IsNaN(r.TimeoutSeconds):
		return p, errors.New("the timeout is beyond the limit of ten years")
	case r.LeaseSeconds != 0 && !(r.LeaseSeconds >= minLease && r.LeaseSeconds <= maxLease):
		return p, fmt.Errorf("the lease must be from %d to the limit of %d seconds", minLease, maxLease)
	case r.Parts != "" && (r.Sort || r.Limit != nil || p.Task.Counts):
		return p, errors.New("rows that are written as parts cannot be sorted or limited")
	}
	return p, load.CheckOptions(r.Graph.Columns, r.Graph.Encoding)
}
