package hostgroup

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"google.golang.org/grpc"

	"github.com/superstep-graph/superstep/internal/base/account"
	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/dist/barrier"
	"github.com/superstep-graph/superstep/internal/dist/jobhost"
	"github.com/superstep-graph/superstep/internal/dist/process"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/dist/runner"
	"github.com/superstep-graph/superstep/internal/dist/shuffle"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/server/host"
)

// Service is a worker's side: it keeps a host for each group that it belongs to, and runs their operations.
type Service struct {
	Node     *process.Node
	Jobs     *jobhost.Worker
	Programs task.Set
	Threads  int
	// Locate is that of the hosts.
	Locate func(*shuffle.Source) (func(string) error, error)

	// members has a *member by the id of its group.
	members sync.Map
}

// member is this worker in one group.
type member struct {
	placement []rpc.Peer
	host      *host.Host
}

// Register must come before the node serves.
func (s *Service) Register() {
	hostStream.Serve(s.Node.Server, s.serveHost)
	operationStream.Serve(s.Node.Server, s.serveOperation)
}

func (s *Service) serveHost(stream *grpc.GenericServerStream[assignment, heartbeat]) error {
	ctx := stream.Context()
	if err := rpc.BuildOf(s.Programs).Admit(ctx); err != nil {
		return err
	}
	a, err := stream.Recv()
	if err != nil {
		return err
	}
	share := slices.IndexFunc(a.Placement, func(peer rpc.Peer) bool { return peer.ID == s.Node.ID })
	if share < 0 {
		return errors.New("another worker has taken its address")
	}
	h := &host.Host{
		Programs: s.Programs, Threads: cmp.Or(a.Threads, s.Threads), Hosts: len(a.Placement), Locate: s.Locate,
		Logger: s.Node.ProgramLogger,
	}
	s.members.Store(a.Group, &member{a.Placement, h})
	defer s.members.Delete(a.Group)
	// The group before this one may have been lost with a connection.
	s.Jobs.Reconnect()
	s.Node.Logger.Info("hosting a served graph", "share", share, "of", len(a.Placement))
	for {
		if err := stream.Send(&heartbeat{}); err != nil {
			return err
		}
		select {
		case <-time.After(watchInterval):
		case <-ctx.Done():
			return nil
		}
	}
}

func (s *Service) serveOperation(stream *grpc.GenericServerStream[barrier.Wake, rpc.Event]) error {
	var start operationStart
	if err := stream.RecvMsg(&start); err != nil {
		return err
	}
	found, ok := s.members.Load(start.Group)
	if !ok || start.Operation == nil {
		return errors.New("the worker does not host that graph")
	}
	m := found.(*member)
	if start.Job == 0 {
		return s.runAlone(stream.Context(), m.host, start, jobhost.NewReporter(stream))
	}
	accounting := jobhost.Accounting{Program: start.Operation.Program(), Reported: start.ReportsMemory}
	job := s.Jobs.Open(stream.Context(), stream, start.Job, m.placement, accounting)
	job.Start(func(ctx context.Context, p *jobhost.Partition) error {
		env := p.NewEnv()
		_, err := m.host.Execute(ctx, &env, start.Operation, p)
		return err
	})
	job.Wait()
	return nil
}

func (s *Service) runAlone(ctx context.Context, h *host.Host, start operationStart, reporter jobhost.Reporter) error {
	var report func(account.Usage)
	if start.ReportsMemory {
		report = reporter.Memory
	}
	o := start.Operation
	reply, err := runAccounted(ctx, s.Jobs.Monitor(), o, report, func(ctx context.Context) (host.Reply, error) {
		return h.Execute(ctx, &bsp.Env{}, o, reporter)
	})
	if IsOverBudget(err) {
		return reporter.Failed(s.Jobs.OverBudget(err))
	} else if err != nil {
		return reporter.Failed(runner.Explain(err))
	}
	encoded, err := codec.Encode(&reply)
	if err != nil {
		return reporter.Failed(runner.Explain(err))
	}
	return reporter.Done(encoded)
}
