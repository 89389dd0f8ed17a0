package serve

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/dustin/go-humanize"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/superstep-graph/superstep/internal/base/account"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/observe/prom"
	"github.com/superstep-graph/superstep/internal/server/host"
	"github.com/superstep-graph/superstep/internal/server/hostgroup"
	"github.com/superstep-graph/superstep/internal/server/sedge"
)

// maxAttempts keeps a query that brings workers down from doing so for ever.
const maxAttempts = 3

// Question is a query with its limits.
type Question struct {
	// Query has its Task.
	host.Query
	MaxRows, MaxBytes int64
	// Recorded has it listed among the jobs.
	Recorded bool
}

// Scope says where a query has run.
type Scope string

// A cross query has left every partition that it was tried on. A whole one was not tried on any.
const (
	Local Scope = "local"
	Cross Scope = "cross"
	Whole Scope = "whole"
)

// Answer is that of one version of the graph.
type Answer struct {
	// Lines has a JSON array for each row, or else text.
	Lines     []byte
	Rows      int64
	Truncated bool
	Warnings  []string
	Version   uint64
	Scope     Scope
	// Partition is that of a local query. Restarts counts those that the query has left.
	Partition, Restarts int
	Job                 string
}

// Ask answers a query.
func (s *Server) Ask(ctx context.Context, q *Question) (answer *Answer, err error) {
	var j *Job
	var onMemory func(string, account.Usage)
	if q.Recorded {
		j = s.jobs.begin(q.Program, q.Args)
		q.Job = j.ID
		onMemory = j.memory.Note
		defer func() {
			answer.Job = j.ID
			s.jobs.end(j, answer.Rows, err)
		}()
	}
	observe := func(env *bsp.Env) {
		env.ValueObservers = append(env.ValueObservers, func(name string, value float64) {
			s.config.Metrics.Reported.Set(q.Program, name, value)
		})
		if j != nil {
			j.timeline.Observe(env)
		}
	}
	for attempt := 1; ; attempt++ {
		c := &collector{Question: q, onMemory: onMemory}
		err = s.attempt(ctx, c, observe)
		switch {
		case err == nil || errors.Is(err, rows.ErrEnough):
			s.scopes.count(c.Scope)
			return &c.Answer, nil
		case hostgroup.IsOverBudget(err):
			return &Answer{}, fmt.Errorf("out of memory: %w", err)
		case !hostgroup.IsTransient(err):
			return &Answer{}, err
		case attempt == maxAttempts:
			return &Answer{}, fmt.Errorf("%w: %w", ErrUnavailable, err)
		}
	}
}

func (s *Server) attempt(ctx context.Context, c *collector, observe func(*bsp.Env)) error {
	v, route, err := s.take(ctx, c.Question)
	if err != nil {
		return err
	}
	defer s.locked(func() { v.users-- })
	operation := host.Operation{Version: v.version, Query: &c.Query, OnMemory: c.onMemory}
	c.Version, c.Scope = v.version, Whole
	if route != nil {
		if answered, err := s.tryPartitions(ctx, v, route, c); answered {
			return err
		}
		s.locked(func() { v.router.Crossed(route, c.Query) })
		c.Scope = Cross
	}
	reply, err := v.group.RunOnAll(ctx, &operation, c, observe)
	c.Warnings = reply.Warnings
	return err
}

// take returns a view that the caller must give back, and the way through its partitions if there is one.
func (s *Server) take(ctx context.Context, q *Question) (*view, *sedge.Route, error) {
	var anchors [][]string
	v, err := s.lockLatest(ctx)
	if err == nil && len(v.router.Sets) > 0 && q.Task.Locality != nil {
		// This parses the query. Anchors depend only on the vocabulary, which no update changes.
		s.mutex.Unlock()
		if locality := q.Task.Locality(v.catalog); locality != nil {
			anchors = locality.Anchors
		}
		v, err = s.lockLatest(ctx)
	}
	if err != nil {
		return nil, nil, err
	}
	defer s.mutex.Unlock()
	v.users++
	if anchors != nil {
		if route, ok := v.router.Route(anchors); ok {
			return v, &route, nil
		}
	}
	return v, nil, nil
}

// tryPartitions goes down the fitness list, since each try costs far less than a job on all workers.
func (s *Server) tryPartitions(
	ctx context.Context, v *view, route *sedge.Route, c *collector,
) (answered bool, err error) {
	query := c.Query
	for _, p := range route.Candidates {
		query.Fragment, query.Needs = p.ID, route.Needs
		s.locked(func() { v.router.Begin(p) })
		operation := host.Operation{Version: v.version, Query: &query, OnMemory: c.onMemory}
		reply, err := v.group.RunOn(ctx, p.Host, &operation, c)
		s.locked(func() { v.router.End(route, p, reply.Left) })
		if !reply.Left {
			c.Scope, c.Partition = Local, p.ID
			return true, err
		}
		c.Lines = c.Lines[:0]
		c.Rows = 0
		c.Truncated = false
		c.Restarts++
		s.config.Metrics.Restarts.Inc()
	}
	return false, nil
}

// collector is the sink that makes an answer.
type collector struct {
	*Question
	Answer
	// onMemory is set if the query is recorded.
	onMemory func(process string, usage account.Usage)
	mutex    sync.Mutex
}

func (c *collector) WriteRows(chunk []byte, count int) error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if room := c.MaxRows - c.Rows; int64(count) > room {
		end := 0
		for range room {
			end += bytes.IndexByte(chunk[end:], '\n') + 1
		}
		chunk = chunk[:end]
		count = int(room)
		c.Truncated = true
	}
	if int64(len(c.Lines)+len(chunk)) > c.MaxBytes {
		return fmt.Errorf("the answer is beyond the limit of %s; ask for fewer rows with limit",
			humanize.IBytes(uint64(c.MaxBytes)))
	}
	c.Lines = append(c.Lines, chunk...)
	c.Rows += int64(count)
	if c.Truncated {
		return rows.ErrEnough
	}
	return nil
}

// scopes counts the answered queries.
type scopes map[Scope]*scopeCount

type scopeCount struct {
	atomic.Int64
	metric prometheus.Counter
}

func newScopes(m *prom.Server) scopes {
	s := scopes{}
	for _, scope := range []Scope{Local, Cross, Whole} {
		s[scope] = &scopeCount{metric: m.Queries.WithLabelValues(string(scope))}
	}
	return s
}

func (s scopes) count(scope Scope) {
	s[scope].Add(1)
	s[scope].metric.Inc()
}
