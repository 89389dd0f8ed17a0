package hostgroup

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/superstep-graph/superstep/cluster"
	"github.com/superstep-graph/superstep/internal/dist/barrier"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/dist/security"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/job/task"
	"github.com/superstep-graph/superstep/internal/server/host"
)

// Terms say how workers are hired.
type Terms struct {
	Programs       task.Set
	Keys           *security.Keys
	FailureTimeout time.Duration
	// Threads is 0 for each worker's own setting.
	Threads int
}

type remote struct {
	id    uint64
	names []string
	conns []*grpc.ClientConn
	lead  *host.Host
	lost  context.Context
	lose  context.CancelCauseFunc
	holds sync.WaitGroup
}

func newID() uint64 { return rand.Uint64() | 1 }

// From returns the function that hires all workers of a master, except those that are draining.
func From(client *cluster.Client, terms Terms) func(context.Context) (Group, error) {
	return func(ctx context.Context) (Group, error) {
		workers, err := client.Workers(ctx)
		if err != nil {
			return nil, err
		}
		workers = slices.DeleteFunc(workers, func(w cluster.Worker) bool { return w.Draining })
		if len(workers) == 0 {
			return nil, Transient(errors.New("the master has no workers"))
		}
		return hire(ctx, workers, terms)
	}
}

// hire makes a host of each worker. ctx bounds only the hiring.
func hire(ctx context.Context, workers []cluster.Worker, terms Terms) (Group, error) {
	r := &remote{id: newID(), lead: &host.Host{Programs: terms.Programs, Threads: 1, Hosts: len(workers)}}
	r.lost, r.lose = context.WithCancelCause(context.Background())
	defer context.AfterFunc(ctx, func() { r.lose(Transient(context.Cause(ctx))) })()
	offer := tenancy{ID: r.id, Threads: terms.Threads}
	for _, w := range workers {
		r.names = append(r.names, w.Name)
		offer.Peers = append(offer.Peers, w.RPC)
	}
	for offer.Index = range workers {
		if err := r.hold(offer, terms); err != nil {
			r.Close()
			return nil, err
		}
	}
	return r, nil
}

func (r *remote) hold(offer tenancy, terms Terms) error {
	conn, err := rpc.Dial(offer.Peers[offer.Index], terms.Keys, terms.FailureTimeout)
	if err != nil {
		return err
	}
	r.conns = append(r.conns, conn)
	stream, err := holdMethod.Open(rpc.BuildOf(terms.Programs).Announce(r.lost), conn)
	if err == nil {
		_ = stream.Send(&offer) // If this fails, receiving tells why.
		_, err = stream.Recv()
	}
	if reason, refused := rpc.Refusal(err); refused {
		return fmt.Errorf("worker %s: %s", r.names[offer.Index], reason)
	} else if err != nil {
		return r.broken(r.lost, offer.Index, err)
	}
	r.holds.Go(func() {
		_, err := stream.Recv()
		_ = r.broken(r.lost, offer.Index, err) // Lost tells of it.
	})
	return nil
}

// broken explains the failure of a stream, and gives the group up unless the operation is to blame.
func (r *remote) broken(ctx context.Context, host int, err error) error {
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case status.Code(err) == codes.ResourceExhausted:
		return errors.New(status.Convert(err).Message())
	}
	failure := rpc.Broken("worker "+r.names[host]+" was lost", err)
	r.lose(failure)
	return failure
}

func (r *remote) Names() []string        { return r.names }
func (r *remote) MasterHost() *host.Host { return r.lead }
func (r *remote) Lost() context.Context  { return r.lost }

func (r *remote) Close() {
	r.lose(Transient(errors.New("the workers have been let go")))
	r.holds.Wait()
	for _, conn := range r.conns {
		_ = conn.Close() // Its streams have ended.
	}
}

type callClient = grpc.GenericClientStream[down, up]

// begin returns the context of an operation. It has no deadline, by which gRPC could end a stream before it.
func (r *remote) begin(ctx context.Context) (_ context.Context, fail context.CancelCauseFunc, end func()) {
	order, fail := context.WithCancelCause(r.lost)
	stop := context.AfterFunc(ctx, func() { fail(context.Cause(ctx)) })
	return order, fail, func() { stop(); fail(nil) }
}

func (r *remote) open(ctx context.Context, host int, job uint64, o *host.Operation) (*callClient, error) {
	stream, err := callMethod.Open(ctx, r.conns[host])
	if err == nil {
		err = stream.Send(&down{Tenancy: r.id, Job: job, Operation: o})
	}
	if err != nil {
		return nil, r.broken(ctx, host, err)
	}
	return stream, nil
}

// listen follows a host to the end of its operation.
func (r *remote) listen(ctx context.Context, host int, stream *callClient, sink rows.Sink, arrive func(*barrier.Arrival) error) (reply host.Reply, err error) {
	for err == nil {
		var message *up
		message, err = stream.Recv()
		switch {
		case err != nil:
			err = r.broken(ctx, host, err)
		case message.Done != nil:
			return *message.Done, nil
		case message.Failed != nil:
			err = message.Failed
			if IsTransient(err) && ctx.Err() == nil {
				r.lose(err)
			}
		case message.Rows != nil && sink != nil:
			err = sink.WriteRows(message.Rows.Chunk, message.Rows.Count)
		case message.Report != nil && arrive != nil:
			err = arrive(message.Report)
		}
	}
	return reply, err
}

func (r *remote) RunOn(ctx context.Context, worker int, o *host.Operation, sink rows.Sink) (host.Reply, error) {
	ctx, _, end := r.begin(ctx)
	defer end()
	stream, err := r.open(ctx, worker, 0, o)
	if err != nil {
		return host.Reply{}, err
	}
	return r.listen(ctx, worker, stream, sink, nil)
}

func (r *remote) RunOnAll(ctx context.Context, o *host.Operation, sink rows.Sink, observe func(bsp.Superstep)) (reply host.Reply, err error) {
	ctx, fail, end := r.begin(ctx)
	defer end()
	id := newID()
	j := newJob(len(r.conns))
	for host := range r.conns {
		if j.streams[host], err = r.open(ctx, host, id, o); err != nil {
			return reply, err
		}
	}
	var listeners sync.WaitGroup
	for host, stream := range j.streams {
		listeners.Go(func() {
			_, err := r.listen(ctx, host, stream, sink, func(a *barrier.Arrival) error { return j.arrive(host, a) })
			if err == nil {
				err = j.arrive(host, nil)
			}
			if err != nil {
				fail(err)
			}
		})
	}
	reply, err = r.lead.Execute(ctx, &bsp.Env{Partition: -1, Master: j, Observers: observers(observe)}, o, nil)
	if err == nil {
		err = j.finish(ctx)
	}
	if err != nil {
		fail(err)
	}
	listeners.Wait()
	return reply, context.Cause(ctx)
}
