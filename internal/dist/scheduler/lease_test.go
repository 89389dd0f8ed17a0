package scheduler

import (
	"testing"
	"time"
)

const expired = "record cancelled its client has not renewed the lease for 40s"

func TestALeaseRunsFromItsLastRenewal(t *testing.T) {
	s := running(t)
	s.Submit("without", time.Time{})
	s.after(0, "record queued")
	for range 3 {
		s.Lease("j", 40*time.Second)
		s.after(0)
		s.after(20 * time.Second)
		s.after(19 * time.Second)
	}
	if _, next := s.Decide(s.now); next != s.now.Add(time.Second) {
		t.Errorf("the next decision is in %v", next.Sub(s.now))
	}
	s.after(time.Second, expired, "Stop{1 true}", "record running", "start 2 on [a b c]")
	s.Lease("j", 40*time.Second)
	s.after(time.Hour)
	s.after(time.Hour)
}

func TestAFrozenMasterLeavesHalfALease(t *testing.T) {
	s := running(t)
	s.Submit("waiting", time.Time{})
	s.Lease("waiting", 40*time.Second)
	s.after(0, "record queued")
	s.after(time.Hour)
	s.after(20*time.Second, expired)
}
