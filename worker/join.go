package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/superstep-graph/superstep/internal/dist/gossip"
	"github.com/superstep-graph/superstep/internal/dist/process"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
)

// The pause between two tries at finding a master grows from one to the other.
const (
	shortestPause = 20 * time.Millisecond
	longestPause  = time.Second
)

var errSilent = errors.New("there is no answer; is that the gossip address, and not that of HTTP?")

// followMasters serves one master after another, until the worker is to go.
func (w *Worker) followMasters() error {
	pause := shortestPause
	alone := time.Now()
	lastProblem := ""
	for {
		err := w.findAndServe()
		if reason, refused := rpc.Refusal(err); refused {
			return fmt.Errorf("the master has turned this worker away: %s", reason)
		}
		if errors.Is(err, process.ErrMoved) {
			return err
		}
		if w.joined.Swap(false) {
			pause = shortestPause
			alone = time.Now()
			lastProblem = ""
		}
		if w.draining.Err() != nil {
			return nil
		}
		if limit := w.config.JoinTimeout; limit > 0 && time.Since(alone) > limit {
			return fmt.Errorf("no master at %s for %v: %w", strings.Join(w.config.Join, ", "), limit, err)
		}
		if err.Error() != lastProblem {
			lastProblem = err.Error()
			w.node.Logger.Warn("no master; trying again", "reason", lastProblem)
		}
		select {
		case <-time.After(pause):
			pause = min(2*pause, longestPause)
		case <-w.draining.Done():
			return nil
		}
	}
}

// findAndServe returns why it has no master, or no longer has.
func (w *Worker) findAndServe() error {
	// Joining again finds a restarted master, and tells all that a worker given up for dead lives.
	timeout := min(w.node.FailureTimeout, max(cmp.Or(w.config.JoinTimeout, time.Hour), time.Second))
	ctx, cancel := context.WithTimeout(w.draining, timeout)
	err := w.node.Group.Join(ctx, w.config.Join)
	cancel()
	if errors.Is(err, context.DeadlineExceeded) {
		err = errSilent
	}
	var newest gossip.Member
	for _, member := range w.node.Group.Members() {
		if member.Meta.Master && member.Meta.Started > newest.Meta.Started {
			newest = member
		}
	}
	if newest.Name == "" {
		return cmp.Or(err, errors.New("the members that were reached know of no master"))
	}
	// Without a network the address is gone too, but may come back.
	if moved := w.node.CheckAddress(); moved != nil && err == nil {
		return moved
	}
	return w.serve(newest)
}
