package hostgroup

import (
	"context"
	"fmt"
	"slices"
	"time"

	"google.golang.org/grpc"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
)

// A server takes no part in gossip. It follows the master's list of workers, and gives up a worker that is both
// missing there and silent. Neither would do alone: a master that has just started lists nobody, and silence is
// for gossip to judge. Without a master, the keepalive of gRPC finds a frozen worker, though later.
const (
	// watchInterval is the time between two heartbeats, and between two requests for the list.
	watchInterval = 200 * time.Millisecond
	// maxSilence is the least failure timeout of a master, so it has passed when that gives a worker up.
	maxSilence = time.Second
	// listTimeout bounds a request, which a frozen master would never answer.
	listTimeout = 5 * time.Second
	// settleTime is how long no further worker must have joined before the group can grow. Workers that start
	// together then cost one load.
	settleTime = time.Second
)

// watchHeartbeats returns when the stream of a host ends, which loses the group.
func (r *remote) watchHeartbeats(index int, stream *grpc.GenericClientStream[assignment, heartbeat]) {
	for {
		r.heard[index].Store(new(time.Now()))
		if _, err := stream.Recv(); err != nil {
			_ = r.broken(r.lost, index, err) // Lost tells of it.
			return
		}
	}
}

// watchMaster returns when the group is lost.
func (r *remote) watchMaster(master *cluster.Client) {
	usable := len(r.placement)
	changed := time.Now()
	for {
		select {
		case <-time.After(watchInterval):
		case <-r.lost.Done():
			return
		}
		ctx, cancel := context.WithTimeout(r.lost, listTimeout)
		workers, err := master.Workers(ctx)
		cancel()
		if err != nil {
			r.canGrow.Store(false)
			continue
		}
		allListed := r.checkListed(workers)
		workers = slices.DeleteFunc(workers, func(w cluster.Worker) bool { return w.Draining })
		if len(workers) != usable {
			usable = len(workers)
			changed = time.Now()
		}
		r.canGrow.Store(allListed && usable > len(r.placement) && time.Since(changed) >= settleTime)
	}
}

// checkListed reports whether the master lists the workers of all hosts. If one that is missing is silent too, it
// loses the group.
func (r *remote) checkListed(workers []cluster.Worker) (all bool) {
	listed := map[string]bool{}
	for _, w := range workers {
		listed[w.ID] = true
	}
	all = true
	for index, peer := range r.placement {
		if listed[peer.ID] {
			continue
		}
		all = false
		if heard := r.heard[index].Load(); heard == nil || time.Since(*heard) >= maxSilence {
			message := fmt.Sprintf("worker %s was lost: it is silent, and the master has given it up", r.names[index])
			r.lose(&rpc.Failure{Kind: rpc.Transient, Message: message})
		}
	}
	return all
}
