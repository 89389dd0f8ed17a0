package hostgroup

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/base/account"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/dist/security"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/server/host"
)

// Cluster makes groups of the workers of a master.
type Cluster struct {
	// Master is asked only who the workers are.
	Master         *cluster.Client
	Programs       task.Set
	Keys           *security.Keys
	FailureTimeout time.Duration
	// Threads is 0 for each worker's own setting.
	Threads int
	// Monitor, if set, measures the server's copy of each operation.
	Monitor *account.Monitor
	// Logger takes the lines that programs log in that copy.
	Logger *slog.Logger
}

// remote is a group with a host on each of some workers.
type remote struct {
	id uint64
	// placement, names, conns and heard have an entry for each host.
	placement []rpc.Peer
	names     []string
	conns     []*grpc.ClientConn
	// heard has the time of the latest heartbeat.
	heard []atomic.Pointer[time.Time]

	masterHost *host.Host
	monitor    *account.Monitor
	lost       context.Context
	lose       context.CancelCauseFunc
	canGrow    atomic.Bool
	// watchers has the goroutines that end with lost.
	watchers sync.WaitGroup
}

// newID returns an id for a group or a job. Its top bit sets it apart from the epochs of a master.
func newID() uint64 { return rand.Uint64() | 1<<63 }

// Connect makes a host of each worker that is not draining. ctx bounds only the connecting.
func (c Cluster) Connect(ctx context.Context) (Group, error) {
	workers, err := c.Master.Workers(ctx)
	if err != nil {
		return nil, err
	}
	r := &remote{id: newID(), monitor: c.Monitor}
	for _, w := range workers {
		if !w.Draining {
			r.names = append(r.names, w.Name)
			r.placement = append(r.placement, rpc.Peer{ID: w.ID, RPC: w.RPC})
		}
	}
	if len(r.placement) == 0 {
		return nil, Transient(errors.New("the master has no workers"))
	}
	r.heard = make([]atomic.Pointer[time.Time], len(r.placement))
	r.masterHost = &host.Host{Programs: c.Programs, Threads: 1, Hosts: len(r.placement), Logger: c.Logger}
	r.lost, r.lose = context.WithCancelCause(context.Background())
	defer context.AfterFunc(ctx, func() { r.lose(Transient(context.Cause(ctx))) })()
	r.watchers.Go(func() { r.watchMaster(c.Master) })
	for index := range r.placement {
		if err := r.assign(index, c); err != nil {
			r.Close()
			return nil, err
		}
	}
	return r, nil
}

// assign has a worker keep a host until the group is lost.
func (r *remote) assign(index int, c Cluster) error {
	conn, err := rpc.Dial(r.placement[index].RPC, c.Keys, c.FailureTimeout)
	if err != nil {
		return err
	}
	r.conns = append(r.conns, conn)
	stream, err := hostStream.Open(rpc.BuildOf(c.Programs).Announce(r.lost), conn)
	if err == nil {
		// If sending fails, receiving tells why.
		_ = stream.Send(&assignment{Group: r.id, Placement: r.placement, Threads: c.Threads})
		_, err = stream.Recv()
	}
	if reason, refused := rpc.Refusal(err); refused {
		return fmt.Errorf("worker %s: %s", r.names[index], reason)
	} else if err != nil {
		return r.broken(r.lost, index, err)
	}
	r.watchers.Go(func() { r.watchHeartbeats(index, stream) })
	return nil
}

func (r *remote) Names() []string        { return r.names }
func (r *remote) MasterHost() *host.Host { return r.masterHost }
func (r *remote) Lost() context.Context  { return r.lost }
func (r *remote) CanGrow() bool          { return r.canGrow.Load() }

func (r *remote) Close() {
	r.lose(Transient(errors.New("the workers have been let go")))
	r.watchers.Wait()
	for _, conn := range r.conns {
		_ = conn.Close() // Its streams have ended.
	}
}
