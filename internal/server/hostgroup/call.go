package hostgroup

import (
	"context"
	"errors"
	"sync"
	"time"

	"google.golang.org/grpc"

	"github.com/superstep-graph/superstep/internal/dist/barrier"
	"github.com/superstep-graph/superstep/internal/dist/exchange"
	"github.com/superstep-graph/superstep/internal/dist/rpc"
	"github.com/superstep-graph/superstep/internal/dist/runner"
	"github.com/superstep-graph/superstep/internal/engine/bsp"
	"github.com/superstep-graph/superstep/internal/server/host"
)

// hostCall is one operation on a worker. It is its link.Carrier and its rows.Sink.
type hostCall struct {
	*tenant
	service *Service
	job     uint64
	stream  *grpc.GenericServerStream[down, up]
	sending sync.Mutex
	fail    context.CancelCauseFunc
	inbox   *exchange.Inbox
	// toPeers belongs to the operation's goroutine.
	toPeers map[int]*rpc.ExchangeClient
}

func (c *hostCall) run(o *host.Operation) error {
	ctx, fail := context.WithCancelCause(c.stream.Context())
	defer fail(nil)
	if c.job == 0 {
		return c.conclude(c.host.Execute(ctx, &bsp.Env{}, o, c))
	}
	inbox, release := c.service.openInbox(c.job)
	defer release()
	c.fail = fail
	c.inbox = inbox
	c.toPeers = map[int]*rpc.ExchangeClient{}
	go func() {
		for message, err := c.stream.Recv(); err == nil && message.Wake != nil; message, err = c.stream.Recv() {
			inbox.Wake(message.Wake)
		}
	}()
	_, err := c.host.Execute(ctx, &bsp.Env{Partition: c.Index, Worker: &exchange.Link{Partition: c.Index, Carrier: c, Inbox: inbox}}, o, c)
	if err := c.conclude(host.Reply{}, err); err != nil {
		return err
	}
	// Peers may still be reading frames, whose streams end with this one.
	<-c.stream.Context().Done()
	return nil
}

func (c *hostCall) conclude(reply host.Reply, err error) error {
	if err == nil {
		return c.send(&up{Done: &reply})
	}
	failure := runner.Explain(err)
	if errors.Is(err, host.ErrMemory) {
		failure.Kind = rpc.OverBudget
	}
	return c.send(&up{Failed: failure})
}

func (c *hostCall) send(message *up) error {
	c.sending.Lock()
	defer c.sending.Unlock()
	return c.stream.Send(message)
}

func (c *hostCall) WriteRows(chunk []byte, count int) error {
	if err := rpc.CheckSize("the cells of one row", len(chunk)); err != nil {
		return err
	}
	return c.send(&up{Rows: &rpc.Rows{Chunk: chunk, Count: count}})
}

func (c *hostCall) Arrive(a *barrier.Arrival) error { return c.send(&up{Report: a}) }

func (c *hostCall) Waited(d time.Duration) { c.service.Metrics.BarrierWait.Observe(d.Seconds()) }

func (c *hostCall) Nearby(host int) *exchange.Inbox {
	if host == c.Index {
		return c.inbox
	}
	return nil
}

func (c *hostCall) SendPiece(piece *rpc.Piece) (err error) {
	c.service.Metrics.SentBytes.Add(float64(len(piece.Data)))
	to := piece.To
	cutOff := func(err error) error {
		return rpc.Broken("worker "+c.service.Node.Name+" has lost its connection to "+c.Peers[to], err)
	}
	stream := c.toPeers[to]
	if stream == nil {
		if stream, err = framesMethod.Open(c.stream.Context(), c.peers[to]); err != nil {
			return cutOff(err)
		}
		c.toPeers[to] = stream
		// Frames that were sent may yet be lost, and their receiver would wait for ever.
		go func() {
			_, err := stream.Recv()
			c.fail(cutOff(err))
		}()
	}
	piece.Epoch = c.job
	if stream.Send(piece) != nil {
		return cutOff(errors.New("the stream has ended"))
	}
	return nil
}
