package hostgroup

import (
	"cmp"
	"context"
	"errors"
	"sync"

	"google.golang.org/grpc"

	"github.com/superstep-graph/superstep/internal/dist/exchange"
	"github.com/superstep-graph/superstep/internal/dist/process"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/dist/shuffle"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/observe/prom"
	"github.com/superstep-graph/superstep/internal/server/host"
)

// Service is a worker's side.
type Service struct {
	Node        *process.Node
	Programs    task.Set
	Threads     int
	MemoryBytes int64
	Metrics     *prom.Worker
	// Shed frees what the worker can do without, and Locate is that of the hosts.
	Shed   func()
	Locate func(*shuffle.Source) (func(string) error, error)

	// tenants is by the id of the tenancy.
	tenants sync.Map
	mutex   sync.Mutex
	inboxes map[uint64]*sharedInbox
}

type tenant struct {
	tenancy
	host  *host.Host
	peers []*grpc.ClientConn
}

// sharedInbox is made by the first of an operation and its frames to arrive, and goes with the last to end.
type sharedInbox struct {
	*exchange.Inbox
	users int
}

// Register must come before the node serves.
func (s *Service) Register() {
	s.inboxes = map[uint64]*sharedInbox{}
	holdMethod.Serve(s.Node.Server, s.hold)
	callMethod.Serve(s.Node.Server, s.call)
	framesMethod.Serve(s.Node.Server, s.receiveFrames)
}

func (s *Service) hold(stream *grpc.GenericServerStream[tenancy, struct{}]) error {
	ctx := stream.Context()
	if err := rpc.BuildOf(s.Programs).Admit(ctx); err != nil {
		return err
	}
	offer, err := stream.Recv()
	if err != nil {
		return err
	}
	t := &tenant{tenancy: *offer, host: &host.Host{Programs: s.Programs, Threads: cmp.Or(offer.Threads, s.Threads), Hosts: len(offer.Peers), Locate: s.Locate}}
	for _, address := range offer.Peers {
		conn, err := rpc.Dial(address, s.Node.Keys, s.Node.FailureTimeout)
		if err != nil {
			return err
		}
		context.AfterFunc(ctx, func() { _ = conn.Close() }) // Its streams are of operations that are over.
		t.peers = append(t.peers, conn)
	}
	s.tenants.Store(offer.ID, t)
	defer s.tenants.Delete(offer.ID)
	if err := stream.Send(&struct{}{}); err != nil {
		return err
	}
	s.Node.Logger.Info("hosting a served graph", "share", offer.Index, "of", len(offer.Peers))
	t.host.Guard(ctx, s.MemoryBytes, s.Shed)
	<-ctx.Done()
	return nil
}

func (s *Service) openInbox(job uint64) (_ *exchange.Inbox, release func()) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	shared := s.inboxes[job]
	if shared == nil {
		shared = &sharedInbox{Inbox: exchange.NewInbox()}
		s.inboxes[job] = shared
	}
	shared.users++
	return shared.Inbox, func() {
		s.mutex.Lock()
		defer s.mutex.Unlock()
		shared.users--
		if shared.users == 0 {
			delete(s.inboxes, job)
		}
	}
}

// receiveFrames leaves it to the sender to report a stream that breaks.
func (s *Service) receiveFrames(stream *rpc.ExchangeServer) error {
	piece, err := stream.Recv()
	if err != nil {
		return err
	}
	inbox, release := s.openInbox(piece.Epoch)
	defer release()
	for ; err == nil; piece, err = stream.Recv() {
		s.Metrics.ReceivedBytes.Add(float64(len(piece.Data)))
		inbox.Receive(piece)
	}
	return err
}

func (s *Service) call(stream *grpc.GenericServerStream[down, up]) error {
	first, err := stream.Recv()
	if err != nil {
		return err
	}
	t, ok := s.tenants.Load(first.Tenancy)
	if !ok || first.Operation == nil {
		return errors.New("the worker does not host that graph")
	}
	return (&hostCall{service: s, tenant: t.(*tenant), stream: stream, job: first.Job}).run(first.Operation)
}
