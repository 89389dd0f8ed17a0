package cluster

import (
	"context"
	"net/http"
	"time"
)

// renewalsPerLease lets several renewals in a row get lost.
const renewalsPerLease = 6

// KeepLease renews the lease of a job, as [Client.Submit] has returned it, until the job or ctx ends. It returns at
// once if the job has no lease. Call it in a goroutine beside [Client.Wait] or [Client.Results], which tell if
// the master is lost.
func (c *Client) KeepLease(ctx context.Context, job Job) {
	interval := time.Duration(job.Request.LeaseSeconds * float64(time.Second) / renewalsPerLease)
	if interval <= 0 {
		return
	}
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return
		}
		try, cancel := context.WithTimeout(ctx, 2*interval)
		renewed, err := call[Job](try, c, http.MethodPost, jobPath(job.ID)+"/renew", nil)
		cancel()
		if err == nil && renewed.State.Ended() {
			return
		}
	}
}
