package scheduler

import (
	"fmt"
	"time"

	"github.com/superstep-graph/superstep/cluster"
)

// lease is the time since a job's last renewal. It is not recorded.
//
// It runs out in two halves, and the second begins when the end of the first is noticed. So a master that was
// itself frozen or busy for longer than a lease still gives its clients half of one to be heard.
type lease struct {
	length time.Duration
	// halfEnds is zero until the first decision after a renewal.
	halfEnds   time.Time
	secondHalf bool
}

// Lease has a job cancelled after that time, unless Lease is called again before. It does nothing if the length
// is zero or the job has ended.
func (s *Scheduler) Lease(id string, length time.Duration) {
	if length > 0 && find(s.queue, id) != nil {
		s.leases[id] = &lease{length: length}
	}
}

// checkLease cancels a job whose lease has run out. Otherwise it returns when to check again, if ever.
func (s *Scheduler) checkLease(job *Job, now time.Time) (next time.Time) {
	l := s.leases[job.ID]
	switch {
	case l == nil:
		return time.Time{}
	case l.halfEnds.IsZero():
		l.halfEnds = now.Add(l.length / 2)
	case now.Before(l.halfEnds):
	case !l.secondHalf:
		l.halfEnds = now.Add(l.length / 2)
		l.secondHalf = true
	default:
		s.end(job, cluster.Cancelled, fmt.Sprintf("its client has not renewed the lease for %v", l.length))
		return time.Time{}
	}
	return l.halfEnds
}
