package master_test

import (
	"context"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/master"
)

func (s *site) submitLeased(seconds float64) cluster.Job {
	request := onChain("info")
	request.LeaseSeconds = seconds
	job, err := s.Submit(s.Context(), request)
	s.check(err)
	return job
}

func (s *site) wantExpiry(job cluster.Job) {
	s.Helper()
	ctx, cancel := context.WithTimeout(s.Context(), time.Minute)
	defer cancel()
	if err := s.Results(ctx, job.ID, io.Discard); err == nil ||
		!strings.Contains(err.Error(), "cancelled: its client has not renewed") {
		s.Fatalf("got %v", err)
	}
}

func TestOnlyJobsWhoseLeaseIsNotRenewedEnd(t *testing.T) {
	s := start(t, 0, master.Config{WorkerTimeout: time.Hour})
	without := s.submitLeased(0)
	kept := s.submitLeased(2)
	go s.KeepLease(t.Context(), kept)
	s.wantExpiry(s.submitLeased(2.5))
	for _, job := range []cluster.Job{without, kept} {
		if now, err := s.Job(t.Context(), job.ID); err != nil || now.State != cluster.Queued {
			t.Errorf("%+v, %v", now, err)
		}
	}
}

func TestALeaseOutlivesItsMaster(t *testing.T) {
	config := master.Config{State: t.TempDir(), WorkerTimeout: time.Hour}
	s := start(t, 0, config)
	job := s.submitLeased(1)
	s.check(s.master.Close())
	start(t, 0, config).wantExpiry(job)
}
