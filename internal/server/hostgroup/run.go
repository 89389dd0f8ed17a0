package hostgroup

import (
	"context"
	"errors"
	"sync"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/superstep-graph/superstep/internal/base/codec"
	"github.com/superstep-graph/superstep/internal/dist/jobhost"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/format/rows"
	"github.com/superstep-graph/superstep/internal/server/host"
)

func (r *remote) RunOn(
	ctx context.Context, index int, o *host.Operation, sink rows.Sink,
) (reply host.Reply, err error) {
	ctx, _, end := r.begin(ctx)
	defer end()
	stream, err := r.open(ctx, index, 0, o)
	for err == nil {
		var event *rpc.Event
		event, err = stream.Recv()
		switch {
		case err != nil:
			err = r.broken(ctx, index, err)
		case event.Done != nil:
			err = codec.Decode(event.Done.Reply, &reply)
			return reply, err
		case event.Failed != nil:
			err = event.Failed
		default:
			err = r.handle(event, index, o, sink)
		}
	}
	return reply, r.loseIfTransient(ctx, err)
}

func (r *remote) RunOnAll(
	ctx context.Context, o *host.Operation, sink rows.Sink, observe func(*bsp.Env),
) (reply host.Reply, err error) {
	var followers sync.WaitGroup
	defer followers.Wait()
	ctx, fail, end := r.begin(ctx)
	defer end()
	id := newID()
	coordinator := jobhost.NewCoordinator(r.placement, true)
	for index, peer := range r.placement {
		stream, err := r.open(ctx, index, id, o)
		if err != nil {
			return reply, err
		}
		followers.Go(func() {
			err := coordinator.Follow(peer.ID, stream, func(event *rpc.Event) error {
				return r.handle(event, index, o, sink)
			})
			if broken, ok := errors.AsType[*jobhost.StreamError](err); ok {
				err = r.broken(ctx, index, broken.Cause)
			}
			fail(r.loseIfTransient(ctx, err))
		})
	}
	env := observed(&bsp.Env{Partition: -1, Master: coordinator}, observe)
	reply, err = runAccounted(ctx, r.monitor, o, reportInServer(o), func(ctx context.Context) (host.Reply, error) {
		return r.masterHost.Execute(ctx, env, o, nil)
	})
	if err == nil {
		err = coordinator.Finish(ctx)
	}
	if err != nil {
		// The copy may only have noticed the failure of a host, which then comes first.
		fail(err)
		return reply, context.Cause(ctx)
	}
	return reply, nil
}

// handle passes on the rows and the measurements of the host with an index.
func (r *remote) handle(event *rpc.Event, index int, o *host.Operation, sink rows.Sink) error {
	if event.Memory != nil && o.OnMemory != nil {
		o.OnMemory(r.names[index], *event.Memory)
	}
	if event.Rows == nil || sink == nil {
		return nil
	}
	return sink.WriteRows(event.Rows.Chunk, event.Rows.Count)
}

// begin returns the context of an operation, which ends with ctx or with the group. It has no deadline, by which
// gRPC could end a stream before it.
func (r *remote) begin(ctx context.Context) (_ context.Context, fail context.CancelCauseFunc, end func()) {
	operation, fail := context.WithCancelCause(r.lost)
	stop := context.AfterFunc(ctx, func() { fail(context.Cause(ctx)) })
	return operation, fail, func() {
		stop()
		fail(nil)
	}
}

// open starts an operation on one host.
func (r *remote) open(ctx context.Context, index int, job uint64, o *host.Operation) (jobhost.WorkerStream, error) {
	stream, err := operationStream.Open(ctx, r.conns[index])
	if err == nil {
		err = stream.SendMsg(&operationStart{Group: r.id, Job: job, Operation: o, ReportsMemory: o.OnMemory != nil})
	}
	if err != nil {
		return nil, r.broken(ctx, index, err)
	}
	return stream, nil
}

// broken explains the failure of a stream, and loses the group unless the operation is to blame.
func (r *remote) broken(ctx context.Context, index int, err error) error {
	switch {
	case ctx.Err() != nil:
		return context.Cause(ctx)
	case status.Code(err) == codes.ResourceExhausted:
		return errors.New(status.Convert(err).Message())
	}
	return r.loseIfTransient(ctx, rpc.Broken("worker "+r.names[index]+" was lost", err))
}

// loseIfTransient returns the error of an operation. Once that has ended, its streams break without meaning anything.
func (r *remote) loseIfTransient(ctx context.Context, err error) error {
	if IsTransient(err) && ctx.Err() == nil {
		r.lose(err)
	}
	return err
}
